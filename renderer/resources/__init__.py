"""Buffers, textures, render targets and queries, independent of the back end."""
