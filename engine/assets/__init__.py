"""Models and images from files: readers, the asset cache and background loading."""

from klieg.engine.assets.background import Loading
from klieg.engine.assets.cache import load_model, load_texture, unload_assets
from klieg.engine.assets.model import Model
from klieg.engine.assets.model_node import ModelNode

__all__ = ["Loading", "Model", "ModelNode", "load_model", "load_texture", "unload_assets"]
