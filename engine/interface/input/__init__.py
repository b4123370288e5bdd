"""Keyboard, mouse and gamepads; named actions and axes; scripted, recorded and replayed input."""

from klieg.engine.interface.input.controls import InputError
from klieg.engine.interface.input.input import Input, input_feed
from klieg.engine.interface.input.keystrokes import Keystroke
from klieg.engine.interface.input.reader import InputReader
from klieg.engine.interface.input.recording import Recording

__all__ = ["Input", "InputError", "InputReader", "Keystroke", "Recording", "input_feed"]
