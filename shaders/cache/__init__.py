"""Compiled effects on disk, as JSON."""
