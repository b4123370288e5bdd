"""What a player hears: the engine, the tyres, and the nearest rival."""

from __future__ import annotations

from collections.abc import Sequence

from klieg.engine import Audio, clamp, damp
from klieg.games.racer.car import Car
from klieg.games.racer.car_view import point
from klieg.games.racer.sounds import effect

_GEAR_SPAN = 11.0  # metres a second
_TOP_GEAR = 3


def engine_pitch(car: Car) -> float:
    """It climbs through each gear, and drops at the change."""
    speed = abs(car.speed)
    if speed < 1 or car.airborne:
        return 0.75 + 0.04 * speed + 0.9 * max(car.controls.throttle, 0)
    gear = min(speed // _GEAR_SPAN, _TOP_GEAR)
    return 0.9 + 0.22 * gear + (speed / _GEAR_SPAN - gear) * 0.75


class CarAudio:
    def __init__(self, audio: Audio, car: Car, rivals: Sequence[Car], volume: float) -> None:
        self._car, self._rivals, self._volume = car, rivals, volume
        self.engine, self._skid, self._gravel = (
            audio.play(effect(name), loop=True, volume=0) for name in ("engine", "skid", "gravel")
        )
        self._rival = audio.play(
            effect("engine"), loop=True, volume=0.3 * volume, position=(0, 0, 0), near=7, far=70
        )

    def update(self, dt: float) -> None:
        car, volume = self._car, self._volume
        self.engine.pitch = damp(self.engine.pitch, engine_pitch(car), 14, dt)
        self.engine.volume = damp(
            self.engine.volume, volume * (0.25 + 0.2 * max(car.controls.throttle, 0)), 9, dt
        )
        rolling = 0.0 if car.airborne else volume * min(abs(car.speed) / 25, 1)
        self._skid.volume = rolling * clamp(abs(car.slip) - 0.12, 0, 0.4)
        self._gravel.volume = rolling * (0.6 if car.on_verge else 0.12)
        rival = min(self._rivals, key=lambda each: abs(each.place - car.place))
        self._rival.position, self._rival.pitch = point(rival.place, rival.height), engine_pitch(rival) * 0.9
