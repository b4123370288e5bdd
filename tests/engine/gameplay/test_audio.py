import os
import subprocess
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import soundfile

from klieg.engine.gameplay.audio import Audio, AudioError, Sound
from klieg.engine.gameplay.audio.presets import RECIPES
from klieg.shaders.errors import KliegError


def peak_frequency(samples, rate=44100):
    return np.abs(np.fft.rfft(samples * np.hanning(len(samples)))).argmax() * rate / len(samples)


def run(audio, seconds, forward=(0, 0, -1)):
    for _ in range(round(seconds * 100)):
        audio._update((0, 0, 0), forward, (0, 1, 0), 0.01)


@pytest.mark.parametrize("wave", ["sine", "triangle", "square", "pulse", "saw"])
def test_tones_have_their_pitch_and_do_not_click(wave):
    samples = Sound.tone("C#5", 1, wave=wave, volume=1).samples
    assert peak_frequency(samples) == pytest.approx(554.37, abs=1)
    assert samples[0] == samples[-1] == 0
    assert 0.9 < np.abs(samples).max() <= 1.001 and abs(samples.mean()) < 0.01


def test_a_melody_keeps_time():
    sound = Sound.melody("A3 - | A4:2 E5:1/2", tempo=120)
    assert sound.duration == pytest.approx(2.25)
    first, rest, second = sound.samples[:22050], sound.samples[22050:44100], sound.samples[44100:88200]
    assert (peak_frequency(first), peak_frequency(second)) == pytest.approx((220, 440), abs=2)
    assert not rest.any()


def test_sounds_of_different_rates_and_channels_mix():
    stereo = Sound(np.tile([0.25, -0.25], (1000, 1)), 8000)
    mono = Sound(np.full(4000, 0.5), 16000)
    assert (stereo + mono * 0.5).samples[[0, -1]].tolist() == [[0.5, 0], [0.25, 0.25]]
    assert stereo.then(mono).repeat(2).duration == pytest.approx(0.75)


def test_filters():
    assert peak_frequency((Sound.tone(200, 1) * 0.2 + Sound.tone(5000, 1)).low_pass(400).samples) == 200
    assert Sound([1.0, 0.0], 1000).echo(0.002, 0.5).samples[:6].tolist() == [1, 0, 0.5, 0, 0.25, 0]


@pytest.mark.parametrize("name", RECIPES)
def test_presets_are_audible_and_unclipped(name):
    assert 0.1 < np.abs(Sound.preset(name).samples).max() <= 1


@pytest.mark.parametrize(
    ("name", "subtype"),
    [
        ("a.wav", "PCM_U8"),
        ("é b.WAV", "PCM_24"),
        ("a.wav", "FLOAT"),
        ("a.flac", None),
        ("a.ogg", None),
        ("a.mp3", None),
    ],
)
def test_files_load(tmp_path, name, subtype):
    soundfile.write(
        tmp_path / name, 0.5 * np.sin(np.arange(22050) * (2 * np.pi * 300 / 22050)), 22050, subtype
    )
    sound = Sound(tmp_path / name)
    assert sound.duration == pytest.approx(1, abs=0.1)
    assert peak_frequency(sound.samples, sound.sample_rate) == pytest.approx(300, abs=2)
    assert sound.samples.max() == pytest.approx(0.5, abs=0.06)


def test_a_saved_sound_reads_back(tmp_path):
    sound = Sound(np.array([[0, -32768], [16384, 32767]], np.int16))
    sound.save(tmp_path / "a.wav")
    assert Sound(tmp_path / "a.wav").samples == pytest.approx(np.array([[0, -1], [0.5, 1]]), abs=1e-4)


def test_bad_sounds_are_refused(tmp_path):
    (tmp_path / "text.wav").write_text("not a sound")
    for source, message in [
        (tmp_path / "text.wav", "text.wav"),
        (tmp_path / "missing.wav", "missing.wav"),
        ([0, np.nan], "NaN"),
        (np.zeros((2, 100)), "shape"),
        ([], "no samples"),
    ]:
        with pytest.raises(KliegError, match=message):
            Sound(source)
    with pytest.raises(AudioError, match="'coin'"):
        Audio(False).play("coins")


