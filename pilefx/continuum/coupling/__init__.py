"""Rings of points that tie beams to a mesh."""
