"""Finds which entity each pixel shows, in a pass of its own that is drawn only when asked for."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.rendering.draw_list import DrawList
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.scene_renderer import SceneRenderer
from klieg.engine.rendering.standard_drawer import StandardDrawer
from klieg.engine.rendering.view import View


def read_identities(
    renderer: SceneRenderer,
    views: Sequence[View],
    size: tuple[int, int],
    pixel: tuple[int, int] | None = None,
) -> tuple[Array, Array, Array]:
    """Entity ids (0 for none), stored depths and view numbers, of the whole picture or of one pixel."""
    renderer.sync_scene()
    size = size if pixel is None else (1, 1)
    target = renderer.frame.device.render_target(*size, "r32ui")
    ids, depths = np.zeros(size[::-1], np.uint32), np.ones(size[::-1], np.float32)
    # A viewport that clears only depth leaves the entity under it showing, at the depth that it had.
    owners, tested = np.zeros(size[::-1], np.intp), depths.copy()
    for number, shown in enumerate(views):
        if pixel is not None and not shown.contains(*pixel):
            continue
        view = shown.for_identity(target, pixel)
        seen_ids, seen_depths = _draw(renderer, view)
        left, top, width, height = view.rect if pixel is None else (0, 0, 1, 1)
        area = np.s_[top : top + height, left : left + width]
        clear = view.viewport.clear if view.viewport else "all"
        if clear != "none":
            tested[area] = 1
        wins = (clear == "all") | ((seen_ids[area] != 0) & (seen_depths[area] <= tested[area]))
        np.copyto(ids[area], seen_ids[area], where=wins)
        np.copyto(depths[area], seen_depths[area], where=wins)
        np.copyto(tested[area], seen_depths[area], where=wins)
        owners[area][wins] = number
    target.release()
    return ids, depths, owners


def _draw(renderer: SceneRenderer, view: View) -> tuple[Array, Array]:
    frame = renderer.frame
    drawn = DrawList(frame.culler, renderer.groups.drawer_table("identity", None))
    drawn.update(view)
    frame.enter(view)
    view.target.clear((0, 0, 0, 0))
    others = []
    for call in drawn.solid_calls:
        if isinstance(call.drawer, StandardDrawer):
            call.drawer.draw(frame, (view,), call)
        else:
            others.append(call)
    frame.stages.draw(view, "identity")
    ids, depths = view.target.read()[..., 0], view.target.read_depth()
    if not others:
        return ids, depths
    their_ids, their_depths = _by_depth(frame, view, others)
    nearer = (their_depths < 1) & (their_depths <= depths)
    return np.where(nearer, their_ids, ids), np.where(nearer, their_depths, depths)


def _by_depth(frame: Frame, view: View, calls: list[Any]) -> tuple[Array, Array]:
    """A user's effect cannot be made to write an id, but it does write depth.

    So the nearest entity's number is found a bit at a time: a pass draws those that have the bit set, and
    the pixels where that gives the same depth as drawing them all have it too.
    """
    rows = np.concatenate(
        [
            call.instances.rows[first : first + count]
            for call in calls
            for *_, first, count in call.runs.tolist()
        ]
    )

    def depths_of(chosen: Array) -> Array:
        view.target.clear()
        for call in calls:
            call.drawer.draw(frame, (view,), call, only=set(chosen.tolist()))
        return view.target.read_depth()

    depths = depths_of(rows)
    numbers = np.zeros(depths.shape, np.intp)
    for bit in range((len(rows) - 1).bit_length()):
        numbers |= (depths_of(rows[np.arange(len(rows)) >> bit & 1 == 1]) == depths).astype(np.intp) << bit
    return (rows.take(numbers, mode="clip") + 1).astype(np.uint32), depths
