"""The soil mesh: its domain, materials, forces and boundaries."""
