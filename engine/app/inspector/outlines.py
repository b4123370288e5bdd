"""The outlines of a scene's colliders, kept from frame to frame because they are slow to work out."""

from __future__ import annotations

import time
from collections import Counter, defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.vector import Vec3
from klieg.engine.gameplay.collision import Collisions
from klieg.engine.gameplay.collision.listing import roles_by_row
from klieg.engine.scene.entity import Entity, row_of
from klieg.engine.scene.graph import graph_of

COLORS = {
    "dynamic": "#6dff7a", "kinematic": "#ffd84d", "static": "#59b8ff", "character": "#ff8a3d",
    "shape": "#c9a0ff", "sensor": "#ff5f7e", "trigger": "#ff5f7e", "selected": "#ffffff",
}  # fmt: skip
_MOST_COLLIDERS, _MOST_SEGMENTS = 400, 60_000
_SECONDS_A_FRAME = 0.005
# An outline is worked out again, in case its shape has changed, after this many times what it cost.
_PATIENCE = 100


@dataclass
class _Outline:
    segments: Array
    world: Array
    stale_at: float


class Outlines:
    def __init__(self) -> None:
        self._known: dict[Entity, _Outline] = {}
        self.summary = ""

    def of(self, scene: Any, eye: Vec3, selected: object) -> dict[str, Array]:
        """Line segments by colour, of the colliders nearest to the eye."""
        graph = graph_of(scene)
        collisions = graph.systems.get(Collisions)
        if not isinstance(collisions, Collisions):
            self._known, self.summary = {}, "This scene does not use collisions"
            return {}
        roles = roles_by_row(collisions)
        counts = Counter(roles.values())
        if isinstance(selected, Entity) and graph_of(selected) is graph:
            roles.setdefault(row_of(selected), "selected")
        rows = np.fromiter(roles, np.intp)
        worlds = graph.world_matrices(rows)
        nearest = np.argsort(np.linalg.norm(worlds[:, 3, :3] - tuple(eye), axis=1))[:_MOST_COLLIDERS]
        wanted = {graph.handle(int(rows[at])): (roles[int(rows[at])], worlds[at]) for at in nearest}
        self._renew(collisions, wanted)
        found, room, drawn = defaultdict(list), _MOST_SEGMENTS, 0
        for entity, (role, world) in wanted.items():
            if (outline := self._known.get(entity)) is not None and len(outline.segments) <= room:
                found[COLORS[role]].append(_carried(outline, world, turns=role != "character"))
                room, drawn = room - len(outline.segments), drawn + (role != "selected")
        self.summary = ", ".join(f"{count:,} {role}" for role, count in counts.items())
        self.summary = f"Colliders: {self.summary or 'the meshes themselves; select one to see it'}"
        self.summary += f" ({drawn:,} drawn)" if drawn < counts.total() else ""
        return {color: np.concatenate(parts) for color, parts in found.items()}

    def _renew(self, collisions: Collisions, wanted: dict[Entity, tuple[str, Array]]) -> None:
        known = self._known = {entity: each for entity, each in self._known.items() if entity in wanted}
        began = now = time.perf_counter()
        for entity in sorted(wanted, key=lambda each: known[each].stale_at if each in known else 0.0):
            is_new = entity not in known
            if now - began > _SECONDS_A_FRAME * (20 if is_new else 1) or (
                not is_new and known[entity].stale_at > now
            ):
                break
            segments = collisions.outline(entity)
            before, now = now, time.perf_counter()
            known[entity] = _Outline(segments, wanted[entity][1], now + (now - before) * _PATIENCE)


def _carried(outline: _Outline, world: Array, *, turns: bool) -> Array:
    """The outline where its entity is now."""
    if np.array_equal(world, outline.world):
        return outline.segments
    points = outline.segments - outline.world[3, :3]
    if turns and abs(np.linalg.det(outline.world[:3, :3])) > 1e-18:
        points = points @ np.linalg.solve(outline.world[:3, :3], world[:3, :3])
    return np.asarray(points + world[3, :3])
