"""The game's music and effects, synthesised on first use."""

from __future__ import annotations

import functools

from klieg.engine import Sound

# Two tunes: an arpeggio for each bar, and a melody over them.
TUNES = (
    (
        ("F3 C4 A4 C4", "A3 E4 C5 E4", "Bb2 F3 D4 F3", "C3 G3 E4 G3"),
        "A5:2 G5 F5 | E5:3 C5 | D5 F5 A5 G5 | G5:3 - | C6:2 A5 F5 | E5 G5 A5:2 | Bb5 A5 F5 D5 | E5:2 G5:2",
    ),
    (
        ("D3 A3 F4 A3", "Bb2 F3 D4 F3", "F3 C4 A4 C4", "C3 G3 E4 G3"),
        "D5 F5 A5:2 | Bb5:2 A5 F5 | A5:3 C6 | G5:3 - | F5 A5 D6:2 | C6 Bb5 A5 F5 | C5 F5 A5 G5 | E5:3 -",
    ),
)
TEMPO = 108


@functools.cache
def music(tune: int) -> Sound:
    bars, melody = TUNES[tune]
    harp = Sound.melody(" ".join(f"{bar} {bar}" for bar in bars), TEMPO * 2, volume=0.13, decay=6)
    bass = Sound.melody(
        " ".join(f"{bar.split()[0]}:4" for bar in bars), TEMPO, wave="sine", volume=0.2, decay=1
    )
    bells = Sound.melody(melody, TEMPO, wave="sine", volume=0.15, decay=2.5).echo(45 / TEMPO, wrap=True)
    backing = (harp + bass).repeat(2)
    return (backing + bells).then(backing)


@functools.cache
def effects() -> dict[str, Sound]:
    sounds = {
        "roll": Sound.noise(2, pitch=420, volume=0.5, attack=0, release=0).low_pass(700),
        "knock": Sound.tone((260, 110), 0.1, decay=30) + Sound.noise(0.04, pitch=3000, volume=0.25, decay=80),
        "gem": Sound.melody("E6 B6:4", 1000, wave="sine", volume=0.3, decay=9).echo(0.09, 0.3),
        "jump": Sound.tone((280, 560), 0.14, volume=0.3, decay=10),
        "bumper": Sound.tone((700, 350, 520), 0.22, wave="triangle", decay=12, vibrato=2),
        "spring": Sound.tone((130, 700), 0.45, wave="triangle", volume=0.4, decay=4, vibrato=1.5),
        "boost": Sound.noise(0.6, pitch=(600, 6000), volume=0.35, attack=0.08, decay=4),
        "checkpoint": Sound.melody("F5 A5 C6:4", 600, volume=0.3).echo(0.12),
        "fall": Sound.tone((900, 160), 0.8, volume=0.3, decay=2, vibrato=0.5),
        "tick": Sound.tone("C6", 0.05, wave="square", volume=0.12, decay=40),
    }
    for name, sound in sounds.items():
        sound.name = name
    return sounds
