"""Cheapest ways through the floors: A* for one unit, and a wave that spreads from the goals for many."""

from __future__ import annotations

import heapq
import math
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.navigation.floors import LENGTHS, NOWHERE, Floors

# A* visits one node at a time. Past this many, the wave is quicker, as it takes its whole front at once.
_MOST_VISITS = 1500
_DIAGONAL = math.sqrt(2) - 1


def route(floors: Floors, start: int, goal: int) -> list[int] | None:
    """The nodes of a cheapest way, from `start` to `goal`."""
    columns, area, least = floors.shape[1], floors.area, floors.least_cost
    goal_row, goal_column = divmod(goal % area, columns)
    links: Any = floors.links.reshape(-1).data
    costs: Any = floors.costs.data
    halves = (LENGTHS / 2).tolist()
    spent, came_from, queue, visits = {start: 0.0}, {start: NOWHERE}, [(0.0, -0.0, start)], 0
    while queue and visits < _MOST_VISITS:
        _, so_far, node = heapq.heappop(queue)
        if node == goal:
            return _chain(came_from, goal)[::-1]
        if -so_far > spent[node]:
            continue
        visits += 1
        for neighbour, half in zip(links[node * 8 : node * 8 + 8], halves, strict=True):
            if neighbour == NOWHERE:
                continue
            cost = half * (costs[node] + costs[neighbour]) - so_far
            if cost < spent.get(neighbour, math.inf) - 1e-9:
                spent[neighbour], came_from[neighbour] = cost, node
                row, column = divmod(neighbour % area, columns)
                down, across = abs(row - goal_row), abs(column - goal_column)
                left = across + down * _DIAGONAL if across > down else down + across * _DIAGONAL
                # Of equally promising nodes, the one that has come furthest goes first.
                heapq.heappush(queue, (cost + left * least * (1 + 1e-7), -cost, neighbour))
    if not queue or floors.islands()[start] != floors.islands()[goal]:
        return None
    wave = Wave(floors)
    wave.start(np.array([goal]), until=start)
    return _chain(wave.next, start)


def _chain(following: Any, node: int) -> list[int]:
    nodes = [node]
    while (node := int(following[node])) != NOWHERE:
        nodes.append(node)
    return nodes


class Wave:
    """By node: the cost of the way to the nearest goal, in cells, and the next node on it."""

    def __init__(self, floors: Floors) -> None:
        self._floors = floors
        self.cost: Array = np.full(len(floors.links), np.inf)
        self.next: Array = np.full(len(floors.links), NOWHERE, np.int32)
        self._places: Array = np.zeros(len(floors.links), np.int32)

    def start(self, goals: Array, until: int = NOWHERE) -> None:
        self.cost[goals] = 0
        self._spread(goals, until)

    def repair(self, changed: Array, goals: Array) -> None:
        """Forget the ways that led through changed nodes, and fill those in again from their borders."""
        links, lost, front = self._floors.links, [], changed
        while len(front):
            self.cost[front], self.next[front] = np.inf, NOWHERE
            lost.append(front)
            around = links[front]
            front = around[self.next[around] == front[:, None]]
        self.cost[goals], self.next[goals] = 0, NOWHERE
        border = links[np.concatenate(lost)].ravel()
        self._spread(np.concatenate((border[np.isfinite(self.cost[border])], goals)), NOWHERE)

    def _spread(self, front: Array, until: int) -> None:
        links, costs, cost = self._floors.links, self._floors.costs, self.cost
        halves, stride = LENGTHS / 2, 2 * self._floors.least_cost
        while len(front):
            # Each node once: whichever of its copies wrote its place last.
            places = np.arange(len(front), dtype=np.int32)
            self._places[front] = places
            front = front[self._places[front] == places]
            known = cost[front]
            lowest = known.min()
            if cost[until] <= lowest:
                return
            # Dearer nodes wait, as a cheaper way to them may yet be found.
            due = known <= lowest + stride
            nodes, around = front[due], links[front[due]]
            offered = known[due, None] + (costs[around] + costs[nodes, None]) * halves
            which, direction = np.nonzero((offered < cost[around] - 1e-9) & (around != NOWHERE))
            reached, offered = around[which, direction], offered[which, direction]
            np.minimum.at(cost, reached, offered)
            best = offered == cost[reached]
            self.next[reached[best]] = nodes[which[best]]
            front = np.concatenate((front[~due], reached[best]))
