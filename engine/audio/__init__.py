"""Sound effects and music, from files or synthesised."""

from klieg.engine.audio.audio import Audio
from klieg.engine.audio.sound import Sound
from klieg.engine.audio.synthesis import AudioError
from klieg.engine.audio.voice import Voice

__all__ = ["Audio", "AudioError", "Sound", "Voice"]
