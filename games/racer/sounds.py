"""Every sound of the game, synthesised when first needed."""

from __future__ import annotations

from functools import cache

from klieg.engine import Sound

_NOTES = ("C", "C#", "D", "D#", "E", "F", "F#", "G", "G#", "A", "A#", "B")
_MINOR, _MAJOR = (0, 2, 3, 5, 7, 8, 10), (0, 2, 4, 5, 7, 9, 11)
# For each circuit: semitones above C, scale, tempo, the chord of each bar, and two phrases in scale degrees.
_SONGS = (
    (7, _MAJOR, 148, (0, 4, 5, 3), ("4.4.2.45", "7.54..2.")),
    (4, _MINOR, 138, (0, 0, 5, 6), ("0..23.4.", "7.6.4.32")),
    (5, _MAJOR, 154, (0, 3, 4, 3), ("2.47.4.2", "4.5.42.0")),
    (9, _MINOR, 144, (0, 5, 2, 6), ("7.4.2.4.", "0247.64.")),
)


@cache
def music(number: int) -> Sound:
    """Sixteen bars of eighth notes: drums, bass, chords, and after the first four a tune."""
    key, scale, tempo, chords, phrases = _SONGS[number]

    def note(degree: int, octave: int) -> str:
        semitones = key + scale[degree % 7] + 12 * (degree // 7 + octave)
        return f"{_NOTES[semitones % 12]}{semitones // 12}"

    def bar(phrase: str, chord: int, octave: int) -> str:
        return " ".join("-" if step == "." else note(chord + int(step), octave) for step in phrase)

    eighths = 2 * tempo
    bass = " ".join(bar("00700747", chord, 1) for chord in chords)
    stabs = " ".join(f"- {'+'.join(note(chord + step, 3) for step in (0, 2, 4))} " * 4 for chord in chords)
    tune = " ".join(bar(phrases[n % 2], chord, 4) for n, chord in enumerate(chords))
    answer = " ".join(bar(phrases[1 - n // 2], chord, 4) for n, chord in enumerate(chords))
    eighth = 60 / eighths
    kick = Sound.tone([150, 48, 40], eighth, volume=0.5, decay=14)
    hat = Sound.noise(eighth, pitch=14000, volume=0.09, decay=55)
    snare = Sound.noise(eighth, pitch=5000, volume=0.26, decay=20)
    backing = (
        Sound.melody(bass, eighths, wave="saw", volume=0.24, decay=5).low_pass(700)
        + Sound.melody(stabs, eighths, wave="square", volume=0.035, decay=12)
        + kick.then(hat, snare + kick, hat).repeat(8)
    )
    first, second = (
        backing
        + Sound.melody(line, eighths, wave="pulse", volume=0.11, decay=4).echo(1.5 * eighth, wrap=True)
        for line in (tune, answer)
    )
    return backing.then(first, first, second).normalized(0.7)


@cache
def effect(name: str) -> Sound:
    """The engine, "skid" and "gravel" are loops."""

    def drone(pitch: float, wave: str, volume: float) -> Sound:
        return Sound.tone(pitch, 1, wave=wave, volume=volume, attack=0, release=0)

    def hiss(pitch: float, volume: float) -> Sound:
        return Sound.noise(1, pitch=pitch, volume=volume, attack=0, release=0)

    makers = {
        "engine": lambda: (
            drone(70, "saw", 0.35) + drone(35, "pulse", 0.3) + drone(106, "saw", 0.14)
        ).low_pass(800),
        "skid": lambda: hiss(2600, 0.4) + drone(820, "triangle", 0.08) + drone(873, "triangle", 0.06),
        "gravel": lambda: hiss(260, 0.7),
        "count": lambda: Sound.tone("A4", 0.22, wave="square", volume=0.25),
        "go": lambda: Sound.tone("A5", 0.7, wave="square", volume=0.25, decay=2),
        "charged": lambda: Sound.melody("E6 B6", 900, volume=0.3),
        "turbo": lambda: (
            Sound.noise(0.8, pitch=[500, 4200, 1500], decay=2.5, attack=0.04, release=0.2)
            + Sound.tone([140, 420], 0.5, wave="saw", volume=0.14, release=0.3)
        ),
        "crash": lambda: (
            Sound.noise(0.35, pitch=[2600, 200], volume=0.7, decay=11)
            + Sound.tone([110, 45], 0.2, decay=12, volume=0.3)
        ),
        "landing": lambda: Sound.tone([95, 38], 0.25, volume=0.8, decay=12),
        "lap": lambda: Sound.melody("C5 E5 G5 C6:3", 700, wave="pulse", volume=0.3),
    }
    sound = makers[name]()
    return Sound(sound.samples, name=name)
