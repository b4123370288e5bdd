import dataclasses

import pytest

from klieg.engine import (
    FirstPersonCamera,
    Game,
    KliegWarning,
    Mode,
    Round,
    SavedData,
    Screen,
    SettingError,
    Shell,
    ShellStyle,
    Theme,
    clock_text,
)


class Wait(Round):
    """Scores the time until W wins it. L loses it."""

    def build(self):
        self.qualities = []
        self.app.camera = FirstPersonCamera(self.scene.spawn())

    def apply_quality(self, high):
        self.qualities.append(high)

    def fixed_update(self, dt):
        if self.app.input.pressed("w"):
            self.win(round(self.scene.time), stars=2)
        if self.app.input.pressed("l"):
            self.lose("Beaten")


GAME = Game(
    name="waiting",
    title="Waiting",
    tagline="",
    goal="Wait.",
    controls={"Win": "W"},
    modes=[Mode("First", Wait), Mode("Second", Wait)],
    backdrop=lambda app, high: None,
    timed=True,
    campaign=True,
)


@pytest.fixture
def app(make_klieg_app):
    return make_klieg_app(renderer="null")


@pytest.fixture
def shell(app):
    return Shell(app, GAME)


def tap(shell, *keys):
    for key in keys:
        shell.app.input.tap(key)
        shell.app.step(2)


def choose(shell, *captions):
    for caption in captions:
        for _ in range(10):
            if shell.menu.selected.text != caption:
                tap(shell, "down")
        assert shell.menu.selected.text == caption
        tap(shell, "enter")


def finish(shell, key, after=0):
    shell.app.step(after, dt=1)
    tap(shell, key)
    shell.app.step(2, dt=1)


def texts(widget):
    return (
        getattr(widget, "text", "")
        if not hasattr(widget, "children")
        else "\n".join(map(texts, widget.children))
    )


@pytest.mark.parametrize(
    ("item", "page"),
    [("Levels", "levels"), ("How to play", "help"), ("Best scores", "scores"), ("Settings", "settings")],
)
def test_each_page_leads_back_to_where_it_was_opened(shell, item, page):
    choose(shell, item)
    assert shell.page == page
    tap(shell, "escape")
    assert (shell.page, shell.menu.selected.text) == ("title", item)


def test_a_pause_stops_time_and_lends_the_mouse(shell, app):
    choose(shell, "Play")
    app.input.mouse_captured = True
    app.step()
    tap(shell, "escape")
    stopped = app.scene.time
    choose(shell, "How to play", "Back")
    assert (shell.page, app.scene.time, app.input.mouse_captured) == ("paused", stopped, False)
    tap(shell, "p")
    assert (shell.page, app.input.mouse_captured) == ("playing", True)
    assert app.scene.time > stopped


def test_losing_focus_pauses(shell, app):
    choose(shell, "Play")
    app.input._queue(("focus", False))
    app.step()
    assert shell.page == "paused"


def test_a_restart_is_a_new_round(shell, app):
    choose(shell, "Play")
    first = shell.round
    app.step(5, dt=1)
    tap(shell, "escape")
    choose(shell, "Restart")
    assert shell.round is not first
    assert shell.round.playing
    assert app.scene.time < 0.1


def test_wins_lead_through_the_levels_and_are_ranked(shell, app):
    choose(shell, "Play")
    for seconds, record in ((5, True), (7, False), (3, True), (9, False)):
        finish(shell, "w", seconds)
        assert shell.page == "won"
        assert ("New record" in texts(shell.menu)) == record
        choose(shell, "Play again")
    finish(shell, "w", 8)
    choose(shell, "Next level")
    finish(shell, "w", 1)
    assert "Next level" not in texts(shell.menu)
    assert dict(SavedData("waiting", "scores")) == {
        "First": [3, 5, 7],
        "First stars": 2,
        "Second": [1],
        "Second stars": 2,
    }


def test_points_rank_highest_first(app):
    shell = Shell(app, dataclasses.replace(GAME, timed=False, campaign=False))
    choose(shell, "Second")
    for seconds in (2, 4):
        finish(shell, "w", seconds)
        choose(shell, "Play again")
    assert shell.scores.best("Second") == [4, 2]


def test_a_loss_stands_and_keys_wait_for_its_menu(shell, app):
    choose(shell, "Play")
    tap(shell, "l", "w", "space", "escape")
    assert shell.page == "ending"
    app.step(2, dt=1)
    app.input.click((1, 1))
    app.step()
    assert (shell.page, app.input.mouse_captured, shell.scores.best("First")) == ("lost", False, [])
    assert "Beaten" in texts(shell.menu)
    assert "lose" in [sound.name for sound in app.audio.history]


