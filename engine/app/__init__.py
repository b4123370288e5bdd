"""The application: its window, loop and screens."""

__all__: list[str] = []
