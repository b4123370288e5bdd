"""Ready-made sound effects."""

from __future__ import annotations

import functools
from collections.abc import Callable

from klieg.engine.gameplay.audio.sound import Sound
from klieg.engine.gameplay.audio.synthesis import AudioError
from klieg.shaders.errors import did_you_mean

RECIPES: dict[str, Callable[[], Sound]] = {
    "blip": lambda: Sound.tone("A5", 0.06, wave="triangle", volume=0.3, decay=20),
    "click": lambda: Sound.melody("E5 B5:2", 1400, volume=0.4, release=0.01),
    "coin": lambda: Sound.melody("D6 A6:4", 900, wave="square", volume=0.18, decay=10, release=0.01),
    "explosion": lambda: (
        Sound.noise(1.0, pitch=(3000, 300, 80), volume=0.6, decay=4)
        + Sound.tone((110, 30), 0.6, volume=0.4, decay=6)
    ),
    "hit": lambda: Sound.noise(0.12, pitch=(4000, 500), decay=25) + Sound.tone((220, 70), 0.12, decay=20),
    "hurt": lambda: Sound.tone((330, 90), 0.3, wave="saw", volume=0.35, decay=5, vibrato=2),
    "jump": lambda: Sound.tone((240, 620), 0.18, wave="pulse", volume=0.25, decay=6),
    "laser": lambda: Sound.tone((1700, 500, 220), 0.2, wave="saw", volume=0.25, decay=10),
    "lose": lambda: Sound.melody("E4 Eb4 D4 Db4:3", 210, volume=0.45, decay=2, vibrato=0.3),
    "powerup": lambda: Sound.melody("C5 E5 G5 C6 E6 G6:3", 1100, wave="square", volume=0.16, release=0.01),
    "win": lambda: Sound.melody("G4 C5 E5 G5:2 E5 C5+G5+C6:5", 480, volume=0.27).echo(0.12, 0.2),
}


@functools.cache
def preset(name: str) -> Sound:
    if name not in RECIPES:
        raise AudioError(
            f"There is no preset sound {name!r}: there are {', '.join(RECIPES)}{did_you_mean(name, RECIPES)}"
        )
    sound = RECIPES[name]()
    sound.name = name
    return sound
