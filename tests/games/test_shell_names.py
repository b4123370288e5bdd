import subprocess
import sys
import zipfile
from pathlib import Path

from klieg.games import shell

RELEASED_GAMES = min((Path(__file__).parents[1] / "releases").glob("*-games.zip"))
PLAY = """
import sys
import klieg.games
klieg.games.__path__.insert(0, sys.argv[1])
from klieg.engine import App, Shell
from klieg.games import racer
assert racer.__file__.startswith(sys.argv[1])
with App(renderer="null", headless=True) as app:
    shell = racer.start(app, "low")
    for _ in range(2):
        app.input.tap("enter")
        app.step(2)
    assert isinstance(shell, Shell) and shell.page == "playing" and shell.round.race.time
"""


def test_a_copy_of_a_released_game_runs_on_the_engines_pages(tmp_path, klieg_data_dir):
    with zipfile.ZipFile(RELEASED_GAMES) as archive:
        archive.extractall(tmp_path, [name for name in archive.namelist() if name.startswith("games/racer/")])
    subprocess.run([sys.executable, "-c", PLAY, str(tmp_path / "games")], check=True, timeout=120)


def test_a_style_keeps_its_headlines():
    assert shell.Style(lose_text="Wrecked").words == {"You win!": "You win!", "Game over": "Wrecked"}
