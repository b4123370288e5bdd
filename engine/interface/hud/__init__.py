"""Text, images, bars, buttons and menus drawn over the scene."""

from klieg.engine.interface.hud.button import Button
from klieg.engine.interface.hud.color_picker import ColorPicker
from klieg.engine.interface.hud.containers import Foldout, Menu, Panel
from klieg.engine.interface.hud.controls import Checkbox, Choice, Slider
from klieg.engine.interface.hud.displays import Bar, HudImage, Text
from klieg.engine.interface.hud.fields import NumberField, TextField
from klieg.engine.interface.hud.hud import Hud
from klieg.engine.interface.hud.pictures import NineSlice
from klieg.engine.interface.hud.settings import HudError
from klieg.engine.interface.hud.theme import Theme
from klieg.engine.interface.hud.widget import Widget

__all__ = [
    "Bar",
    "Button",
    "Checkbox",
    "Choice",
    "ColorPicker",
    "Foldout",
    "Hud",
    "HudError",
    "HudImage",
    "Menu",
    "NineSlice",
    "NumberField",
    "Panel",
    "Slider",
    "Text",
    "TextField",
    "Theme",
    "Widget",
]
