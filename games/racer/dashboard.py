"""One player's HUD: place, lap, times, speed, drift charge and messages."""

from __future__ import annotations

import math
from typing import Any

from klieg.engine import Scene, clock_text
from klieg.games.racer.car import CHARGES
from klieg.games.racer.car_view import CHARGE_COLORS
from klieg.games.racer.climates import CREAM, INK, TURBO
from klieg.games.racer.race import CARS, LAPS, Entrant, Race, ordinal
from klieg.games.racer.seat import MIRROR_TOP, Seat

_GOLD = "#ffd23e"


def _lettering(size: float, color: str = CREAM) -> dict[str, Any]:
    return {
        "size": size,
        "color": color,
        "bold": True,
        "outline": 1.5 + size / 30,
        "outline_color": INK,
        "shadow": False,
    }


class Dashboard:
    def __init__(self, scene: Scene, race: Race, player: Entrant, seat: Seat) -> None:
        self._scene, self._race, self._player = scene, race, player
        alone = len(race.players) == 1
        hud, here = scene.hud, dict[str, Any](viewport=seat.viewport)
        width, height = seat.mirror_size
        # Four bars, since a box with a border would have all of the mirror's pixels blended again.
        frame = hud.box(width + 10, height + 10, (0, 0, 0, 0), anchor="top", margin=MIRROR_TOP - 5, **here)
        for ends, size in ((("top", "bottom"), (width + 10, 6)), (("left", "right"), (6, height + 10))):
            for anchor in ends:
                frame.box(*size, INK, anchor=anchor, radius=3)

        left = hud.column(gap=0, margin=18, **here)
        self._place = left.text(**_lettering(76 if alone else 58))
        self._names = [left.text(**_lettering(19)) for _ in range(CARS * alone)]
        right = hud.column(anchor="top_right", align="right", gap=0, margin=20, **here)
        self._lap = right.text(**_lettering(40 if alone else 30))
        self._clock = right.text(**_lettering(26))
        self._laps = right.text(**_lettering(19, _GOLD))

        side = "left" if not alone and player is race.players[0] else "right"
        gauges = hud.column(anchor=f"bottom_{side}", align=side, gap=0, margin=22, **here)
        speed = gauges.row(gap=6, align="bottom")
        self._speed = speed.text(**_lettering(62))
        speed.text("km/h", offset=(0, -9), **_lettering(20))
        self._charge = gauges.bar(0, width=170, height=14, radius=4, background=INK)

        self._message = hud.text(anchor=(0.5, 0.26), **here, **_lettering(60))
        self._warning = hud.text(anchor=(0.5, 0.42), **here, **_lettering(40, _GOLD))
        self._message_ends = -math.inf
        self._widgets = frame, left, right, gauges, self._message, self._warning

    def announce(self, text: str, seconds: float, color: str = CREAM, size: float = 54) -> None:
        message = self._message
        message.text, message.color, message.size, message.scale = text, color, size, 0.5
        self._scene.timers.tween(message, 0.25, scale=1.0, ease="out_back")
        self._message_ends = self._race.time + seconds

    def hide(self) -> None:
        for widget in self._widgets:
            widget.visible = False

    def update(self, standings: list[Entrant]) -> None:
        race, player, car = self._race, self._player, self._player.car
        place = standings.index(player) + 1
        self._place.text, self._place.color = ordinal(place), _GOLD if place == 1 else CREAM
        for number, (row, entrant) in enumerate(zip(self._names, standings, strict=False), 1):
            row.text, row.color = f"{number}  {entrant.name}", entrant.paint if entrant is player else CREAM
        self._lap.text = f"Lap {player.lap}/{LAPS}"
        self._clock.text = clock_text(player.crossings[-1] if player.finished else max(race.time, 0))[:-1]
        self._laps.text = "\n".join(map(clock_text, player.lap_times))
        self._speed.text = f"{abs(car.speed) * 3.6:.0f}"
        self._speed.color = TURBO if car.turbo else CREAM
        self._charge.value, self._charge.color = car.charge / CHARGES[-1], CHARGE_COLORS[car.charge_level]
        if race.time > self._message_ends:
            self._message.text = ""
        self._warning.text = "" if player.finished else self._what_is_wrong()

    def _what_is_wrong(self) -> str:
        left = self._race.time_left
        if self._player.car.wrong_way:
            return "Wrong way"
        return "" if left is None else f"{math.ceil(max(left, 0))} s to finish"
