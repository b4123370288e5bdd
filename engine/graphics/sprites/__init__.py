"""Sprites and tile maps: entities that show frames of a picture."""

from klieg.engine.graphics.sprites.sheet import SpriteSheet
from klieg.engine.graphics.sprites.sprite import Sprite
from klieg.engine.graphics.sprites.tile_map import TileMap

__all__ = ["Sprite", "SpriteSheet", "TileMap"]
