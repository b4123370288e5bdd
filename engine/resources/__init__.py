"""Meshes, images, textures and materials: data that needs no scene and no GPU."""

__all__: list[str] = []
