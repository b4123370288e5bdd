"""glTF 2.0, as JSON or as a binary container."""

from klieg.engine.assets.gltf.scene import read_gltf

__all__ = ["read_gltf"]
