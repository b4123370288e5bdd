"""Text, images, bars, buttons and menus drawn over the scene."""

from klieg.engine.hud.containers import Menu, Panel
from klieg.engine.hud.controls import Button, Choice, Slider, TextField
from klieg.engine.hud.displays import Bar, HudImage, Text
from klieg.engine.hud.hud import Hud
from klieg.engine.hud.settings import HudError
from klieg.engine.hud.theme import Theme
from klieg.engine.hud.widget import Widget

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
