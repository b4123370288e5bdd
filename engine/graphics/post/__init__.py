"""Effects on the finished picture."""

from klieg.engine.graphics.post.built_in import Bloom, Fxaa, ToneMap
from klieg.engine.graphics.post.chain import PostChain
from klieg.engine.graphics.post.post_effect import PostEffect

__all__ = ["Bloom", "Fxaa", "PostChain", "PostEffect", "ToneMap"]
