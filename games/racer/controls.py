"""Which keys and gamepad drive which car."""

from __future__ import annotations

from klieg.engine import Input, clamp
from klieg.games.racer.car import Controls

# Throttle, brake, left, right, and then the keys that drift.
_LEFT_HAND = ("w", "s", "a", "d", "space", "left_shift")
_RIGHT_HAND = ("up", "down", "left", "right", "right_shift", "right_ctrl")

HELP = {
    "Drive": "WASD or arrows; stick, with triggers or A and B",
    "Drift": "Space or Shift; a shoulder button or X",
    "Player 1 of 2": "WASD and Space, or the first gamepad",
    "Player 2 of 2": "Arrows and right Shift, or the second gamepad",
}


# A lone player, who has all of the input, and then each of two: action suffix, caption, keys, gamepad.
_SEATS = (
    ("", "", (_LEFT_HAND, _RIGHT_HAND), "gamepad_"),
    ("_1", "Player 1: ", (_LEFT_HAND,), "gamepad1_"),
    ("_2", "Player 2: ", (_RIGHT_HAND,), "gamepad2_"),
)
ACTIONS: dict[str, str | tuple[str, str]] = {
    who + caption: (action + suffix, side) if side else action + suffix
    for suffix, who, _, _ in _SEATS
    for caption, action, side in (
        ("Throttle", "throttle", ""),
        ("Brake", "brake", ""),
        ("Left", "steer", "negative"),
        ("Right", "steer", "positive"),
        ("Drift", "drift", ""),
    )
}


def bind_controls(input: Input) -> None:
    for suffix, _, hands, pad in _SEATS:
        throttle, brake, left, right, *drift = zip(*hands, strict=True)
        input.bind("throttle" + suffix, *throttle, pad + "right_trigger", pad + "a")
        input.bind("brake" + suffix, *brake, pad + "left_trigger", pad + "b")
        input.bind(
            "drift" + suffix, *drift[0], *drift[1], pad + "right_shoulder", pad + "left_shoulder", pad + "x"
        )
        input.bind_axis("steer" + suffix, (*left, pad + "left"), (*right, pad + "right"), pad + "left_x")


class Pedals:
    """One player's share of the input."""

    def __init__(self, input: Input, number: int, players: int) -> None:
        self._input = input
        self._throttle, self._brake, self._steer, self._drift = (
            action + _SEATS[0 if players == 1 else number + 1][0]
            for action in ("throttle", "brake", "steer", "drift")
        )

    def read(self) -> Controls:
        input = self._input
        brake = input.axis(self._brake)
        throttle = -brake if brake > 0.1 else input.axis(self._throttle)
        return Controls(throttle, clamp(input.axis(self._steer), -1, 1), input.held(self._drift))
