"""`klieg build` with a stand-in for PyInstaller. tests/shipping builds real programs."""

import json
import os
import re
import select
import subprocess
import sys
import zipfile
from pathlib import Path

import numpy as np
import PIL
import pytest
from PIL import Image

from klieg.games.command import main
from klieg.games.shipping import error_log, freezing
from klieg.games.shipping.game_files import files_named_by
from klieg.games.shipping.libraries import excluded_modules
from klieg.games.shipping.needs import FEATURES, features_of
from klieg.games.shipping.sources import Sources
from klieg.shaders import KliegError
from support.gltf_files import Gltf

PROGRAM = "game.exe" if sys.platform == "win32" else "game"


def write(folder, files):
    for name, contents in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(contents.encode() if isinstance(contents, str) else contents)


def contents(folder):
    files = filter(Path.is_file, folder.rglob("*"))
    return {file.relative_to(folder).as_posix(): file.read_bytes() for file in files}


def shipped(folder):
    return set(contents(folder / "dist/game/_internal")) - {"klieg-build.json", "base_library.zip"}


@pytest.fixture
def game(tmp_path, monkeypatch):
    def freeze(script, name, work, **_):
        write(work / "dist" / name, {PROGRAM: "a program", "_internal/base_library.zip": ""})
        (work / "dist" / name / PROGRAM).chmod(0o755)
        return work / "dist" / name, []

    monkeypatch.setattr(freezing, "freeze", freeze)
    monkeypatch.setattr("klieg.games.shipping.building.write_licences", lambda *_: None)
    monkeypatch.setattr("klieg.games.shipping.building.excluded_modules", lambda *_: [])
    monkeypatch.chdir(tmp_path)
    write(tmp_path, {"game.py": "print(1)"})
    return tmp_path


def test_the_game_s_files_go_in_and_the_author_s_stay_out(game):
    wanted = ["art/größe [1].png", "build/house.glb", "test/level.json", "levels.zip", "contest.py"]
    unwanted = [
        ".env",
        ".git/HEAD",
        "art/.DS_Store",
        "art/Thumbs.db",
        "tests/a.png",
        "test_it.py",
        "env/lib/a.py",
    ]
    unwanted += [
        "env/pyvenv.cfg",
        "__pycache__/a.pyc",
        "old/g/_internal/base_library.zip",
        "old/g/g",
        "a.blend",
    ]
    write(game, dict.fromkeys([*wanted, *unwanted, "art/raw/a.png"], ""))
    assert main(["build", "game.py", "--out", "release"]) == 0
    assert main(["build", "game.py", "--exclude", "*.blend", "--exclude", "./art/raw/"]) == 0
    assert shipped(game) == {"game.py", *wanted}
    with zipfile.ZipFile(game / "dist/game.zip") as archive:
        assert {name[5:]: archive.read(name) for name in archive.namelist()} == contents(game / "dist/game")
        assert archive.getinfo(f"game/{PROGRAM}").external_attr >> 16 & 0o100
    assert sorted(os.listdir(game / "dist")) == ["game", "game.zip"]


def test_links_are_followed_but_not_in_circles(game, tmp_path_factory, capsys):
    write(art := tmp_path_factory.mktemp("art"), {"a.png": "a"})
    for name, target in {"art": art, "loop": game, "up": game.parent, "gone": game / "nothing"}.items():
        (game / name).symlink_to(target)
    assert main(["build", "game.py"]) == 0
    assert shipped(game) == {"game.py", "art/a.png"}
    assert "gone is left out" in capsys.readouterr().err


def test_building_again_drops_stale_files_and_keeps_added_ones(game, capsys):
    write(game, {"old.txt": "old"})
    main(["build", "game.py"])
    (game / "old.txt").rename(game / "new.txt")
    write(game / "dist/game", {"saves/mine.json": "mine", "_internal/new.txt": "mine too"})
    assert main(["build", "game.py"]) == 0
    assert shipped(game) == {"game.py", "new.txt", "new.txt.kept"}
    assert (game / "dist/game/saves/mine.json").read_text() == "mine"
    assert "mine.json" in capsys.readouterr().out
    with zipfile.ZipFile(game / "dist/game.zip") as archive:
        assert not [name for name in archive.namelist() if "mine" in name or "kept" in name]


