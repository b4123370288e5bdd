"""The Python side of sprite.fxh, which billboards and particles share."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

from klieg.engine.core.errors import SettingError, integer
from klieg.engine.resources.textures.texture import Texture, as_texture
from klieg.renderer import BlendState, SamplerState

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame
    from klieg.engine.rendering.scene_effect import SceneEffect


def to_picture(name: str, value: Any) -> Texture | None:
    texture = None if value is None else as_texture(value)
    if texture is not None and texture._kind != "2d":
        raise SettingError(f"{name} must be a flat image, not a {texture._kind} one")
    return texture


def to_atlas(name: str, value: Any) -> tuple[int, int]:
    try:
        columns, rows = (1, 1) if value is None else value
    except (TypeError, ValueError):
        raise SettingError(f"{name} must be (columns, rows), not {value!r}") from None
    return (
        integer(f"{name}'s columns", columns, least=1, most=1024),
        integer(f"{name}'s rows", rows, least=1, most=1024),
    )


def sprite_switches(texture: Texture | None, blend: str | BlendState) -> dict[str, bool]:
    return {
        "HAS_PICTURE": texture is not None,
        "DECODE_PICTURE": texture is not None and texture._holds_display_values,
        "OPAQUE": blend == "opaque",
        "ADDITIVE": blend == "additive",
        "PREMULTIPLY": blend in ("multiply", "screen"),
        "FADE_IN_FOG": blend in ("additive", "subtractive", "multiply", "screen"),
    }


def show_picture(frame: Frame, effect: SceneEffect, texture: Texture) -> None:
    """Called every frame, since a texture can be updated behind its users' backs."""
    effect["Picture"] = frame.textures.get(texture, color=True)
    effect["PictureSampler"] = _clamped(texture._sampler)
    effect["PictureSize"] = texture.size


@lru_cache(maxsize=32)
def _clamped(sampler: SamplerState) -> SamplerState:
    return replace(sampler, address_u="clamp", address_v="clamp")
