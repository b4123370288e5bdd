"""COLLADA: .dae, and zipped .zae.

trimesh and pycollada lose whole models to a skin, a decimal comma or a missing material, and drop lines, so
this format is read here.
"""

from klieg.engine.assets.collada.scene import read_collada

__all__ = ["read_collada"]
