"""Direct3D's .x files: text, binary and compressed."""

from klieg.engine.assets.directx.scene import read_x

__all__ = ["read_x"]
