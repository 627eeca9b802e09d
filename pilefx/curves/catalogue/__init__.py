"""The built-in curves, one module a family. Importing a module registers its curves."""

from pilefx.curves.catalogue import axial, clay, elastic, novak, pisa, rock, sand, simple, stiff_clay, table

__all__ = ["axial", "clay", "elastic", "novak", "pisa", "rock", "sand", "simple", "stiff_clay", "table"]
