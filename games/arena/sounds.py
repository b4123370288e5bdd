"""Sound effects and music, all synthesised on first use."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

from klieg.engine import Sound

tone, noise, melody = Sound.tone, Sound.noise, Sound.melody
_LOUDEST = 0.8


def _thump(high: float, seconds: float, volume: float) -> Sound:
    return tone([high, high / 3, high / 4], seconds, volume=volume, decay=4 / seconds)


def _chime(notes: str, tempo: float) -> Sound:
    return melody(notes, tempo, volume=0.3, decay=6).echo(0.11)


_EFFECTS: dict[str, Callable[[], Sound]] = {
    "Repeater": lambda: tone([1100, 260], 0.09, wave="saw", volume=0.13, decay=25) + _thump(220, 0.08, 0.25),
    "Scattergun": lambda: noise(0.35, pitch=[7000, 500], volume=0.45, decay=11) + _thump(170, 0.25, 0.55),
    "Lance": lambda: (
        tone([2600, 300, 110], 0.4, wave="saw", volume=0.25, decay=7) + _thump(140, 0.3, 0.45)
    ).echo(0.09),
    "hit": lambda: tone([1500, 1100], 0.04, wave="triangle", volume=0.2),
    "shatter": lambda: (
        noise(0.14, pitch=[11000, 2500], volume=0.28, decay=22) + tone([700, 180], 0.1, volume=0.25)
    ),
    "blast": lambda: noise(1.0, pitch=[3200, 300, 90], volume=0.55, decay=4.5) + _thump(120, 0.7, 0.5),
    "throw": lambda: tone([180, 620], 0.18, wave="triangle", volume=0.4, decay=6),
    "dash": lambda: noise(0.25, pitch=[900, 5000], volume=0.22, attack=0.05, release=0.15).low_pass(2500),
    "shield": lambda: tone([160, 480, 500], 0.35, wave="saw", volume=0.25, decay=5, vibrato=0.5).low_pass(
        1800
    ),
    "block": lambda: tone([520, 380], 0.18, wave="square", volume=0.18, decay=16).low_pass(2200),
    "parry": lambda: _chime("A5+E6+A6:3", 400) + _thump(200, 0.45, 0.5),
    "hurt": lambda: (
        tone([190, 60], 0.25, wave="saw", volume=0.4, decay=8) + noise(0.12, pitch=1500, volume=0.3)
    ),
    "empty": lambda: tone(140, 0.08, wave="square", volume=0.12),
    "swap": lambda: noise(0.03, volume=0.2).then(Sound.silence(0.05), noise(0.05, pitch=2500, volume=0.3)),
    "spit": lambda: tone([300, 900, 500], 0.22, wave="pulse", volume=0.22, decay=7),
    "bloat": lambda: tone([500, 1700], 0.55, wave="square", volume=0.14),
    "spitter": lambda: tone([200, 520], 0.55, volume=0.22, attack=0.3, vibrato=1),
    "brute": lambda: tone([70, 130, 95], 0.9, wave="saw", volume=0.7, attack=0.1, vibrato=2).low_pass(900),
    "matriarch": lambda: tone([160, 420, 330], 1.0, wave="saw", volume=0.5, attack=0.3, vibrato=3).low_pass(
        1600
    ),
    "death": lambda: tone([220, 40], 1.6, wave="saw", volume=0.4, decay=2).low_pass(700),
    "pickup": lambda: _chime("A5 C6 E6 A6:2", 900),
    "wave": lambda: melody(
        "D2+A2+D3:2 F2+C3+F3:4", 200, wave="saw", volume=0.2, decay=1, attack=0.08
    ).low_pass(900),
    "cleared": lambda: _chime("D5 F5 A5 D6:3", 480),
}

# Each bar's bass note, and the chord over it.
_NIGHT = (("D2", "D4 F4 A4"), ("D2", "D4 F4 A4"), ("A#1", "D4 F4 A#4"), ("C2", "C4 E4 G4"))
_FINALE = (("D2", "D4 F4 A4"), ("D#2", "D#4 G4 A#4"), ("D2", "D4 F4 A4"), ("A1", "C#4 E4 A4"))
_TUNE = "D5:3 A4 | F5:1.5 E5:1.5 C5 | D5:3 F5 | E5:2 G5 E5"


@cache
def effect(name: str) -> Sound:
    sound = _EFFECTS[name]()
    if abs(sound.samples).max() > _LOUDEST:
        sound = sound.normalized(_LOUDEST)
    sound.name = name
    return sound


def _ripple(bars: tuple[tuple[str, str], ...], tempo: float) -> Sound:
    notes = " ".join(chord.split()[step] for _, chord in bars for step in (0, 1, 2, 1, 0, 2, 1, 2))
    return melody(notes, 2 * tempo, volume=0.12, decay=7).echo(45 / tempo, 0.4, wrap=True)


@cache
def title_music() -> Sound:
    drone = melody(
        " ".join(f"{bass}:4" for bass, _ in _NIGHT),
        76,
        wave="saw",
        volume=0.16,
        decay=0.3,
        attack=0.5,
        release=0.5,
    )
    return drone.low_pass(400) + _ripple(_NIGHT, 76)


@cache
def battle_music(finale: bool) -> Sound:
    bars, tempo = (_FINALE, 150) if finale else (_NIGHT, 125)
    beat = 60 / tempo
    tick = noise(beat / 2, pitch=14000, volume=0.07, decay=60)
    snare = noise(beat, pitch=6000, volume=0.2, decay=16)
    drums = _thump(150, beat, 0.45).repeat(16) + tick.repeat(32) + Sound.silence(beat).then(snare).repeat(8)
    pulse = " ".join(f"- {bass} {bass} {bass}" for bass, _ in bars for _ in range(4))
    groove = (
        drums
        + melody(pulse, 4 * tempo, wave="saw", volume=0.26, decay=9).low_pass(700)
        + _ripple(bars, tempo)
    )
    tune = " ".join(f"{chord.replace(' ', '+')}:4" for _, chord in bars) if finale else _TUNE
    lead = melody(tune, tempo, wave="pulse", volume=0.07, decay=1, vibrato=0.15).low_pass(2600)
    return groove.then(groove + lead).normalized(0.6)
