"""Lines, arrows and outlines in the world, for a frame or for a while."""

from __future__ import annotations

import itertools
import math
from typing import Any, Unpack

import numpy as np

from klieg.engine.core.errors import integer, number
from klieg.engine.core.maths.arrays import Array, float_rows
from klieg.engine.core.maths.color import ColorLike, to_rgba_rows
from klieg.engine.core.maths.rotation import rotate
from klieg.engine.core.maths.vector import VectorLike, to_scale
from klieg.engine.core.settings import flag_setting, number_setting
from klieg.engine.rendering.drawable import Drawable, DrawableOptions
from klieg.engine.rendering.render_context import RenderContext
from klieg.engine.scene.node import Node, point_of
from klieg.renderer import VertexElement

Place = VectorLike | Node
_LAYOUT = (VertexElement("POSITION", "rgb32f"), VertexElement("COLOR", "rgba32f"))
_CORNERS = np.array(list(itertools.product((-0.5, 0.5), repeat=3)))
_BOX = _CORNERS[[(a, a | bit) for a in range(8) for bit in (1, 2, 4) if not a & bit]]
_TURNS = np.linspace(0, math.tau, 33)
_CIRCLE = np.column_stack((np.cos(_TURNS), np.sin(_TURNS), np.zeros(33)))[[(n, n + 1) for n in range(32)]]
_SPHERE = np.concatenate([np.roll(_CIRCLE, axis, axis=2) for axis in range(3)])
_AXIS_COLORS = ("#ff4040", "#40e040", "#4080ff")


