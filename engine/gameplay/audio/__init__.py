"""Sound effects and music, from files or synthesised."""

from klieg.engine.gameplay.audio.audio import Audio, Mixer
from klieg.engine.gameplay.audio.sound import Sound
from klieg.engine.gameplay.audio.synthesis import AudioError
from klieg.engine.gameplay.audio.voice import Voice

__all__ = ["Audio", "AudioError", "Mixer", "Sound", "Voice"]
