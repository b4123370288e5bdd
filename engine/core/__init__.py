"""Maths, settings, errors, timing, files and storage: what every other layer stands on."""

__all__: list[str] = []
