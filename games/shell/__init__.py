"""What the games share: title, help, settings, pause, winning and losing, restart and best scores.

A game describes itself with a `Game`, and writes what is played as a `Round`:

    class Race(Round):
        def __init__(self, players: int) -> None:
            self.players = players

        def build(self) -> None:                  # a new, empty scene: also on every restart
            self.sun = self.scene.add(DirectionalLight())
            self.clock = self.scene.hud.text(anchor="top")

        def apply_quality(self, high: bool) -> None:      # after build, and when the player changes it
            self.sun.shadows = high

        def fixed_update(self, dt: float) -> None:        # and update, as for any Screen
            if self.playing and crossed_the_line:
                self.win(self.scene.time, details={"Best lap": clock_text(best_lap)})
            if self.playing and wrecked:
                self.lose("Wrecked")

    GAME = Game(
        name="racer",
        title="Dust Run",
        tagline="Three laps of the canyon",
        goal="Finish first.",
        controls={"Steer": "A and D, or the left stick"},
        modes=[Mode("One player", lambda: Race(1)), Mode("Two players", lambda: Race(2))],
        backdrop=build_title_scene,               # a function (app, high quality) that fills app.scene
        timed=True,                               # scores are seconds, and the lowest is best
        style=Style(theme=Theme(accent="#f80", radius=2), centered=True),
    )

    def start(app: App, quality: str | None = None) -> Shell:
        return Shell(app, GAME, quality)

The HUD is laid out for a height of 720 and scales with the window. Escape, P or Start pauses, and so does
losing focus. Start music in `backdrop` and `build`; the shell has the menu, winning and losing sounds.
A replay holds if rounds draw on `self.random` alone and the quality changes nothing but the picture.
In tests, `shell.page` names what is shown, `shell.menu` is its menu, and `shell.round` is the round.
"""

from klieg.games.shell.game import Game, Mode, Style
from klieg.games.shell.round import Result, Round
from klieg.games.shell.scores import clock_text
from klieg.games.shell.shell import Shell

__all__ = ["Game", "Mode", "Result", "Round", "Shell", "Style", "clock_text"]
