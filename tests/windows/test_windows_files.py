import os
import subprocess
import threading

import pytest

from klieg.engine import InputError, Recording, SavedData
from klieg.games.command import main


def test_a_save_waits_for_a_file_that_another_program_has_open(tmp_path):
    data = SavedData("game", folder=tmp_path)
    data["level"] = 1
    reader = data.path.open()
    with pytest.raises(PermissionError):
        data.path.unlink()
    threading.Timer(0.1, reader.close).start()
    data["level"] = 2
    assert SavedData("game", folder=tmp_path)["level"] == 2


def test_a_recording_is_not_saved_to_a_device(tmp_path):
    with pytest.raises(InputError, match="device"):
        Recording().save(tmp_path / "nul.json")


def test_cmd_accepts_the_line_that_new_prints(tmp_path, capsys):
    assert main(["new", str(tmp_path / "my game")]) == 0
    change = next(line for line in capsys.readouterr().out.splitlines() if 'my game"' in line)
    (tmp_path / "enter.bat").write_text(f"{change}\necho here> arrived.txt\n")
    subprocess.run(
        [os.environ["COMSPEC"], "/c", str(tmp_path / "enter.bat")], check=True, capture_output=True
    )
    assert (tmp_path / "my game" / "arrived.txt").exists()
