"""The classic uses of the geometry shader, each drawn by an effect of the built-in library."""

__all__: list[str] = []
