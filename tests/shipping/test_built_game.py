"""Games are built, unzipped elsewhere, and run with an empty home and no Python on the path."""

import json
import os
import re
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import pytest
import soundfile
from PIL import Image

from klieg.engine import Mesh
from klieg.games.command import main
from support.fbx_files import Fbx
from support.gltf_files import Gltf
from support.x_display import XDisplay

WINDOWS = sys.platform == "win32"
NAME = "Größe 雪"
EXE = ".exe" if WINDOWS else ""
EFFECT = """#include "colors.fxh"
float4x4 Matrix : WORLDVIEWPROJECTION;
float4 VS(float4 position : POSITION) : SV_Position { return mul(position, Matrix); }
float4 PS() : SV_Target { return GREEN; }
technique10 Green { pass { SetVertexShader(CompileShader(vs_4_0, VS()));
                           SetPixelShader(CompileShader(ps_4_0, PS())); } }"""
SEEN = {
    "middle": [0, 255, 0],
    "corner": [0, 0, 255],
    "fell": True,
    "seconds": 0.25,
    "triangles": [1, 12],
    "modules": ["floor", "level"],
    "notes": "Größe",
}


def write_game(folder):
    files = {
        "game.py": Path(__file__).with_name("game.py.txt").read_text("utf-8"),
        "parts/floor.py": "NAME = 'floor'",
        "parts/level.py": "import colorsys, sched\nNAME = 'level'",
        "effects/green.fx": EFFECT,
        "effects/colors.fxh": "#define GREEN float4(0, 1, 0, 1)",
        "notes.txt": "Größe",
        "private.txt": "not named by the code",
        ".env": "a secret",
    }
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text, "utf-8")
    (folder / "models").mkdir()
    model = Gltf()
    model.add("nodes", mesh=model.mesh())
    model.write(folder / "models" / "a [1].glb")
    Mesh.box().to_trimesh().export(folder / "models" / "b.stl")
    (folder / "sounds").mkdir()
    with (folder / "sounds" / "beep.ogg").open("wb") as file:
        soundfile.write(file, np.sin(np.arange(2000)) / 2, 8000, format="OGG")
    Image.new("RGB", (40, 40), "red").save(folder / "icon.png")


def stranger(home, **more):
    """The environment of somebody who has never had Python or Klieg."""
    home.mkdir(exist_ok=True)
    if not WINDOWS:
        return {"HOME": str(home), "PATH": str(home), "ALSOFT_DRIVERS": "null", "LC_ALL": "C.UTF-8", **more}
    kept = {name: value for name, value in os.environ.items() if not name.startswith(("PYTHON", "KLIEG"))}
    # Windows' own folders for an application's data do not follow the environment.
    folders = dict.fromkeys(("USERPROFILE", "LOCALAPPDATA", "KLIEG_DATA_DIR"), str(home))
    return {**kept, **folders, "PATH": os.path.join(os.environ["SYSTEMROOT"], "system32")}


def run(program, home, *arguments):
    """Not through pipes, which Wine's desktop inherits and holds open."""
    environment = stranger(home)
    if (runtime := program.parent / "_internal" / "ucrtbase.dll").exists():
        # Windows has this C runtime. Wine 8's own lacks functions that numpy calls.
        shutil.copy(runtime, program.parent)
    with (home / "stderr.txt").open("wb") as errors:
        streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.DEVNULL, "stderr": errors}
        code = subprocess.call([program, *arguments], env=environment, cwd=home, timeout=300, **streams)
    return code, (home / "stderr.txt").read_text("utf-8", "replace")


def play(program, home, mode):
    assert run(program, home, mode, "seen.json") == (0, "")
    return json.loads((home / "seen.json").read_text())


@pytest.fixture(scope="module")
def program(tmp_path_factory):
    author, friend = tmp_path_factory.mktemp("author"), tmp_path_factory.mktemp("a friend")
    write_game(author)
    assert main(["build", str(author / "game.py"), "--name", NAME, "--out", str(author / "dist")]) == 0
    assert (author / "dist" / NAME / f"{NAME}{EXE}").is_file()
    if sys.platform == "darwin":
        subprocess.run(["ditto", "-x", "-k", author / "dist" / f"{NAME}.zip", friend], check=True)
    else:
        with zipfile.ZipFile(author / "dist" / f"{NAME}.zip") as archive:
            for entry in archive.infolist():
                os.chmod(archive.extract(entry, friend), entry.external_attr >> 16)
    shutil.rmtree(author, ignore_errors=WINDOWS)
    return friend / NAME / f"{NAME}{EXE}"


