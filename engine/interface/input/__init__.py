"""Keyboard, mouse and gamepads; named actions and axes; scripted, recorded and replayed input."""

from klieg.engine.interface.input.controls import InputError
from klieg.engine.interface.input.input import Input
from klieg.engine.interface.input.recording import Recording

__all__ = ["Input", "InputError", "Recording"]
