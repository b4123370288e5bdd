"""Images for materials, and images to draw into."""

__all__: list[str] = []
