"""Loading models from bytes, and where their vertices are at a moment of a clip."""

from klieg.engine import Scene, load_model
from klieg.engine.scene.stepping import interpolate, tick, update


def load(path, content, **options):
    path.write_bytes(content.encode() if isinstance(content, str) else content)
    return load_model(path, **options)


def box_at(model, clip, time):
    """The corners of the box round a spawned copy that is `time` seconds into a clip."""
    scene = Scene()
    root = scene.spawn(model)
    root.animator.play(clip, loop=False)
    interpolate(scene, time, 1.0)
    update(scene, time, time)
    tick(scene, time)
    return root.world_bounds
