"""One race, from the countdown to the result."""

from __future__ import annotations

import math

from klieg.engine import Round, clock_text
from klieg.games.racer import sounds
from klieg.games.racer.car_audio import CarAudio
from klieg.games.racer.car_view import confetti
from klieg.games.racer.circuits import CIRCUITS, Circuit
from klieg.games.racer.climates import INK, ORANGE, TURBO
from klieg.games.racer.controls import Pedals
from klieg.games.racer.dashboard import Dashboard
from klieg.games.racer.driver import SKILLS
from klieg.games.racer.line_up import RacerShell
from klieg.games.racer.minimap import Minimap
from klieg.games.racer.race import COUNTDOWN, LAPS, Race, ordinal
from klieg.games.racer.seat import Seat
from klieg.games.racer.track import track_of
from klieg.games.racer.world import World


class Play(Round):
    shell: RacerShell

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit

    def build(self) -> None:
        app, scene, count = self.app, self.scene, self.shell.players
        race = self.race = Race(track_of(self.circuit), count, self.shell.skill, self.random)
        self.world = World(scene, race)
        self._pedals = [Pedals(app.input, number, count) for number in range(count)]
        self.seats = [Seat(app, self.world.cars[each], n, count) for n, each in enumerate(race.players)]
        app.viewports = [seat.viewport for seat in self.seats] + [seat.mirror for seat in self.seats]
        if count > 1:
            scene.hud.box(6, 720, INK, anchor="center")
        self._dashboards = [
            Dashboard(scene, race, *pair) for pair in zip(race.players, self.seats, strict=True)
        ]
        self._map = Minimap(scene.hud, race, 210, anchor="bottom_left" if count == 1 else "bottom")
        rivals = [each.car for each in race.rivals]
        self._audio = [CarAudio(app.audio, each.car, rivals, count**-0.5) for each in race.players]
        app.audio.play_music(sounds.music(CIRCUITS.index(self.circuit)), volume=0.5)
        self._count = COUNTDOWN + 1
        self.update(0.0)

    def apply_quality(self, high: bool) -> None:
        self.world.apply_quality(high)
        for seat in self.seats:
            seat.apply_quality(high)
        self.app.warm_up(confetti())

    def fixed_update(self, dt: float) -> None:
        race = self.race
        race.step([pedals.read() for pedals in self._pedals], dt)
        self._count_down()
        for number, player in enumerate(race.players if self.playing else ()):
            for name, strength in player.car.events:
                self._report(number, name, strength)
        for car in race.cars:
            car.events.clear()
        if self.playing and race.over:
            self._conclude()

    def update(self, dt: float) -> None:
        race = self.race
        self.world.update(self.app.step_fraction, dt)
        self._map.update()
        standings = race.standings
        for number, player in enumerate(race.players):
            smooth_time = race.time + self.app.step_fraction * self.app.fixed_step
            self.seats[number].update(smooth_time, player.finished, dt)
            self._dashboards[number].update(standings)
            self._audio[number].update(dt)

    def _count_down(self) -> None:
        count = math.ceil(-self.race.time)
        if 0 <= count < self._count:
            self._count = count
            self.app.audio.play(sounds.effect("count" if count else "go"))
            for dashboard in self._dashboards:
                dashboard.announce(str(count or "GO!"), 0.9, ORANGE if count else TURBO, size=130)

    def _report(self, number: int, name: str, strength: float) -> None:
        player, volume = self.race.players[number], 0.8
        if name in ("crash", "landing"):
            volume = min(strength / 14, 1.0)
            self.seats[number].jolt(volume)
            self.app.input.rumble(volume, 0.15, gamepad=number + 1 if len(self.seats) > 1 else None)
        elif name == "lap" and player.finished:
            place = ordinal(self.race.standings.index(player) + 1)
            self._dashboards[number].announce(f"Finished {place}", math.inf)
        elif name == "lap":
            self._dashboards[number].announce("Final lap" if player.lap == LAPS else f"Lap {player.lap}", 1.6)
        self.app.audio.play(
            sounds.effect(name), volume=volume, pitch=0.7 + 0.3 * strength if name == "charged" else 1
        )

    def _conclude(self) -> None:
        race, standings = self.race, self.race.standings
        for seat, dashboard in zip(self.seats, self._dashboards, strict=True):
            seat.mirror.enabled = False
            dashboard.hide()
        best = min(race.players, key=standings.index)
        details = {"Best lap": clock_text(min(best.lap_times)), "": ""} if best.lap_times else {}
        for place, entrant in enumerate(standings, 1):
            behind = f"{LAPS * race.track.length - entrant.car.distance:.0f} m to go"
            details[f"{place}  {entrant.name}"] = (
                clock_text(entrant.crossings[-1]) if entrant.finished else behind
            )
        if best is standings[0]:
            self.world.cars[best].celebrate()
            headline = None if len(race.players) == 1 else f"{best.name} wins!"
            self.win(
                best.crossings[-1], headline=headline, details=details, stars=SKILLS.index(race.skill) + 1
            )
        elif best.finished:
            self.lose(
                f"{ordinal(standings.index(best) + 1)} place", score=best.crossings[-1], details=details
            )
        else:
            self.lose("Out of time", details=details)
