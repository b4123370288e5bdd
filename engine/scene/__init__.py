"""The array-backed scene graph."""

__all__: list[str] = []
