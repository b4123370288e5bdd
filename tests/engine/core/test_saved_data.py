import os
import sys

import numpy as np
import pytest

from klieg.engine import Color, Quat, SettingError, Vec3
from klieg.engine.core.storage import SavedData, SavedDataError


@pytest.fixture(autouse=True)
def data_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("KLIEG_DATA_DIR", str(tmp_path))


def test_values_outlive_the_object_and_defaults_fill_gaps(tmp_path):
    data = SavedData("game", defaults={"volume": 1, "name": ""})
    assert not data.path.exists()
    data["name"] = "Zoë 🎮 \udc80"
    data["at"] = (np.float32(0.5), np.arange(2))
    assert data.path == tmp_path / "game" / "data.json"
    assert dict(SavedData("game", defaults={"volume": 2})) == {
        "volume": 2,
        "name": data["name"],
        "at": [0.5, [0, 1]],
    }


def test_a_list_changed_in_place_is_written_by_save():
    data = SavedData("game", defaults={"scores": []})
    scores = data["scores"]
    for score in (1, (2, 3)):
        scores.append(score)
        data.save()
    scores.append(4)
    data.save()
    assert SavedData("game")["scores"] == [1, [2, 3], 4]
    data.clear()
    assert dict(data) == {"scores": []} and dict(SavedData("game")) == {}


def test_best_scores():
    data = SavedData("game")
    assert [data.record_best("score", each) for each in (5, 3, 5, 9)] == [True, False, False, True]
    assert [data.record_best("lap", each, lowest=True) for each in (5, 7, 2)] == [True, False, True]
    assert dict(SavedData("game")) == {"score": 9, "lap": 2}


def test_two_open_copies_keep_each_others_changes():
    first, second = SavedData("game"), SavedData("game")
    first["a"] = 1
    first["best"] = 10
    assert not second.record_best("best", 5)
    second["b"] = 2
    assert dict(SavedData("game")) == {"a": 1, "b": 2, "best": 10}


def test_damaged_files_are_set_aside_and_never_overwritten():
    path = SavedData("game").path
    path.parent.mkdir()
    damaged = [b'{"format": "klieg-sa', b"", b"\xff\x00\x80", b"[1]", b'{"data": {}}', b"[" * 100_000]
    for contents in damaged:
        path.write_bytes(contents)
        with pytest.warns(UserWarning, match="damaged"):
            data = SavedData("game", defaults={"best": 0})
        assert data["best"] == 0
        data["best"] = 3
    assert [each.read_bytes() for each in sorted(path.parent.glob("*.damaged-*"))] == damaged
    assert SavedData("game")["best"] == 3


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_saved_again_by_an_editor_still_loads(encoding):
    data = SavedData("game")
    data["name"] = "Zoë"
    data.path.write_text(data.path.read_text("utf-8"), encoding, newline="\r\n")
    assert SavedData("game")["name"] == "Zoë"


def test_older_data_is_migrated_and_newer_data_left_alone():
    SavedData("game")["best"] = 7
    newer = SavedData("game", version=2, migrate=lambda data, old: {"bests": [data["best"], old]})
    assert dict(newer) == {"bests": [7, 1]}
    newer.save()
    before = newer.path.read_bytes()
    with pytest.raises(SavedDataError, match="version 2"):
        SavedData("game")
    assert newer.path.read_bytes() == before


def test_a_failed_write_keeps_the_old_file_and_the_game_running(monkeypatch):
    data = SavedData("game")
    data["best"] = 1

    def full_disk(_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patch, pytest.warns(UserWarning, match="No space"):
        patch.setattr(os, "fsync", full_disk)
        data["best"] = 2
    assert (data["best"], SavedData("game")["best"]) == (2, 1)
    assert os.listdir(data.path.parent) == ["data.json"]
    data["other"] = 0
    assert SavedData("game")["best"] == 2


@pytest.mark.parametrize("value", [{1: 2}, [object()], float("inf"), {"a": {1}}])
def test_values_that_would_not_read_back_are_refused(value):
    data = SavedData("game")
    with pytest.raises(SavedDataError, match=r"data\['key'\]"):
        data["key"] = value
    assert "key" not in data


@pytest.mark.parametrize("name", ["", "..", "a/b", "a\\b", None])
def test_a_name_is_not_a_path(name):
    with pytest.raises(SavedDataError):
        SavedData(name)


def test_vectors_rotations_and_colours_are_saved_as_lists():
    SavedData("game")["player"] = {"at": [Vec3(1, 2, 3)], "turn": Quat(0, 0, 0, 1), "tint": Color(1, 0, 0, 1)}
    assert SavedData("game")["player"] == {"at": [[1, 2, 3]], "turn": [0, 0, 0, 1], "tint": [1, 0, 0, 1]}


def test_a_value_is_copied_when_assigned_and_a_refused_one_names_its_place():
    data, rows = SavedData("game"), [[1], [2]]
    data["rows"] = rows
    rows[0].append(5)
    for bad, where in (({3: 1}, r"\[1\]\[0\]: keys"), (Vec3(0, float("inf"), 0), r"\[1\]\[0\]\[1\]: inf")):
        with pytest.raises(SettingError, match=r"data\['rows'\]" + where):
            data["rows"] = [[1], [bad]]
    assert data["rows"] == SavedData("game")["rows"] == [[1], [2]]


def test_a_save_outlasts_a_brief_lock(monkeypatch):
    locks, replace = [PermissionError(13, "in use")] * 2, os.replace

    def locked_replace(*paths):
        if locks:
            raise locks.pop()
        replace(*paths)

    monkeypatch.setattr(os, "replace", locked_replace)
    SavedData("game")["level"] = 2
    assert SavedData("game")["level"] == 2


@pytest.mark.parametrize("name", ["nul", "CON", "com1.old", "aux "])
def test_names_of_windows_devices_are_refused_on_every_system(name):
    for names in ((name, "data"), ("game", name)):
        with pytest.raises(SavedDataError, match="device"):
            SavedData(*names)


@pytest.mark.skipif(sys.platform == "win32", reason="no such file can exist there")
def test_data_that_was_saved_under_such_a_name_still_opens(tmp_path):
    old = SavedData("game", "console", folder=tmp_path)
    old["level"] = 3
    old.path.rename(tmp_path / "con.json")
    assert SavedData("game", "con", folder=tmp_path)["level"] == 3


@pytest.mark.parametrize("options", [{"folder": 5}, {"defaults": "abc"}, {"version": "2"}])
def test_a_bad_argument_is_a_setting_error_too(options):
    with pytest.raises(SavedDataError, match=next(iter(options))) as caught:
        SavedData("game", **options)
    assert isinstance(caught.value, SettingError)