def test_it_plays_for_a_stranger(program, tmp_path):
    seen = play(program, tmp_path, "window" if WINDOWS else "headless")
    assert Path(seen.pop("saved")).is_relative_to(tmp_path)
    assert seen == {**SEEN, "window": WINDOWS}


@pytest.mark.skipif(sys.platform != "linux", reason="needs an X server")
def test_its_window_has_the_icon(program, tmp_path):
    display = XDisplay()
    # Under Wayland, PyOpenGL loads another of its platforms.
    environment = stranger(tmp_path, DISPLAY=display.environment["DISPLAY"], XDG_SESSION_TYPE="wayland")
    game = subprocess.Popen(
        [program, "wait", tmp_path / "seen.json"], env=environment, stdout=subprocess.PIPE
    )
    try:
        assert game.stdout.readline() == b"ready\n"
        window = display.xdotool("getactivewindow")
        icon = display.run("xprop", "-id", window, "-f", "_NET_WM_ICON", "32c", "_NET_WM_ICON").decode()
        assert f"16, 16, {0xFFFF0000}, " in icon
        assert display.screenshot(window)[32, 48].tolist() == SEEN["middle"]
        display.request_close()
        assert game.wait(30) == 0
    finally:
        game.kill()
        game.communicate()
        display.close()


def test_an_error_goes_to_a_log_whose_place_is_shown(program, tmp_path):
    code, printed = run(program, tmp_path, "crash", "unused")
    # On Windows the name is printed in a code page that lacks some of its letters.
    log = Path(re.sub(r"Gr.+e \\u96ea", NAME, printed.rpartition("The details are in ")[2].strip()))
    text = log.read_text("utf-8")
    log.unlink()
    assert code == 1
    assert "IndexError" in text and 'raise RuntimeError("größe 雪")' in text


def test_a_missing_feature_is_named_with_its_cure(program, tmp_path):
    (tmp_path / "mod.fbx").write_bytes(Fbx().binary())
    assert "build it again with --include fbx" in run(program, tmp_path, "mod", "mod.fbx")[1]


def test_it_holds_what_it_needs_with_the_licences_and_no_more(program):
    held = {path.name.lower() for path in (program.parent / "_internal").iterdir()}
    assert {"private.txt", "rapier3d", "manimgx_fonts_cjk"} <= held
    unwanted = (".env", "ufbx", "dracopy", "lxml", "scipy", "_tk", "libstdc++", "libmvec", "setuptools")
    assert [name for name in held if name.startswith(unwanted)] == []
    licences = program.parent / "licenses"
    with_text = {path.relative_to(licences).parts[0].lower() for path in licences.glob("*/**/*")}
    assert {"klieg", "python", "numpy", "pyglet", "pyopengl", "rapier3d", "soundfile"} <= with_text
    assert not with_text & {"pytest", "ufbx", "lxml"}


def test_plain_pyinstaller_works_through_the_hook(tmp_path, monkeypatch):
    author = tmp_path / "author"
    write_game(author)
    command = [sys.executable, "-m", "PyInstaller", "--hidden-import", "parts.level", "game.py"]
    if WINDOWS:  # For conda's Python under Wine, as `klieg build` does.
        command += ["--exclude-module", "_wmi"]
        monkeypatch.setenv("PATH", os.path.join(sys.base_prefix, "Library", "bin"), prepend=os.pathsep)
    subprocess.run(command, cwd=author, check=True, stdin=subprocess.DEVNULL)
    built = (author / "dist" / "game").rename(tmp_path / "game")
    shutil.rmtree(author, ignore_errors=WINDOWS)
    assert play(built / f"game{EXE}", tmp_path / "home", "headless").items() >= SEEN.items()
    assert not (built / "_internal" / "private.txt").exists()
