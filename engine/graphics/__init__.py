"""Features that draw, a package each."""

__all__: list[str] = []
