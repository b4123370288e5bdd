"""Models and images from files: readers, the asset cache and background loading."""

from klieg.engine.assets.background import Loading
from klieg.engine.assets.cache import load_model, load_texture, unload_assets
from klieg.engine.assets.errors import AssetError, AssetWarning
from klieg.engine.assets.model import Model
from klieg.engine.assets.model_node import ModelNode
from klieg.engine.assets.paths import asset_root, set_asset_root

__all__ = [
    "AssetError",
    "AssetWarning",
    "Loading",
    "Model",
    "ModelNode",
    "asset_root",
    "load_model",
    "load_texture",
    "set_asset_root",
    "unload_assets",
]
