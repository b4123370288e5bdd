"""The camera that flies where keys and mouse send it."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Unpack

from klieg.engine.core.errors import number
from klieg.engine.core.maths.vector import Vec3, VectorLike
from klieg.engine.core.settings import flag_setting, number_setting
from klieg.engine.scene.camera import Camera, CameraOptions, local_axes

if TYPE_CHECKING:
    from klieg.engine.interface.input import Input

PITCH_LIMIT = 89.0
# Turning while moving is a curve; following it in steps this short makes the path the same at any frame rate.
_STEP_SECONDS = 1 / 240


def mouse_look(input: Input, capture: bool) -> tuple[float, float]:
    """Pixels that the mouse has turned the view: while captured, or while the right button is down."""
    looking = input.mouse_captured or input.held("mouse_right")
    if capture and not input.mouse_captured and input.pressed("mouse_left"):
        input.mouse_captured = True
        input.consume("mouse_left", hold=True)
    elif input.pressed("escape"):
        input.mouse_captured = False
    across, down = input.mouse_delta
    return (across, down) if looking else (0.0, 0.0)


def _keys(input: Input, positive: str, negative: str) -> float:
    return float(input.held(positive)) - float(input.held(negative))


class FreeLookCamera(Camera):
    """Yaw and pitch, never roll. It moves by the clock, so its path does not depend on the frame rate.

    W and S go forward and back, A and D strafe, E and Q rise and sink, Shift hurries and the arrows turn.
    A click captures the mouse and Escape frees it; dragging with the right button turns too.
    Its `options` are those of `Camera`.
    """

    speed = number_setting("Metres a second.", least=0)
    boost = number_setting("The factor on `speed` while Shift is held.", least=0)
    turn_speed = number_setting("Degrees a second for the arrow keys and the right stick.")
    sensitivity = number_setting("Degrees for each pixel of mouse movement.")
    capture_mouse = flag_setting("Whether a click captures the mouse.")
    controls = flag_setting("Whether it takes input at all.")

    def __init__(
        self,
        position: VectorLike = (0, 0, 5),
        *,
        speed: float = 5.0,
        boost: float = 4.0,
        turn_speed: float = 90.0,
        sensitivity: float = 0.15,
        capture_mouse: bool = True,
        controls: bool = True,
        **options: Unpack[CameraOptions],
    ) -> None:
        super().__init__(position, **options)
        self.speed, self.boost, self.turn_speed, self.sensitivity = speed, boost, turn_speed, sensitivity
        self.capture_mouse, self.controls = capture_mouse, controls

    def turn(self, yaw: float = 0.0, pitch: float = 0.0) -> None:
        """Turn `yaw` degrees left and `pitch` degrees up. The pitch stops just short of vertical."""
        yaw, pitch = number("yaw", yaw), number("pitch", pitch)
        self.yaw += yaw
        if pitch:
            self.pitch = max(-PITCH_LIMIT, min(PITCH_LIMIT, self.pitch + pitch))

    def move(self, forward: float = 0.0, strafe: float = 0.0, rise: float = 0.0) -> None:
        """Go `forward` metres along the line of sight, `strafe` to the right, and `rise` straight up."""
        forward, strafe, rise = number("forward", forward), number("strafe", strafe), number("rise", rise)
        right, _, ahead = local_axes(self)
        self.position += ahead * forward + right * strafe + (0, rise, 0)

    def on_input(self, dt: float, real_dt: float, input: Input) -> None:
        if not self.controls:
            return
        across, down = mouse_look(input, self.capture_mouse)
        turning = self.turn_speed * real_dt
        yaw = (_keys(input, "left", "right") - input.axis("look_x")) * turning - across * self.sensitivity
        pitch = (_keys(input, "up", "down") + input.axis("look_y")) * turning - down * self.sensitivity
        travel = Vec3(_keys(input, "w", "s"), _keys(input, "d", "a"), _keys(input, "e", "q")).normalized()
        travel *= self.speed * real_dt * (self.boost if input.held("shift") else 1)
        if not travel.length:
            if yaw or pitch:
                self.turn(yaw, pitch)
            return
        steps = max(1, math.ceil(real_dt / _STEP_SECONDS - 1e-6)) if yaw or pitch else 1
        for _ in range(steps):
            self.turn(yaw / steps / 2, pitch / steps / 2)
            self.move(*(travel / steps))
            self.turn(yaw / steps / 2, pitch / steps / 2)
