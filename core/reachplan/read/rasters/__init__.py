"""Grids of values: opening them, joining tiles, and reading people and depths."""