def test_voices_keep_time_without_a_device():
    audio = Audio(False)
    sound = Sound.tone(440, 1)
    normal, fast, looping = audio.play(sound), audio.play(sound, pitch=2), audio.play(sound, loop=True)
    run(audio, 0.6)
    assert audio.voices == (normal, looping) and not fast.playing
    audio.paused = True
    click = audio.play("click")
    run(audio, 1)
    assert normal.time == pytest.approx(0.6) and not click.playing
    audio.paused = False
    run(audio, 0.6)
    assert audio.voices == (looping,) and audio.history[-1].name == "click" and audio.driver is None


def test_position_gives_gain_and_pan():
    audio = Audio(False)
    car = SimpleNamespace(world_position=(10, 0, 0), alive=True)
    voice = audio.play(Sound.tone(), position=car, loop=True, near=5, far=100)
    assert (voice.gain, voice.pan) == (0.5, 1)
    run(audio, 0.01, forward=(0, 0, 1))
    assert voice.pan == -1
    car.world_position = (0, 0, -100)
    run(audio, 0.01)
    assert (voice.gain, voice.pan) == (0, 0)
    car.alive = False
    run(audio, 0.01)
    assert not voice.playing


def test_music_cross_fades_under_its_own_volume():
    audio = Audio(False)
    audio.volume, audio.music_volume, audio.effects_volume = 0.5, 0.4, 0
    first = audio.play_music("win", fade=0)
    assert audio.play_music("win") is first
    second = audio.play_music("lose", fade=2)
    run(audio, 0.5)
    assert (first.gain, second.gain) == pytest.approx((0.15, 0.05))
    run(audio, 2)
    assert audio.voices == (second,) and second.gain == pytest.approx(0.2)


def test_the_quietest_effect_gives_way():
    audio = Audio(False)
    engine = audio.play("blip", volume=0.01, loop=True)
    quiet = audio.play("blip", volume=0.1)
    for _ in range(100):
        audio.play("blip")
    assert len(audio.voices) == 32 and engine.playing and not quiet.playing


PLAYER = """
import time
from klieg.engine.gameplay.audio import Audio, Sound

audio = Audio()
print(audio.driver)
loop = Sound.tone(300, 0.1, attack=0, release=0)
audio.play(loop, loop=True, pitch=2, position=(-5, 0, 0))
audio.play(Sound.tone(1500, 3), position=(10, 0, 0))
audio.play("blip", volume=0)
for _ in range(75):
    time.sleep(0.02)
    audio._update((0, 0, 0), (0, 0, -1), (0, 1, 0), 0.02)
print(len(audio._output._channels) if audio._output else 0)
audio._close()
"""


def play_through_openal(tmp_path, driver):
    config = tmp_path / "alsoft.conf"
    config.write_text(f"[general]\nchannels=stereo\nfrequency=44100\n[wave]\nfile={tmp_path / 'out.wav'}\n")
    environment = os.environ | {"ALSOFT_CONF": str(config), "ALSOFT_DRIVERS": driver}
    environment["ALSA_CONFIG_PATH"] = str(tmp_path / "alsa.conf")
    code = "import pyglet; pyglet.options.audio = ('openal', 'silent')" + PLAYER
    command = [sys.executable, "-W", "error::UserWarning", "-c", code]
    result = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=60, check=True)
    return result.stdout + result.stderr


def test_the_driver_plays_pitch_pan_and_distance(tmp_path):
    """OpenAL Soft (Debian: libopenal1) writes what it would send to the speakers into a file."""
    assert play_through_openal(tmp_path, "wave").split() == ["OpenAL", "2"]
    samples, rate = soundfile.read(tmp_path / "out.wav")
    start = np.flatnonzero(np.abs(samples[:, 1]) > 0.05)[0] + rate // 5
    left, right = samples[start : start + rate].T
    assert (peak_frequency(left), peak_frequency(right)) == pytest.approx((600, 1500), abs=1)
    assert right.std() / left.std() == pytest.approx(0.5, abs=0.05)
    # A gap at the loop's seam, or a dropped sample, would spread energy away from the two tones.
    power = np.abs(np.fft.rfft(left * np.hanning(rate))) ** 2
    assert (power[595:606].sum() + power[1495:1506].sum()) / power.sum() > 0.999


def test_with_no_device_the_game_runs_silently(tmp_path):
    (tmp_path / "alsa.conf").touch()  # it defines no card, whatever this machine has
    assert play_through_openal(tmp_path, "alsa").split() == ["None", "0"]
