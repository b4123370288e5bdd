"""The blending presets, and the device states that a material's settings stand for."""

from __future__ import annotations

from functools import lru_cache
from typing import Any

from klieg.engine.core.errors import choice
from klieg.renderer import BlendState, DepthStencilState, RasterizerState, RenderState


def _blend(src: str, dest: str, op: str = "add", *, covers: bool = False) -> BlendState:
    """`covers` adds the surface's alpha to the picture's; the others leave the picture's alpha alone."""
    src_alpha, dest_alpha = ("one", "inv_src_alpha") if covers else ("zero", "one")
    return BlendState(enable=True, src=src, dest=dest, op=op, src_alpha=src_alpha, dest_alpha=dest_alpha)


PRESETS: dict[str, BlendState] = {
    "opaque": BlendState(),
    "alpha": _blend("src_alpha", "inv_src_alpha", covers=True),
    "premultiplied": _blend("one", "inv_src_alpha", covers=True),
    "additive": _blend("src_alpha", "one"),
    "subtractive": _blend("src_alpha", "one", "rev_subtract"),
    "multiply": _blend("dest_color", "inv_src_alpha"),
    "screen": _blend("one", "inv_src_color"),
    "coverage": BlendState(alpha_to_coverage=True),
}


def to_blend(name: str, value: Any) -> str | BlendState | None:
    return value if value is None or isinstance(value, BlendState) else choice(name, value, PRESETS)


def blend_state(blend: str | BlendState) -> BlendState:
    return PRESETS[blend] if isinstance(blend, str) else blend


@lru_cache(maxsize=512)
def render_state(
    blend: str | BlendState = "opaque",
    *,
    depth_test: bool = True,
    depth_write: bool | None = None,
    double_sided: bool = False,
    wireframe: bool = False,
    flip_winding: bool = False,
    depth_clip: bool = True,
) -> RenderState:
    """With `depth_write=None`, depth is written unless the surface blends."""
    blending = blend_state(blend)
    return RenderState(
        blend=blending,
        depth_stencil=DepthStencilState(
            depth_write=not blending.enable if depth_write is None else depth_write,
            # Equal passes, so that the later passes of a technique can draw over the first.
            depth_func="less_equal" if depth_test else "always",
        ),
        rasterizer=RasterizerState(
            fill="wireframe" if wireframe else "solid",
            cull="none" if double_sided else "back",
            depth_clip=depth_clip,
        ),
        flip_winding=flip_winding,
    )
