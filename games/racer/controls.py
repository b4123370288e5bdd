"""Which keys and gamepad drive which car."""

from __future__ import annotations

from klieg.engine import Input
from klieg.games.racer.car import Controls, clamp

# Throttle, brake, left, right, and then the keys that drift.
_LEFT_HAND = ("w", "s", "a", "d", "space", "left_shift")
_RIGHT_HAND = ("up", "down", "left", "right", "right_shift", "right_ctrl")

HELP = {
    "Drive": "WASD or arrows; stick, with triggers or A and B",
    "Drift": "Space or Shift; a shoulder button or X",
    "Player 1 of 2": "WASD and Space, or the first gamepad",
    "Player 2 of 2": "Arrows and right Shift, or the second gamepad",
}


class Pedals:
    """One player's share of the input. A lone player has all of it."""

    def __init__(self, input: Input, number: int, players: int) -> None:
        hands = (_LEFT_HAND, _RIGHT_HAND) if players == 1 else ((_LEFT_HAND, _RIGHT_HAND)[number],)
        pad = "gamepad_" if players == 1 else f"gamepad{number + 1}_"
        throttle, brake, left, right, *drift = zip(*hands, strict=True)
        self._input = input
        self._throttle, self._brake, self._steer, self._drift = (
            f"{action}_{number + 1}" for action in ("throttle", "brake", "steer", "drift")
        )
        input.bind(self._throttle, *throttle, pad + "right_trigger", pad + "a")
        input.bind(self._brake, *brake, pad + "left_trigger", pad + "b")
        input.bind(
            self._drift, *drift[0], *drift[1], pad + "right_shoulder", pad + "left_shoulder", pad + "x"
        )
        input.bind_axis(
            self._steer,
            negative=(*left, pad + "left"),
            positive=(*right, pad + "right"),
            analog=pad + "left_x",
        )

    def read(self) -> Controls:
        input = self._input
        brake = input.axis(self._brake)
        throttle = -brake if brake > 0.1 else input.axis(self._throttle)
        return Controls(throttle, clamp(input.axis(self._steer), 1), input.held(self._drift))
