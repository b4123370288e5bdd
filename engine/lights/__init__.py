"""Lights and fog."""

__all__: list[str] = []
