"""What misusing an animation raises."""

from klieg.shaders.errors import KliegError


class AnimationError(KliegError):
    """An unknown clip, joint or morph target, or keyframes that make no sense."""
