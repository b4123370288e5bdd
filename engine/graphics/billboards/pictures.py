"""The defines of picture.fxh, which billboards and particles share."""

from __future__ import annotations

from typing import Any

from klieg.engine.resources.textures.texture import Texture, texture_data
from klieg.renderer import BlendState


def picture_defines(texture: Texture | None, blend: str | BlendState) -> dict[str, Any]:
    return {
        "HAS_PICTURE": texture is not None,
        "DECODE_PICTURE": texture is not None and texture_data(texture).holds_display_values,
        f"BLEND_{blend}".upper(): isinstance(blend, str),
    }
