"""Keyframe animation, skinning and morphing, sampled in bulk for every copy of a model."""

from klieg.engine.gameplay.animation.animator import Animator, AnimatorGroup
from klieg.engine.gameplay.animation.clips import Channel, Clip
from klieg.engine.gameplay.animation.errors import AnimationError

__all__ = ["AnimationError", "Animator", "AnimatorGroup", "Channel", "Clip"]
