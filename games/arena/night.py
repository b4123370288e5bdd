"""One round: a battle, shown, from its first wave to dawn or death."""

from __future__ import annotations

from klieg.engine import Round, clamp, clock_text
from klieg.games.arena.battle import Battle
from klieg.games.arena.dashboard import PALE
from klieg.games.arena.player import Mouse
from klieg.games.arena.spectacle import Spectacle
from klieg.games.arena.waves import WAVES

# In a longer step a bolt could pass through the player, so below 20 frames a second the game slows down.
LONGEST_STEP = 1 / 20


class Night(Round):
    def __init__(self, first_wave: int, mouse: Mouse) -> None:
        self._first_wave, self._mouse = first_wave, mouse

    def build(self) -> None:
        self.battle = Battle(self.scene, self.random.getrandbits(32), self._first_wave, self._mouse)
        self._spectacle = self.battle.witness = Spectacle(self.app, self.battle)
        self._spectacle.show(0, playing=True)
        self.app.input.mouse_captured = True

    def apply_quality(self, high: bool) -> None:
        self._spectacle.apply_quality(high)
        self.app.warm_up()

    def update(self, dt: float) -> None:
        dt = min(dt, LONGEST_STEP)
        if dt:
            self._tune_mouse()
            self._spectacle.update(dt)
            self.battle.step(dt, self.app.input)
            self._judge()
        self._spectacle.show(dt, self.playing)

    def _tune_mouse(self) -> None:
        steps = self.app.input.pressed("equal") - self.app.input.pressed("minus")
        if steps:
            rate = self._mouse.degrees_per_pixel = clamp(
                self._mouse.degrees_per_pixel * 1.2**steps, 0.02, 0.8
            )
            self._spectacle.dashboard.note(f"MOUSE SPEED {rate / Mouse.degrees_per_pixel:.0%}", PALE)

    def _judge(self) -> None:
        battle = self.battle
        if self.result is None and (battle.won or battle.lost):
            details = {
                "Wave": f"{battle.wave} of {len(WAVES)}",
                "Kills": f"{battle.kills:,}",
                "Parries": battle.parries,
                "Time": clock_text(self.scene.time),
            }
            self.app.audio.stop_music(fade=1.5)
            if battle.won:
                self.win(battle.score, details=details)
            else:
                self.lose(score=battle.score, details=details)
