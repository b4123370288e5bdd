from types import SimpleNamespace

import pytest

from klieg.engine import App, SettingError
from klieg.engine.core import pacing


@pytest.fixture
def clock(monkeypatch):
    """Its sleeps overrun by a millisecond."""
    clock = SimpleNamespace(now=0.0, perf_counter=lambda: clock.now)
    clock.sleep = lambda seconds: setattr(clock, "now", clock.now + seconds + 0.001)
    monkeypatch.setattr(pacing, "time", clock)
    return clock


def test_run_keeps_to_max_fps_and_does_not_race_after_a_stall(clock):
    with App((8, 8), renderer="null", max_fps=100) as app:
        app.on_update(lambda dt: clock.sleep(0.002))
        for _ in range(2):
            started = clock.now
            app.run(frames=100)
            assert clock.now - started == pytest.approx(1, abs=0.01)
            clock.now += 5
        app.max_fps, started = None, clock.now
        app.run(frames=100)
        assert clock.now - started == pytest.approx(0.3)


@pytest.mark.parametrize(("max_fps", "seconds"), [(None, 1), (144, 1), (10, 3)])
def test_a_minimised_window_idles(clock, max_fps, seconds):
    pacer = pacing.FramePacer()
    for _ in range(30):
        pacer.wait(max_fps, minimized=True)
    assert clock.now == pytest.approx(seconds, abs=0.002)


@pytest.mark.parametrize("value", [0, -60, "60", float("nan")])
def test_a_limit_that_cannot_work_is_refused(value):
    with pytest.raises(SettingError, match="max_fps"):
        App((8, 8), renderer="null", max_fps=value)
