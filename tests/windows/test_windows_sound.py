"""XAudio2. Under Wine the speakers are a file, named by KLIEG_TEST_SPEAKERS."""

import os
import time

import numpy as np
import pytest

from klieg.engine import App, Audio, Sound


@pytest.fixture
def app():
    with App((8, 8), renderer="null") as app:
        app.audio = Audio()
        if app.audio.driver is None and "KLIEG_TEST_SPEAKERS" not in os.environ:
            pytest.skip("this machine has no sound card")
        assert app.audio.driver == "XAudio2"
        app.camera.position = (0, 0, 0)
        app.camera.look_at((0, 0, -1))
        yield app


def play_for(app, seconds):
    end = time.perf_counter() + seconds
    while time.perf_counter() < end:
        time.sleep(0.01)
        app.step(dt=0.01)


def test_finished_sounds_give_their_voices_back(app):
    engine = app.audio._output._xaudio2._engine
    for _ in range(30):
        voice = app.audio.play(Sound.tone(440, 0.01), volume=0)
        play_for(app, 0.03)
        voice.stop()
    play_for(app, 0.5)
    assert not engine._resetting_voices and not engine._in_use
    assert sum(map(len, engine._voice_pool.values())) < 20


@pytest.mark.skipif("KLIEG_TEST_SPEAKERS" not in os.environ, reason="the speakers cannot be read")
def test_pan_and_pitch_reach_the_speakers(app):
    speakers = os.environ["KLIEG_TEST_SPEAKERS"]
    app.step()
    app.audio.play(Sound.tone(300, 0.1, attack=0, release=0), loop=True, pitch=3, position=(-5, 0, 0))
    app.audio.play(Sound.tone(1500, 0.1, attack=0, release=0), loop=True, position=(5, 0, 0))
    play_for(app, 0.5)
    start = os.path.getsize(speakers) // 8 * 8
    while os.path.getsize(speakers) < start + 8 * 24000:
        play_for(app, 0.05)
    left, right = np.fromfile(speakers, "<f4", 2 * 24000, offset=start).reshape(-1, 2).T
    peaks = [np.abs(np.fft.rfft(side)).argmax() for side in (left, right)]
    assert peaks[0] / peaks[1] == pytest.approx(900 / 1500, rel=0.03)
