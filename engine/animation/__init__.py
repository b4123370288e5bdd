"""Keyframe animation, skinning and morphing, sampled in bulk for every copy of a model."""
