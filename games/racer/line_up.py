"""The page before a race, on which the circuit, the rivals and the number of players are chosen."""

from __future__ import annotations

from functools import partial

from klieg.engine import Mode, Shell
from klieg.games.racer.circuits import CIRCUITS
from klieg.games.racer.driver import SKILLS
from klieg.games.racer.minimap import map_picture
from klieg.games.racer.track import track_of


class RacerShell(Shell):
    """The choices are not saved, so that a replay always starts from the same ones."""

    players = 1
    skill = SKILLS[0]

    def play(self, mode: Mode | None = None) -> None:
        """Restart at once, or offer the choices for another race."""
        if mode is None:
            super().play()
            return
        hud, names = self.hud, [circuit.name for circuit in CIRCUITS]
        skills = {skill.name: skill for skill in SKILLS}
        menu = hud.menu(on_back=self.show_title, padding=24, width=460, shadow=False)
        picture, caption = menu.image(map_picture(track_of(CIRCUITS[0])), height=210), menu.text()

        def choose(name: str) -> None:
            number = names.index(name)
            self.mode, track, best = (
                self.game.modes[number],
                track_of(CIRCUITS[number]),
                self.scores.best(name),
            )
            picture.source = map_picture(track)
            record = f"best {self.scores.text(best[0])}" if best else "no time set"
            caption.text = f"{track.length:,.0f} m a lap  ·  {record}"

        menu.button("Start", self.play)
        menu.choice("Circuit", names, choose, value=mode.name)
        menu.choice(
            "Rivals", skills, lambda name: setattr(self, "skill", skills[name]), value=self.skill.name
        )
        menu.choice("Players", (1, 2), partial(setattr, self, "players"), value=self.players)
        menu.button("Back", self.show_title)
        choose(mode.name)
        self.open_page("line-up", hud.panel(fill=True, color=self.game.style.veil), menu)
