"""Beams, sections and caps, and the springs along them."""