def test_a_failed_build_leaves_the_last_one(game, monkeypatch):
    main(["build", "game.py"])
    before = contents(game)

    def fail(*_, **__):
        raise KliegError("PyInstaller failed")

    monkeypatch.setattr(freezing, "freeze", fail)
    assert main(["build", "game.py"]) == 1
    assert contents(game) == before


@pytest.mark.parametrize(
    ("files", "arguments", "message"),
    [
        ({"dist/game/thesis.txt": "mine"}, "game.py", "did not make it"),
        ({"dist/game/_internal/klieg-build.json": "[]"}, "game.py", "did not make it"),
        ({"dist/game": "mine"}, "game.py", "did not make it"),
        ({"dist/game.zip": "mine"}, "game.py", "did not make it"),
        ({"art/a.png": "mine"}, "game.py --out . --name art", "did not make it"),
        ({"dist": "mine"}, "game.py", "cannot make"),
        ({}, "gmae.py", "does not exist"),
        ({}, ".", "not a Python script"),
        ({"game.py": "\nif"}, "game.py", "game.py:2"),
        ({"icon.png": "text"}, "game.py", "not a picture"),
        ({"base_library.zip": ""}, "game.py", "Rename it"),
        *(
            ({}, f"game.py --name={name}", "cannot name")
            for name in ("..", "a/b", "nul", "a:", "", "_internal")
        ),
    ],
)
def test_a_refusal_names_its_cause_and_changes_nothing(game, capsys, files, arguments, message):
    write(game, files)
    before = contents(game)
    assert main(["build", *arguments.split()]) == 1
    assert message in capsys.readouterr().err
    assert contents(game) == before


@pytest.mark.parametrize(
    ("code", "warning"),
    [
        ("open('data/a.txt')", "game.py:1 looks for 'data/a.txt' in the working folder"),
        ("load('../outside.glb')", "outside the script's folder"),
        ("import multiprocessing", "freeze_support"),
        ("import winreg, shared_code", "imports shared_code, which is neither installed"),
        ("open('result.txt', 'w')\nimport multiprocessing\nmultiprocessing.freeze_support()", None),
    ],
)
def test_what_would_fail_only_for_players_is_warned_of(game, capsys, code, warning):
    write(game, {"src/game.py": code, "src/data/a.txt": "", "outside.glb": ""})
    assert main(["build", "src/game.py"]) == 0
    printed = capsys.readouterr().err
    assert warning in printed if warning else not printed


@pytest.mark.parametrize("code", ["sys.path.append(LIB); import level", "importlib.import_module(name)"])
def test_modules_that_no_plain_import_leads_to_are_read_too(game, capsys, code):
    write(game, {"game.py": code, "lib/level.py": "scene.physics"})
    assert main(["build", "game.py"]) == 0
    printed = capsys.readouterr()
    assert "with physics" in printed.out and not printed.err


def test_an_icon_of_any_shape_is_made_square(game):
    Image.new("P", (20, 10)).save(game / "logo.gif")
    assert main(["build", "game.py", "--icon", "logo.gif"]) == 0
    icon = np.asarray(Image.open(game / "dist/game/_internal/klieg-icon.png"))
    assert (icon.shape, icon[0, 128, 3], icon[128, 0, 3]) == ((256, 256, 4), 0, 255)


def sources_of(folder, files):
    write(folder, {"game.py": "", **files})
    sources = Sources(folder)
    sources.read([folder / "game.py"])
    return sources


@pytest.mark.parametrize(
    ("files", "features"),
    [
        ({"game.py": '"""No physics, 雪 or a.fbx"""\nprint("café…")', "unused.py": "scene.physics"}, ""),
        ({"game.py": "from a import b", "a/b.py": "from . import c", "a/c.py": "scene.physics"}, "physics"),
        ({"game.py": "load_model(f'{mods}/{name}.FBX').meshes[0].with_lod()"}, "fbx lod"),
        ({"a.STL": "", "b.dae": "", "c.Ogg": "", "d.ktx2": ""}, "trimesh xml sound-files ktx2"),
        ({"a.gltf": '{"extensionsUsed": ["EXT_meshopt_compression", "KHR_texture_basisu"]}'}, "meshopt ktx2"),
        ({"game.py": r"print('\U0001f600')"}, "fonts"),
        ({"ja.json": json.dumps("雪")}, "cjk-fonts"),
        ({"ja.txt": "雪".encode("utf-16")}, "cjk-fonts"),
        ({"game.py": "hud.text_field()"}, "fonts cjk-fonts"),
    ],
)
def test_the_signs_of_each_feature(tmp_path, files, features):
    found = set(features_of(sources_of(tmp_path, files), [tmp_path / name for name in files]))
    assert found == set(features.split())


