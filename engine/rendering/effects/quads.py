"""Draws a pass over a whole target, with the pixel centres that its author reckoned with."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from klieg.engine.rendering.effects.bound import BoundEffect
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.view import View
from klieg.engine.resources.materials.blending import render_state
from klieg.renderer import Device, Effect, Pass, VertexBuffer
from klieg.shaders.reflection import Terms, Usage

OVERWRITE = render_state(depth_test=False, depth_write=False, double_sided=True)
# A clockwise strip.
_CORNERS = np.array([(-1, 1), (1, 1), (-1, -1), (1, -1)])
# A shifted quad's edge would run through pixel centres, and OpenGL does not say who gets those.
_OVERHANG = 1 + 1 / 16
_TOLERANCE = 0.02
_PICTURES = ("picture", "original", "depth", "target")


class QuadDrawing:
    def __init__(self, bound: BoundEffect) -> None:
        self._bound = bound
        self._quads: dict[tuple[Pass, float], VertexBuffer | None] = {}
        self._corrects: dict[Pass, tuple[Any, bool]] = {}

    def draw(self, frame: Frame, view: View, pass_: Pass, sizes: Sequence[tuple[int, int]]) -> None:
        """`sizes` are those of the picture and the script's targets; the pass may reckon with any."""
        bound, usage = self._bound, pass_.reflection.programs[0].usage
        for name in bound.wiring.quad_matrices:
            bound.effect[name] = np.identity(4)
        width, height = int(view.device_viewport.width), int(view.device_viewport.height)
        shifted = False
        if usage and usage.shifts:
            known_for = bound.state.revision, (width, height), *sizes
            if self._corrects.get(pass_, (None,))[0] != known_for:
                self._corrects[pass_] = known_for, self._has_correction(usage, [(width, height), *sizes])
            shifted = self._corrects[pass_][1]
        scale = _OVERHANG if usage and shifted and not usage.snaps_corners else 1.0
        if (pass_, scale) not in self._quads:
            self._quads[pass_, scale] = _quad_for(frame.device, pass_, scale)
        if shifted:
            # Direct3D 9 shades a pixel at its top left corner, which is to move all that it draws by a half.
            bound.effect["$ClipShift"] = 1 / width, -1 / height
        frame.draw(
            view, pass_, self._quads[pass_, scale], topology="triangle_strip", count=4, state=OVERWRITE
        )
        if shifted:
            bound.effect["$ClipShift"] = 0, 0

    def _has_correction(self, usage: Usage, sizes: Sequence[tuple[int, int]]) -> bool:
        slots = [slot for slot in self._bound.wiring.slots if slot.source in _PICTURES]
        readers = {name for slot in slots for name in (slot.name, *slot.samplers)}
        for names in (readers, {""}):
            shifts = [
                (_values(self._bound.effect, across), _values(self._bound.effect, down))
                for name, across, down in usage.shifts
                if name in names
            ]
            if shifts and any(_is_half_a_texel(shifts, size) for size in sizes):
                return True
        return False


def _values(effect: Effect, terms: Terms) -> list[float]:
    with np.errstate(all="ignore"):
        return [
            float(
                number
                * math.prod(np.float64(np.ravel(effect[name])[at]) ** power for name, at, power in factors)
            )
            for number, factors in terms
        ]


def _is_half_a_texel(shifts: Sequence[tuple[list[float], list[float]]], size: tuple[int, int]) -> bool:
    """Whether these places are centred half a texel off the pixel, as against on it."""

    def is_near(value: Any, wanted: float) -> bool:
        return bool((np.abs(value - wanted) < _TOLERANCE).all())

    with np.errstate(all="ignore"):
        totals = np.array([(sum(across), sum(down)) for across, down in shifts]) * size
        if is_near(totals.mean(axis=0), 0) or any(is_near(total, 0) for total in totals):
            return False
        # The correction may be one term among others, such as a shadow's offset.
        return is_near(totals.mean(axis=0), 0.5) or any(
            all(
                any(is_near(term * side, 0.5) for term in (sum(terms), *terms))
                for terms, side in zip(shift, size, strict=True)
            )
            for shift in shifts
        )


def _quad_for(device: Device, pass_: Pass, scale: float) -> VertexBuffer | None:
    """Whatever the pass reads: every set of texture coordinates covers the picture."""
    rest = np.tile((0, 1), (4, 1))
    known = {
        "POSITION": np.hstack((_CORNERS * scale, rest)),
        "TEXCOORD": np.hstack((_CORNERS * scale * (0.5, -0.5) + 0.5, rest)),
        "COLOR": np.ones((4, 4)),
        "NORMAL": np.tile((0, 0, -1, 0), (4, 1)),
    }
    columns = {
        f"{each.semantic}{each.index + slot}": np.array(
            known.get(each.semantic, np.zeros((4, 4))), np.float32 if each.base == "float" else np.int32
        )
        for each in pass_.inputs
        for slot in range(each.slots)
    }
    return device.vertex_buffer(columns) if columns else None