def test_settings_act_at_once_and_are_remembered(make_klieg_app):
    shell = Shell(make_klieg_app(renderer="null"), GAME, "low")
    choose(shell, "Play")
    tap(shell, "escape")
    choose(shell, "Settings", "Quality", "Sound")
    assert shell.round.qualities == [False, True]
    assert shell.app.audio.muted
    again = Shell(make_klieg_app(renderer="null"), GAME)
    assert (again.high_quality, again.app.audio.muted, again.app.audio.music_volume) == (True, True, 1)


def test_statistics_stay_on_from_screen_to_screen(shell, app):
    tap(shell, "f3")
    choose(shell, "Play")
    assert shell.hud.show_stats


def test_software_rendering_starts_on_low(klieg_app):
    assert Shell(klieg_app, GAME).high_quality != klieg_app.device.info.software


def test_edited_scores_do_no_harm(app):
    SavedData("waiting", "scores").update({"First": [4, "fast", None], "First stars": 99, "Second": "none"})
    shell = Shell(app, GAME)
    choose(shell, "Levels", "Back", "Best scores")
    assert "0:04.00" in texts(shell.menu)


def test_clock_text_carries_when_it_rounds():
    assert [clock_text(each) for each in (0, 83.456, 59.999)] == ["0:00.00", "1:23.46", "1:00.00"]


KEYED = dataclasses.replace(
    GAME, controls={}, actions={"Jump": "jump", "Left": ("move_x", "negative"), "Second": "second"}
)


def keyed_shell(make_klieg_app):
    app = make_klieg_app(renderer="null")
    app.input.bind("jump", "space", "gamepad_a")
    app.input.bind("second", "gamepad2_a")
    return Shell(app, KEYED)


def test_rebound_keys_are_shown_saved_and_reset(make_klieg_app):
    shell = keyed_shell(make_klieg_app)
    before = shell.app.input.bindings
    choose(shell, "Settings", "Controls", "Space")
    tap(shell, "escape")
    assert (shell.page, shell.app.input.bindings) == ("controls", before)
    tap(shell, "enter", "p", "down", "enter", "p")
    assert "Also bound to: Jump" in texts(shell.menu)
    tap(shell, "down", "enter", "gamepad2_x", "escape", "escape")
    choose(shell, "How to play")
    assert "P, Pad A" in texts(shell.menu)

    again = keyed_shell(make_klieg_app)
    bound = again.app.input.bindings
    assert (bound["jump"], bound["move_x"]["negative"], bound["second"]) == (
        ["p", "gamepad_a"],
        ["p"],
        ["gamepad2_x"],
    )
    choose(again, "Play")
    tap(again, "p")
    assert again.page == "playing"
    tap(again, "escape")
    choose(again, "Settings", "Controls", "Reset to defaults")
    assert again.app.input.bindings == keyed_shell(make_klieg_app).app.input.bindings == before


def test_edited_settings_do_no_harm(make_klieg_app):
    SavedData("waiting", "settings").update(
        volume="loud", bindings={"jump": ["nokey"], "move_x": ["a"], "second": ["j"]}
    )
    with pytest.warns(KliegWarning, match="jump|move_x"):
        app = keyed_shell(make_klieg_app).app
    assert (app.input.bindings["jump"][0], app.input.bindings["second"], app.audio.volume) == (
        "space",
        ["j"],
        1,
    )


@pytest.mark.parametrize(("action", "message"), [("jmup", "bound before"), ("move_x", "with its side")])
def test_an_action_that_cannot_be_rebound_is_refused(app, action, message):
    with pytest.raises(SettingError, match=message):
        Shell(app, Game(name="bad", actions={"Go": action}))


def test_a_plain_script_gets_a_pause_page_over_its_own_scene(app):
    bought, scene = [], app.scene
    buy = app.hud.button("Buy", lambda: bought.append(1))
    shell = Shell(app, Game(name="plain"))
    tap(shell, "escape")
    app.input.click(buy.center)
    app.step()
    assert texts(shell.menu).split("\n") == ["Paused", "Resume", "Settings", "Quit"]
    choose(shell, "Settings", "Quality", "Back", "Resume")
    assert (app.scene, app.paused, bought, app.hud.reference_height) == (scene, False, [], None)


def test_a_game_brings_its_own_screens_words_theme_and_items(app):
    style = ShellStyle(theme=Theme(accent="teal"), words={"Paused": "Pause", "Resume": "Weiter"})

    def add(page, menu):
        if page == "paused":
            menu.button("Map")

    shell = Shell(app, Game(name="own", modes=[Mode("Go", Screen)], style=style, on_page=add))
    choose(shell, "Go")
    tap(shell, "escape")
    assert texts(shell.menu).split("\n") == ["Pause", "Weiter", "Restart", "Settings", "Map", "Title screen"]
    assert shell.hud.theme is style.theme
    with pytest.raises(SettingError, match="Resume"):
        ShellStyle(words={"resume": "Weiter"})


def test_a_round_that_the_game_switches_to_is_the_shells(shell, app):
    app.switch(Wait())
    finish(shell, "w", 2)
    assert (shell.page, shell.round) == ("won", app.screen)