def test_a_package_built_on_klieg_counts_as_the_game_s_code(tmp_path):
    assert "physics" in features_of(sources_of(tmp_path, {"game.py": "from klieg.games import marble"}), [])


def test_a_glb_is_judged_by_its_json(tmp_path):
    file = Gltf()
    file.view(b"KHR_texture_basisu")
    file.json["extensionsUsed"] = ["KHR_draco_mesh_compression"]
    file.write(tmp_path / "a.glb")
    assert list(features_of(Sources(tmp_path), [tmp_path / "a.glb"])) == ["draco"]


def test_a_library_stays_out_unless_the_game_may_reach_it(tmp_path):
    excluded = set(excluded_modules(sources_of(tmp_path, {"tqdm.py": ""}), ["sound-files"]))
    assert {"pytest", "lxml", "trimesh"} <= excluded
    assert not excluded & {"numpy", "multipledispatch", "soundfile", "cffi", "_cffi_backend", "tqdm", "klieg"}
    assert "lxml" not in excluded_modules(sources_of(tmp_path, {"game.py": "import networkx"}), [])


def test_no_library_that_the_engine_imports_is_unknown_to_the_build(tmp_path):
    folders = [Path(__file__).parents[2] / name for name in ("engine", "renderer", "shaders")]
    texts = [file.read_text("utf-8") for folder in folders for file in folder.rglob("*.py")]
    imported = set(
        re.findall(
            r"^ *(?:import (?=[\w.]+(?:$| +#| as))|from (?=[\w.]+ import))(\w+)", "\n".join(texts), re.M
        )
    )
    assert {"numpy", "rapier3d"} <= imported
    assert imported & set(excluded_modules(Sources(tmp_path), FEATURES)) == {"pytest"}


def test_plain_pyinstaller_gets_only_the_files_that_are_named(tmp_path):
    named = {"art/a b.gltf": '"c%20d.bin"', "art/c d.bin": "", "fx/e.fx": '#include "f.fxh"', "fx/f.fxh": ""}
    code = {"game.py": "import more\nload(ART / 'A B.gltf')", "more.py": r"effect('fx\\e.fx')"}
    write(tmp_path, {**named, **code, "diary.txt": "", "fx/f.fx": ""})
    assert [place.as_posix() for place in files_named_by(tmp_path / "game.py")] == list(named)


def test_each_bundled_project_s_licence_is_written(tmp_path):
    from klieg.games.shipping.licences import write_licences

    write_licences([Path(PIL.__file__)], tmp_path)
    assert {path.name.lower() for path in tmp_path.glob("*/")} >= {"pillow", "python", "klieg", "pyinstaller"}
    assert b"Secret Labs" in contents(tmp_path)["pillow/LICENSE"]
    assert "numpy" not in (tmp_path / "README.txt").read_text()


def test_the_log_goes_elsewhere_when_the_home_cannot_be_written(tmp_path, monkeypatch):
    write(tmp_path, {"home": "a file"})
    monkeypatch.setattr("platformdirs.user_log_path", lambda *_, **__: tmp_path / "home" / "log")
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))
    message = error_log.report("game", ValueError("no level"), {})
    assert "ValueError: no level" in Path(message.rpartition("are in ")[2]).read_text()


@pytest.mark.skipif(sys.platform != "linux", reason="stands in for a Linux desktop's dialog")
def test_a_game_started_from_the_desktop_shows_a_dialog(tmp_path):
    os.mkfifo(tmp_path / "shown")
    write(tmp_path, {"zenity": '#!/bin/sh\necho "$@" >"$HOME/shown"'})
    (tmp_path / "zenity").chmod(0o755)
    code = "from klieg.games.shipping.error_log import install; install('game', {}); 1 / 0"
    shown = os.open(tmp_path / "shown", os.O_RDWR)
    environment = {"HOME": str(tmp_path), "PATH": str(tmp_path)}
    assert (
        subprocess.run([sys.executable, "-c", code], env=environment, stderr=subprocess.DEVNULL).returncode
        == 1
    )
    assert select.select([shown], [], [], 30)[0]
    assert str(next(tmp_path.rglob("errors.log"))) in os.read(shown, 1000).decode()
    os.close(shown)
