"""Effects on the finished picture."""

from klieg.engine.post.built_in import Bloom, Fxaa, ToneMap
from klieg.engine.post.chain import PostChain
from klieg.engine.post.post_effect import PostEffect

__all__ = ["Bloom", "Fxaa", "PostChain", "PostEffect", "ToneMap"]
