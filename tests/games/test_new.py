import subprocess
import sys
import tomllib

import pytest

from klieg.games.command import main


def contents(folder):
    return {
        path.relative_to(folder).as_posix(): path.is_file() and path.read_bytes()
        for path in folder.rglob("*")
    }


def test_a_new_game_passes_its_tests_until_its_effect_is_changed(tmp_path):
    def run_tests(*arguments):
        command = [sys.executable, "-m", "pytest", "-q", *arguments]
        return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=120).stdout

    folder = tmp_path / "games" / "My Game"
    assert main(["new", str(folder)]) == 0
    assert "3 passed" in run_tests()
    effect = folder / "glow.fx"
    effect.write_text(effect.read_text().replace("float4(Glow *", "float4(Glow.yxx *"))
    assert "1 failed" in run_tests("-k", "opening")


@pytest.mark.parametrize(
    ("folder", "name"), [('Café "Noir" 2', "cafe-noir-2"), ("游戏", "my-game"), ("Klieg", "my-game")]
)
def test_any_folder_name_gives_a_valid_project(tmp_path, folder, name):
    assert main(["new", str(tmp_path / folder)]) == 0
    assert tomllib.loads((tmp_path / folder / "pyproject.toml").read_text())["project"]["name"] == name
    assert f'NAME = "{name}"' in (tmp_path / folder / "game.py").read_text()


@pytest.mark.parametrize("mine", ["game/glow.fx", "game/tests/test_game.py", "game/tests", "game"])
def test_a_file_in_the_way_leaves_everything_as_it_was(tmp_path, capsys, mine):
    (tmp_path / mine).parent.mkdir(parents=True, exist_ok=True)
    (tmp_path / mine).write_text("mine")
    before = contents(tmp_path)
    assert main(["new", str(tmp_path / "game")]) == 1
    assert mine.split("/")[-1] in capsys.readouterr().err
    assert contents(tmp_path) == before


def test_a_dangling_link_is_not_written_through(tmp_path):
    (tmp_path / "game.py").symlink_to(tmp_path / "elsewhere.py")
    assert main(["new", str(tmp_path)]) == 1
    assert not (tmp_path / "elsewhere.py").exists()


def test_a_fresh_clone_keeps_its_readme(tmp_path, monkeypatch):
    (tmp_path / "README.md").write_text("mine")
    monkeypatch.chdir(tmp_path)
    assert main(["new", "."]) == 0
    assert (tmp_path / "README.md").read_text() == "mine"
    assert (tmp_path / "game.py").exists()
