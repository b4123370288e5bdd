"""The keywords of the methods that make widgets, for editors and type checkers. The widgets describe them."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from typing import Any, TypedDict

Action = Callable[[], object]
OnChange = Callable[[Any], object]


class PlaceOptions(TypedDict, total=False):
    anchor: str | Sequence[float]
    offset: Sequence[float]
    margin: float
    viewport: Any
    world_offset: Any
    max_distance: float | None
    visible: bool
    order: float
    opacity: float
    scale: float
    stretch: bool | None
    tooltip: str | None
    blocks_input: bool | None
    draggable: bool
    on_right_click: Action | None
    on_hover: Callable[[bool], object] | None
    on_drag: Callable[[float, float], object] | None
    on_drop: OnChange | None


class WidgetOptions(PlaceOptions, total=False):
    follow: Any
    on_click: Action | None


class LabelOptions(PlaceOptions, total=False):
    on_click: Action | None
    size: float | None
    color: Any
    bold: bool
    font: Any
    width: float | None
    align: str | None
    shadow: bool
    outline: float
    outline_color: Any


class TextOptions(LabelOptions, total=False):
    follow: Any


class ImageOptions(WidgetOptions, total=False):
    width: float | None
    height: float | None
    color: Any
    radius: float
    rotation: float
    region: Sequence[float] | None
    smooth: bool | None
    effect: Any


class BarOptions(WidgetOptions, total=False):
    maximum: float
    width: float
    height: float
    color: Any
    background: Any
    radius: float | None


class ControlOptions(PlaceOptions, total=False):
    follow: Any
    size: float | None
    width: float | None
    height: float | None
    enabled: bool


class ButtonOptions(ControlOptions, total=False):
    color: Any
    text_color: Any
    image: Any
    icon: Any
    region: Sequence[float] | None


class ValueOptions(ControlOptions, total=False):
    on_click: Action | None
    value: Any


class SliderOptions(ValueOptions, total=False):
    minimum: float
    maximum: float
    step: float | None
    format: str | None


class TextFieldOptions(ValueOptions, total=False):
    on_change: OnChange | None
    max_length: int | None
    placeholder: str


class NumberFieldOptions(ValueOptions, total=False):
    minimum: float | None
    maximum: float | None
    step: float
    decimals: int


class ColorPickerOptions(ValueOptions, total=False):
    alpha: bool
    open: bool


class FrameOptions(WidgetOptions, total=False):
    layout: str
    align: str
    padding: float
    gap: float
    max_height: float | None
    scroll: bool
    scroll_offset: Sequence[float]
    clip: bool
    fill: bool
    bottom_color: Any
    background_image: Any
    radius: float | None
    border: float
    border_color: Any
    shadow: bool
    rotation: float


class GridOptions(FrameOptions, total=False):
    width: float | None
    height: float | None
    color: Any


class PanelOptions(GridOptions, total=False):
    columns: int


class MenuOptions(PanelOptions, total=False):
    on_back: Action | None


class FoldoutOptions(PanelOptions, total=False):
    open: bool
    leaf: bool
    selected: bool
    indent: float
    on_toggle: Callable[[bool], object] | None
    on_select: Action | None
