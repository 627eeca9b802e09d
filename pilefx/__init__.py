"""Pile-soil interaction analysis."""
