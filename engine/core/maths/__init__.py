"""Vectors, colours, rotations and matrices."""

__all__: list[str] = []
