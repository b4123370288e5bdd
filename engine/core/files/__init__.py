"""Finding and reading a game's files, within limits."""

__all__: list[str] = []
