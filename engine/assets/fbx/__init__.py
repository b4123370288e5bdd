"""FBX, binary and text, through the optional ufbx."""

from klieg.engine.assets.fbx.scene import read_fbx

__all__ = ["read_fbx"]
