import gc
import subprocess
import sys
from pathlib import Path

from klieg.games import marble

BENCHMARK = Path(__file__).parents[2] / "benchmarks" / "endurance.py"


def test_spawning_and_destroying_leak_nothing():
    """A short run of the benchmark, in a process of its own so that its memory can be measured."""
    command = [sys.executable, BENCHMARK, "--frames", "480", "--switches", "0"]
    result = subprocess.run(command, capture_output=True, text=True, timeout=300)
    assert result.returncode == 0, result.stdout + result.stderr


def test_a_screen_is_freed_by_the_switch_and_not_by_a_later_collection(make_klieg_app):
    app, counts = make_klieg_app(size=(64, 36)), []
    shell = marble.start(app, "low")
    gc.disable()
    try:
        for go in (shell.play, shell.show_title) * 3:
            go()
            app.step(2)
            counts.append(app.device.live_objects)
    finally:
        gc.enable()
    assert counts[2:4] == counts[4:]
