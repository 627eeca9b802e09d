"""Soil materials, one a module."""
