"""Text, images, bars, buttons and menus drawn over the scene."""

from klieg.engine.interface.hud.containers import Menu, Panel
from klieg.engine.interface.hud.controls import Button, Choice, Slider, TextField
from klieg.engine.interface.hud.displays import Bar, HudImage, Text
from klieg.engine.interface.hud.hud import Hud
from klieg.engine.interface.hud.settings import HudError
from klieg.engine.interface.hud.theme import Theme
from klieg.engine.interface.hud.widget import Widget

__all__ = [
    "Bar",
    "Button",
    "Choice",
    "Hud",
    "HudError",
    "HudImage",
    "Menu",
    "Panel",
    "Slider",
    "Text",
    "TextField",
    "Theme",
    "Widget",
]
