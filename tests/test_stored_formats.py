"""Files as a release wrote them. They must open for good: add new versions, and never edit these."""

from klieg.engine import App, SavedData
from klieg.games.shipping.output import publish

SAVED_DATA_1 = """{"format": "klieg-saved-data", "format_version": 1, "version": 1,
"data": {"name": "Zoë", "laps": [61.3, 64.0], "sound": false}}"""

RECORDING_1 = """{"format": "klieg-input", "version": 1, "notes": {"seed": 7},
"bindings": {"fire": ["f"],
             "move_x": {"negative": ["a"], "positive": ["d"], "analog": ["gamepad_left_x"]},
             "move_y": {"negative": ["s"], "positive": ["w"], "analog": ["gamepad_left_y"]}},
"start": [["move", 0.0, 0.0, 0.0, 0.0], ["focus", true], ["set", "d", 1.0]],
"frames": [[0.05, ["set", "f", 1.0], ["move", 3.0, 4.0, 3.0, 4.0], ["text", "é"]],
           [0.025, ["set", "f", 0.0], ["set", "gamepad_left_y", 0.5], ["scroll", 2.0]]]}"""


def test_saved_data_of_version_1_opens_whole(tmp_path):
    (tmp_path / "scores.json").write_text(SAVED_DATA_1, encoding="utf-8")
    data = SavedData("game", "scores", folder=tmp_path)
    assert dict(data) == {"name": "Zoë", "laps": [61.3, 64.0], "sound": False}


def test_a_recording_of_version_1_replays(tmp_path):
    (tmp_path / "run.json").write_text(RECORDING_1, encoding="utf-8")
    with App((8, 8), headless=True, renderer="null") as app:
        input, seen = app.input, []

        @app.on_update
        def observe(dt):
            axes = input.axis("move_x"), input.axis("move_y")
            seen.append((dt, input.held("fire"), *axes, input.mouse_delta, input.text, input.scroll))

        assert input.replay(tmp_path / "run.json").notes == {"seed": 7}
        app.step(2)
    assert seen == [(0.05, True, 1, 0, (3, 4), "é", 0), (0.025, False, 1, 0.5, (0, 0), "", 2)]


RECORDING_2 = """{"format": "klieg-input", "version": 2, "notes": {}, "bindings": {},
"start": [["set", "left_ctrl", 1.0]],
"frames": [[0.02, ["keycap", "period", "v"], ["set", "period", 1.0], ["clipboard", "Zoë"]]]}"""


def test_a_recording_of_version_2_replays(tmp_path):
    (tmp_path / "run.json").write_text(RECORDING_2, encoding="utf-8")
    with App((8, 8), headless=True, renderer="null") as app:
        app.input.replay(tmp_path / "run.json")
        app.step()
        [stroke] = app.input.keystrokes
        assert (stroke.key, stroke.command, app.input.clipboard) == ("v", True, "Zoë")


BUILD_RECORD_1 = """{"format": "klieg-build", "format_version": 1,
"files": ["game", "_internal/klieg-build.json"]}"""


def test_a_build_of_version_1_is_replaced_and_what_was_added_to_it_stays(tmp_path):
    for folder in ("game", "new"):
        (tmp_path / folder / "_internal").mkdir(parents=True)
    (tmp_path / "game/_internal/klieg-build.json").write_text(BUILD_RECORD_1)
    for name in ("game", "mine.txt"):
        (tmp_path / "game" / name).touch()
    assert publish(tmp_path / "new", tmp_path / "game") == ["mine.txt"]
    assert sorted(path.name for path in (tmp_path / "game").iterdir()) == ["_internal", "mine.txt"]