class DebugLines(Drawable):
    """Draws all the lines given to it in one call. A place is a world point or an entity.

    Each shape shows in the next frame, or for `seconds` of game time; `math.inf` keeps it until `clear`.
    Moving this object, or giving it a parent, moves all its lines.
    """

    width = number_setting("In pixels.", above=0)
    depth_test = flag_setting("Whether solid things hide the lines.")
    stages = ("overlay",)

    def __init__(
        self, width: float = 1.5, *, depth_test: bool = True, **options: Unpack[DrawableOptions]
    ) -> None:
        super().__init__(**options)
        self.width, self.depth_test = width, depth_test
        # Vertices with the seconds that they have left: those of this frame, and those that have been shown.
        self._fresh: list[tuple[float, Array]] = []
        self._shown: list[tuple[float, Array]] = []
        self._changed = False

    def lines(self, starts: Any, ends: Any, color: Any = "white", seconds: float = 0.0) -> None:
        """Lines from (n, 3) `starts` to `ends`, in one `color` or one for each, shown for `seconds`."""
        first = float_rows("starts", starts, (3,))
        self._add(np.stack((first, float_rows("ends", ends, (3,), len(first))), axis=1), color, seconds)

    def line(self, start: Place, end: Place, color: ColorLike = "white", seconds: float = 0.0) -> None:
        """A line from `start` to `end` in a `color`, shown for `seconds`."""
        self._add(np.array([(tuple(point_of(start)), tuple(point_of(end)))]), color, seconds)

    def path(self, points: Any, color: Any = "white", seconds: float = 0.0, *, closed: bool = False) -> None:
        """Lines in a `color` through (n, 3) `points`, shown for `seconds`. `closed` joins the ends."""
        rows = float_rows("points", points, (3,))
        segments = np.stack((rows, np.roll(rows, -1, axis=0)), axis=1)
        self._add(segments if closed else segments[:-1], color, seconds)

    def arrow(self, start: Place, end: Place, color: ColorLike = "white", seconds: float = 0.0) -> None:
        """A line from `start` with a head at `end`, in a `color`, shown for `seconds`."""
        tail, tip = point_of(start), point_of(end)
        shaft = tip - tail
        side = shaft.cross((0, 1, 0) if abs(shaft.y) < 0.9 * shaft.length else (1, 0, 0)).normalized()
        barbs = side * (0.07 * shaft.length), side.cross(shaft) * 0.07
        starts = [tail, *(tip - shaft * 0.2 + barb * sign for barb in barbs for sign in (1, -1))]
        self._add(np.array([(tuple(point), tuple(tip)) for point in starts]), color, seconds)

    def box(
        self, center: Place, size: float | VectorLike = 1.0, color: ColorLike = "white", seconds: float = 0.0
    ) -> None:
        """The edges of a box of `size` metres, in a `color`, shown for `seconds`.

        If `center` is an entity, the box turns with it.
        """
        edges = (_BOX * to_scale("size", size)) @ _axes_of(center)
        self._add(edges + tuple(point_of(center)), color, seconds)

    def sphere(
        self, center: Place, radius: float = 0.5, color: ColorLike = "white", seconds: float = 0.0
    ) -> None:
        """Three circles of `radius` metres about `center`, in a `color`, shown for `seconds`."""
        self._add(_SPHERE * number("radius", radius, least=0) + tuple(point_of(center)), color, seconds)

    def axes(self, origin: Place = (0, 0, 0), size: float = 1.0, seconds: float = 0.0) -> None:
        """X in red, Y in green and Z in blue, `size` metres long, shown for `seconds`.

        They are the world's axes, or the entity's if `origin` is one.
        """
        starts = np.array([tuple(point_of(origin))] * 3)
        self.lines(starts, starts + _axes_of(origin) * number("size", size), _AXIS_COLORS, seconds)

    def grid(
        self,
        center: Place = (0, 0, 0),
        size: float = 10.0,
        cells: int = 10,
        color: ColorLike = "#ffffff60",
        seconds: float = 0.0,
    ) -> None:
        """A level square of `cells` x `cells` about `center`, in a `color`, shown for `seconds`.

        `size` is the side of the whole, in metres.
        """
        steps = np.linspace(-0.5, 0.5, integer("cells", cells, least=1, most=10_000) + 1)
        rows = np.array([[(-0.5, 0, step), (0.5, 0, step)] for step in steps]) * number("size", size, above=0)
        self._add(np.concatenate((rows, rows[..., ::-1])) + tuple(point_of(center)), color, seconds)

    def clear(self) -> None:
        """Remove every line."""
        self._fresh, self._shown, self._changed = [], [], True

    def __len__(self) -> int:
        return sum(len(vertices) for _, vertices in (*self._fresh, *self._shown))

    def __bool__(self) -> bool:
        return True

    def _add(self, segments: Array, color: Any, seconds: float) -> None:
        left = seconds if seconds == math.inf else number("seconds", seconds, least=0)
        vertices = np.empty((len(segments), 2, 7), np.float32)
        vertices[..., :3], vertices[..., 3:] = segments, to_rgba_rows("color", color, len(segments))[:, None]
        self._fresh.append((left, vertices))
        self._changed = True

    def on_tick(self, dt: float) -> None:
        kept = [(left - dt, vertices) for left, vertices in self._shown if left > dt + 1e-9]
        self._changed |= len(kept) < len(self._shown)
        self._shown, self._fresh = kept + self._fresh, []

    def prepare(self, context: RenderContext) -> None:
        if self._changed:
            self._changed = False
            segments = [each.reshape(-1, 7) for _, each in (*self._shown, *self._fresh)]
            context.vertices(layout=_LAYOUT).write(np.concatenate(segments) if segments else ())

    def draw(self, context: RenderContext) -> None:
        effect = context.effect("klieg/debug_lines.fx", follows="nothing")
        effect["Width"], effect["World"] = self.width, self.world_matrix
        context.draw(
            effect, context.vertices(layout=_LAYOUT), topology="line_list", blend="alpha",
            depth_test=self.depth_test, double_sided=True,
        )  # fmt: skip

    def warm_up_samples(self) -> list[Drawable]:
        sample = DebugLines(depth_test=self.depth_test)
        sample.line((0, 0, 0), (0, 0, 0))
        return [sample]

    def on_removed(self) -> None:
        self._changed = True


def _axes_of(place: Place) -> Array:
    if not isinstance(place, Node):
        return np.identity(3)
    return np.array([rotate(place.world_quaternion, axis) for axis in np.identity(3)])
