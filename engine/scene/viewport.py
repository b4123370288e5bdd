"""Viewports: which camera is shown where."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import Any, TypedDict

from klieg.engine.core.errors import SettingError, choice, number
from klieg.engine.core.maths.color import ColorLike, to_rgba
from klieg.engine.core.settings import Revised, Setting, flag_setting, instance_of, number_setting, optional
from klieg.engine.resources.textures.render_texture import RenderTexture
from klieg.engine.scene.camera import Camera
from klieg.engine.scene.entity import to_layer


def _fractions(name: str, value: Any, count: int, meaning: str) -> tuple[float, ...]:
    if not hasattr(value, "__len__") or len(value) != count:
        raise SettingError(f"{name} must be {meaning}, not {value!r}")
    return tuple(number(f"{name} ({meaning}): each", part, least=0, most=1) for part in value)


def _rect(name: str, value: Any) -> tuple[float, ...]:
    x, y, width, height = rect = _fractions(
        name, value, 4, "x, y, width and height as fractions of the picture"
    )
    if not width or not height:
        raise SettingError(f"{name} {value!r} is empty: its width and height must be greater than 0")
    if max(x + width, y + height) > 1 + 1e-9:
        raise SettingError(f"{name} {value!r} reaches past the picture's edge")
    return rect


def _depth_range(name: str, value: Any) -> tuple[float, ...]:
    nearest, farthest = _fractions(name, value, 2, "the nearest and the farthest depth")
    if nearest >= farthest:
        raise SettingError(f"{name} {value!r} is empty: the first must be less than the second")
    return nearest, farthest


def to_layers(name: str, value: Any) -> frozenset[int]:
    return frozenset(to_layer(name, layer) for layer in (value if isinstance(value, Iterable) else [value]))


class ViewportOptions(TypedDict, total=False):
    depth_range: Iterable[float]
    clear: str
    background: ColorLike | None
    layers: int | Iterable[int] | None
    mirrored: bool
    target: RenderTexture | None
    min_pixels: float
    enabled: bool


class Viewport(Revised):
    """A camera's picture in a rectangle of the window, or of a `RenderTexture`. See `App.add_viewport`."""

    camera = Setting(instance_of(Camera), "The camera shown.")
    rect = Setting(_rect, "(x, y, width, height) as fractions of the picture, from its top left.")
    depth_range = Setting(_depth_range, "The part of the depth buffer's 0 to 1 that it uses.")
    clear = Setting(
        partial(choice, options=("all", "depth", "none")),
        'What is cleared first: "all" (the sky is drawn too), "depth" or "none".',
    )
    background = Setting(
        optional(lambda name, value: to_rgba(value, name)),
        "The colour it is cleared to; None takes the scene's.",
    )
    layers = Setting(optional(to_layers), "The layers that it shows; None shows all.")
    mirrored = flag_setting("Whether left and right are swapped, as in a rear-view mirror.")
    target = Setting(optional(instance_of(RenderTexture)), "A `RenderTexture` to draw into, or None.")
    min_pixels = number_setting("Entities that would be smaller than this across are left out.", least=0)
    enabled = flag_setting("Whether it is drawn.")
    _camera: Camera

    def __init__(
        self,
        camera: Camera | None = None,
        rect: Iterable[float] = (0, 0, 1, 1),
        *,
        depth_range: Iterable[float] = (0, 1),
        clear: str = "all",
        background: ColorLike | None = None,
        layers: int | Iterable[int] | None = None,
        mirrored: bool = False,
        target: RenderTexture | None = None,
        min_pixels: float = 0.0,
        enabled: bool = True,
    ) -> None:
        self.camera = Camera() if camera is None else camera
        self.rect, self.depth_range, self.clear, self.background = rect, depth_range, clear, background
        self.layers, self.mirrored, self.target = layers, mirrored, target
        self.min_pixels, self.enabled = min_pixels, enabled

    def pixel_rect(self, size: tuple[int, int]) -> tuple[int, int, int, int]:
        """`rect` in a picture of this size. Viewports that meet share their edge exactly."""
        x, y, width, height = self.rect
        left, top = min(round(x * size[0]), size[0] - 1), min(round(y * size[1]), size[1] - 1)
        return (
            left,
            top,
            max(1, round((x + width) * size[0]) - left),
            max(1, round((y + height) * size[1]) - top),
        )
