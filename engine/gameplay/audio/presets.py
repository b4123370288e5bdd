"""Ready-made sound effects."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from klieg.engine.gameplay.audio.synthesis import AudioError
from klieg.shaders.errors import did_you_mean

#: Each is handed the class `Sound`.
RECIPES: dict[str, Callable[[Any], Any]] = {
    "blip": lambda sound: sound.tone("A5", 0.06, wave="triangle", volume=0.3, decay=20),
    "click": lambda sound: sound.melody("E5 B5:2", 1400, volume=0.4, release=0.01),
    "coin": lambda sound: sound.melody("D6 A6:4", 900, wave="square", volume=0.18, decay=10, release=0.01),
    "explosion": lambda sound: (
        sound.noise(1.0, pitch=(3000, 300, 80), volume=0.6, decay=4)
        + sound.tone((110, 30), 0.6, volume=0.4, decay=6)
    ),
    "hit": lambda sound: (
        sound.noise(0.12, pitch=(4000, 500), decay=25) + sound.tone((220, 70), 0.12, decay=20)
    ),
    "hurt": lambda sound: sound.tone((330, 90), 0.3, wave="saw", volume=0.35, decay=5, vibrato=2),
    "jump": lambda sound: sound.tone((240, 620), 0.18, wave="pulse", volume=0.25, decay=6),
    "laser": lambda sound: sound.tone((1700, 500, 220), 0.2, wave="saw", volume=0.25, decay=10),
    "lose": lambda sound: sound.melody("E4 Eb4 D4 Db4:3", 210, volume=0.45, decay=2, vibrato=0.3),
    "powerup": lambda sound: sound.melody(
        "C5 E5 G5 C6 E6 G6:3", 1100, wave="square", volume=0.16, release=0.01
    ),
    "win": lambda sound: sound.melody("G4 C5 E5 G5:2 E5 C5+G5+C6:5", 480, volume=0.27).echo(0.12, 0.2),
}


def recipe(name: str) -> Callable[[Any], Any]:
    if name not in RECIPES:
        raise AudioError(
            f"There is no preset sound {name!r}: there are {', '.join(RECIPES)}{did_you_mean(name, RECIPES)}"
        )
    return RECIPES[name]
