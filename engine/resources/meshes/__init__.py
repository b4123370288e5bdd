"""Geometry: the mesh class and the built-in shapes."""

__all__: list[str] = []
