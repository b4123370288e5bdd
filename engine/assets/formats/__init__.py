"""Readers for the static formats: OBJ, PLY, OFF, STL, 3MF and COLLADA."""
