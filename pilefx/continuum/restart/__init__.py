"""Checkpoints, from which a time history continues on any number of ranks."""
