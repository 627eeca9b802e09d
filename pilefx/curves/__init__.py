"""Backbones and unloading rules, shared by 1D and 3D."""
