"""Decoding image files and arrays."""

__all__: list[str] = []
