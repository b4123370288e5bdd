"""Features that move things and answer questions about them, a package each."""

__all__: list[str] = []
