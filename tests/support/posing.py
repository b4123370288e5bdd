"""A deformed mesh whose pose is easy to predict."""

import numpy as np

from klieg.engine import Mesh, Model, ModelNode


def sliding_box(scene, material, **placement):
    """Spawns a unit box, and returns a function that moves it along X in the vertex shader alone."""
    box = Mesh.box()
    along = np.tile((1.0, 0, 0), (len(box.positions), 1))
    node = ModelNode("box", box, material, morph_targets={"slide": along})
    root = scene.spawn(Model([node]), **placement)
    return lambda distance: root.animator.set_weight("slide", distance)
