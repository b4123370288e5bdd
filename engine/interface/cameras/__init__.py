"""Cameras, their controllers and viewports."""

__all__: list[str] = []
