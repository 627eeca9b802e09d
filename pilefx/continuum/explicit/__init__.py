"""Explicit stepping: time histories, harmonic response, and statics by dynamic relaxation."""
