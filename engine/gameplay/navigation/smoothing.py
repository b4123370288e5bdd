"""Pulls a route of cells taut, into the few straight legs that a person would walk."""

from __future__ import annotations

import math
from itertools import accumulate, pairwise
from typing import Any

from klieg.engine.core.maths.vector import Triple
from klieg.engine.gameplay.navigation.floors import NOWHERE, Floors

Stop = tuple[int, Triple]
"""A node, and a point in its cell."""


def crossing(floors: Floors, start: Stop, end: Stop) -> list[tuple[int, float]] | None:
    """The nodes under a straight line, each with the share of the line at its far side; None if blocked."""
    links: Any = floors.links.reshape(-1).data
    (node, (x, _, z)), (goal, (end_x, _, end_z)) = start, end
    row, column = divmod(node % floors.area, floors.shape[1])
    goal_row, goal_column = divmod(goal % floors.area, floors.shape[1])
    columns_left, rows_left, size = abs(goal_column - column), abs(goal_row - row), floors.cell_size
    # As shares of the line: from one side of a cell to the other, and from the start to the first side.
    per_column, per_row = size / max(abs(end_x - x), 1e-12), size / max(abs(end_z - z), 1e-12)
    across, down = (x - floors.origin[0]) / size - column, (z - floors.origin[1]) / size - row
    sideways, next_column = (
        (0, (1 - across) * per_column) if goal_column > column else (2, across * per_column)
    )
    onward, next_row = (1, (1 - down) * per_row) if goal_row > row else (3, down * per_row)
    crossed = []
    while columns_left or rows_left:
        if columns_left and rows_left and abs(next_column - next_row) < 1e-9:
            # Through a corner, which both its sides must allow.
            side, other = links[node * 8 + sideways], links[node * 8 + onward]
            if side == NOWHERE or other == NOWHERE:
                return None
        if columns_left and (next_column < next_row or not rows_left):
            crossed.append((node, next_column))
            node, next_column, columns_left = (
                links[node * 8 + sideways],
                next_column + per_column,
                columns_left - 1,
            )
        else:
            crossed.append((node, next_row))
            node, next_row, rows_left = links[node * 8 + onward], next_row + per_row, rows_left - 1
        if node == NOWHERE:
            return None
    return [*crossed, (node, 1.0)] if node == goal else None


def taut(floors: Floors, stops: list[Stop]) -> list[Stop]:
    """Leave out the stops that a straight line, which costs no more, can skip."""
    costs: Any = floors.costs.data
    legs = (_level_distance(a, b) * (costs[a[0]] + costs[b[0]]) / 2 for a, b in pairwise(stops))
    spent = [0.0, *accumulate(legs)]

    def skips(first: int, last: int) -> bool:
        crossed = crossing(floors, stops[first], stops[last])
        if crossed is None:
            return False
        cost, before = 0.0, 0.0
        for node, share in crossed:
            cost, before = cost + costs[node] * (share - before), share
        return cost * _level_distance(stops[first], stops[last]) <= abs(spent[last] - spent[first]) + 1e-6

    def furthest(start: int, reached: int, limit: int) -> int:
        """Doubling and then halving, so that a long leg takes few tries."""
        step, growing = 1 if limit > start else -1, True
        while step and reached != limit:
            tried = min(reached + step, limit) if step > 0 else max(reached + step, limit)
            if skips(start, tried):
                reached = tried
            else:
                growing = False
            step = step * 2 if growing else int(step / 2)
        return reached

    last, kept = len(stops) - 1, [0]
    if skips(0, last):
        return [stops[0], stops[last]]
    while kept[-1] < last:
        kept.append(furthest(kept[-1], kept[-1] + 1, last))
    # Each leg ran on past its corner, for as long as it could be seen. Draw the bends back to the corners.
    for at in range(len(kept) - 2, 0, -1):
        before, after = kept[at - 1], kept[at + 1]
        earlier = furthest(after, kept[at], before)
        if earlier == before:
            del kept[at]
        elif skips(before, earlier) and _bend(stops, before, earlier, after) < _bend(
            stops, *kept[at - 1 : at + 2]
        ):
            kept[at] = earlier
    return [stops[at] for at in kept]


def draped(floors: Floors, stops: list[Stop]) -> list[Stop]:
    """With further stops wherever a leg would pass through the ground or over it, as on stairs."""
    result = stops[:1]
    for start, end in pairwise(stops):
        (x, y, z), (end_x, end_y, end_z) = start[1], end[1]
        crossed = crossing(floors, start, end) or []
        middles = [(node, (low + high) / 2) for (_, low), (node, high) in pairwise(crossed) if high > low][
            :-1
        ]
        profile = [(0.0, y), *((share, floors.heights.item(node)) for node, share in middles), (1.0, end_y)]
        for at in _corners(profile, 0, len(profile) - 1, floors.cell_size / 2):
            share, height = profile[at]
            result.append((middles[at - 1][0], (x + (end_x - x) * share, height, z + (end_z - z) * share)))
        result.append(end)
    return result


def _corners(profile: list[tuple[float, float]], first: int, last: int, tolerance: float) -> list[int]:
    """Douglas and Peucker's simplification, of heights along a line."""
    (start, low), (end, high) = profile[first], profile[last]
    slope = (high - low) / ((end - start) or 1)
    errors = [abs(height - low - (share - start) * slope) for share, height in profile[first + 1 : last]]
    if not errors or max(errors) <= tolerance:
        return []
    worst = first + 1 + errors.index(max(errors))
    return [*_corners(profile, first, worst, tolerance), worst, *_corners(profile, worst, last, tolerance)]


def _level_distance(first: Stop, second: Stop) -> float:
    return math.hypot(second[1][0] - first[1][0], second[1][2] - first[1][2])


def _bend(stops: list[Stop], before: int, at: int, after: int) -> float:
    return _level_distance(stops[before], stops[at]) + _level_distance(stops[at], stops[after])
