"""Keyframe animation, skinning and morphing, sampled in bulk for every copy of a model."""

from klieg.engine.gameplay.animation.animator import Animator
from klieg.engine.gameplay.animation.blend import Blend
from klieg.engine.gameplay.animation.clips import Channel, Clip
from klieg.engine.gameplay.animation.errors import AnimationError
from klieg.engine.gameplay.animation.group import AnimationLayerGroup, AnimatorGroup
from klieg.engine.gameplay.animation.player import AnimationLayer

__all__ = [
    "AnimationError",
    "AnimationLayer",
    "AnimationLayerGroup",
    "Animator",
    "AnimatorGroup",
    "Blend",
    "Channel",
    "Clip",
]
