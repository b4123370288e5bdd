"""Keyboard, mouse and gamepads; named actions and axes; scripted, recorded and replayed input."""

from klieg.engine.input.controls import InputError
from klieg.engine.input.input import Input
from klieg.engine.input.recording import Recording

__all__ = ["Input", "InputError", "Recording"]
