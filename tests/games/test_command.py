import importlib.util
import json
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import numpy as np
import pytest
from PIL import Image

from klieg.games.command import main

ROOT = Path(__file__).parents[2]
QUICK = ["demo", "transform", "--size", "65x36", "--samples", "1"]


@pytest.fixture(autouse=True)
def no_display(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)


@pytest.mark.parametrize(("command", "first"), [("demo", "showcase"), ("play", "racer")])
def test_a_list_has_a_line_each_with_the_name_first(command, first, capsys):
    assert main([command, "--list"]) == 0
    lines = [line.split(maxsplit=1) for line in capsys.readouterr().out.splitlines()]
    assert lines[0][0] == first and len(lines) >= 3 and all(len(line) == 2 for line in lines)


def test_with_no_display_a_picture_is_saved_and_nothing_is_overwritten(tmp_path, capsys):
    (tmp_path / "klieg-transform.png").write_text("mine")
    assert main(QUICK) == 0
    assert str(tmp_path / "klieg-transform-2.png") in capsys.readouterr().out
    assert Image.open("klieg-transform-2.png").size == (65, 36)
    assert (tmp_path / "klieg-transform.png").read_text() == "mine"


def test_a_gif_holds_the_run_at_its_true_speed(tmp_path, capsys):
    assert main([*QUICK, "--frames", "12", "--out", "films/ü run.GIF"]) == 0
    with Image.open("films/ü run.GIF") as film:
        assert film.n_frames * film.info["duration"] == 200
    assert "12/12" in capsys.readouterr().err
    assert len(list((tmp_path / "films").iterdir())) == 1


def test_an_mp4_holds_every_frame(tmp_path):
    assert main([*QUICK, "--frames", "5", "--out", "take 1:ü 100%d.mp4"]) == 0
    assert main([*QUICK, "--frames", "5", "--out", "last.png"]) == 0
    film = tmp_path / "take 1:ü 100%d.mp4"
    report = subprocess.check_output(["ffprobe", "-v", "error", "-show_streams", "-of", "json", film])
    (stream,) = json.loads(report)["streams"]
    assert (stream["width"], stream["height"], stream["r_frame_rate"]) == (66, 36, "60/1")
    pixels = subprocess.check_output(["ffmpeg", "-i", film, "-f", "rawvideo", "-pix_fmt", "rgb24", "-"])
    frames = np.frombuffer(pixels, np.uint8).reshape(5, 36, 66, 3)
    assert np.abs(frames[-1] - np.array(Image.open("last.png").resize((66, 36)), int)).mean() < 8


def test_without_the_systems_ffmpeg_the_extras_is_used(tmp_path, monkeypatch):
    (tmp_path / "imageio_ffmpeg.py").write_text(f"get_ffmpeg_exe = lambda: {shutil.which('ffmpeg')!r}")
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main([*QUICK, "--frames", "2", "--out", "run.mp4"]) == 0
    assert sys.modules.pop("imageio_ffmpeg").__file__ == str(tmp_path / "imageio_ffmpeg.py")
    assert (tmp_path / "run.mp4").read_bytes()[4:8] == b"ftyp"


def test_a_failing_ffmpeg_is_quoted_and_the_older_film_kept(tmp_path, monkeypatch, capsys):
    (tmp_path / "ffmpeg").write_text("#!/bin/sh\necho No space left >&2\nexit 1\n")
    (tmp_path / "ffmpeg").chmod(0o755)
    (tmp_path / "run.mp4").write_text("older")
    monkeypatch.setenv("PATH", str(tmp_path))
    assert main([*QUICK, "--frames", "20", "--out", "run.mp4"]) == 1
    assert "run.mp4 could not be written: ffmpeg failed: No space left" in capsys.readouterr().err
    assert (tmp_path / "run.mp4").read_text() == "older"


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["demo", "shadoes"], "Did you mean 'shadows'"),
        (["play", "chess"], "racer, arena, marble"),
        ([*QUICK, "--out", "picture.txt"], ".png"),
        ([*QUICK, "--out", "run.mp4"], "`video` extra"),
        ([*QUICK, "--replay", "gone.json"], "gone.json"),
        (["demo", "--size", "20000x9"], "limit"),
    ],
)
def test_errors_are_one_message_and_exit_code_1(arguments, message, capsys, monkeypatch):
    monkeypatch.setattr(importlib.util, "find_spec", lambda name: None)
    monkeypatch.setenv("PATH", "")
    assert main(arguments) == 1
    printed = capsys.readouterr().err
    assert message in printed and "Traceback" not in printed


def test_the_wheel_runs_away_from_the_checkout_beside_an_engine_py(tmp_path):
    source, site = tmp_path / "source", tmp_path / "site"
    shutil.copytree(
        ROOT, source, ignore=shutil.ignore_patterns(".*", "build", "tests", "*.egg-info", "__pycache__")
    )
    pip = [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index", "--no-compile"]
    subprocess.run([*pip, "--no-build-isolation", "--target", site, source], check=True, capture_output=True)
    for folder in ("shaders", "renderer", "engine", "games"):
        files = [file for file in (source / folder).rglob("*") if file.is_file()]
        assert [file for file in files if not (site / "klieg" / file.relative_to(source)).exists()] == []

    (tmp_path / "engine.py").write_text("raise SystemExit('the wrong engine')")
    # -S leaves out the hook of the editable install.
    paths = [str(tmp_path), str(site), sysconfig.get_path("purelib"), sysconfig.get_path("platlib")]
    program = f"""import sys; sys.path[:0] = {paths}
import klieg.engine, klieg.games.command
assert klieg.engine.__file__.startswith({str(site)!r})
sys.exit(klieg.games.command.main("demo flag --headless --size 64x36 --out shot.png".split()))"""
    subprocess.run([sys.executable, "-S", "-c", program], check=True, timeout=120)
    assert np.array(Image.open("shot.png")).std() > 10
