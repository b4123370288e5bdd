"""All the copies of one animated model in one scene. Each has a number, and all are posed together."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.events import Event, passes
from klieg.engine.gameplay.animation.playback import Playback
from klieg.engine.gameplay.animation.rig import DeformedPart, Rig
from klieg.engine.scene.columns import MOVED, RESHAPED
from klieg.engine.scene.store import Store

# The width of KliegDeformData in deform.fxh.
DATA_WIDTH = 4096
NO_ROW = -1
# Joints posed at once: few enough that the temporaries stay in cache.
_CHUNK = 8192


class Crowd:
    def __init__(self, rig: Rig, store: Store) -> None:
        self.rig = rig
        self._store = store
        self.playback = Playback(rig)
        self.events: dict[int, list[Event]] = {}
        # For each copy, the scene rows of its root, of the nodes with slots, and of the deformed parts.
        self.rows: Array = np.zeros((0, 1 + len(rig.slots) + len(rig.parts)), np.intp)
        # Values that the game has set in place of the clips'; NaN where it has not.
        self._overrides: Array | None = None
        self._free: list[int] = []
        # Set by the scene's Animations: this crowd's share of its two textures.
        self.texels: Array = np.zeros((0, rig.texel_count, 4), np.float32)
        self.first_texel = 0
        self.data_starts: dict[object, int] = {}

    @property
    def capacity(self) -> int:
        return len(self.rows)

    @property
    def is_empty(self) -> bool:
        return len(self._free) == self.capacity

    @property
    def slot_rows(self) -> Array:
        return self.rows[:, 1 : 1 + len(self.rig.slots)]

    @property
    def part_rows(self) -> Array:
        return self.rows[:, 1 + len(self.rig.slots) :]

    def add(self, root: int) -> int:
        if not self._free:
            added = max(1, self.capacity // 2)
            self._free += reversed(range(self.capacity, self.capacity + added))
            self.rows = np.concatenate([self.rows, np.full((added, self.rows.shape[1]), NO_ROW)])
            self.playback.grow(self.capacity)
        copy = self._free.pop()
        self.rows[copy, 0] = root
        self.playback.state["dirty"][copy] = True
        return copy

    def forget(self, destroyed: Array) -> None:
        """Let go of destroyed entities. A copy ends with its root, and parts moved out of it stand still."""
        gone = np.isin(self.rows, destroyed)
        self.rows[gone] = NO_ROW
        ended = np.flatnonzero(gone[:, 0])
        if not len(ended):
            return
        orphans = self.part_rows[ended].ravel()
        self._store.set_poses(orphans[orphans != NO_ROW], 0, np.full(4, np.nan))
        self.rows[ended] = NO_ROW
        self.playback.reset(ended)
        for copy in ended.tolist():
            self.events.pop(copy, []).clear()
            self._free.append(copy)
        if self._overrides is not None:
            self.overrides[:, ended] = np.nan

    @property
    def overrides(self) -> Array:
        known = np.zeros((len(self.rig.rest), 0), np.float32) if self._overrides is None else self._overrides
        missing = self.capacity - known.shape[1]
        self._overrides = np.pad(known, ((0, 0), (0, missing)), constant_values=np.nan) if missing else known
        return self._overrides

    def advance(self, dt: float) -> list[tuple[list[Event], Event]]:
        """Run the clocks. Return the events that are due, in order, each with the list that holds it."""
        before, after, finished = self.playback.advance(dt)
        due = [
            (events, event)
            for copy, events in self.events.items()
            for event in self._due(copy, events, before.item(copy), after.item(copy), copy in finished)
        ]
        self.playback.state["just_started"] &= before == after
        return due

    def _due(
        self, copy: int, events: list[Event], before: float, after: float, finished: bool
    ) -> Iterator[Event]:
        layer = self.playback.current[copy]
        period = self.rig.durations.item(layer["clip"]) if layer["loop"] else 0.0
        from_start = bool(self.playback.state["just_started"][copy])
        events = [event for event in events if event.clip in (None, layer["clip"])]
        timed = [
            (when, event)
            for event in events
            if event.time is not None
            for when in passes(event.time, before, after, period, from_start=from_start)
        ]
        yield from (event for _, event in sorted(timed, key=lambda pair: pair[0]))
        yield from (event for event in events if finished and event.time is None)

    def poses(self, copies: Array) -> Array:
        poses = self.playback.poses(copies)
        if self._overrides is not None:
            overrides = self.overrides[:, copies]
            np.copyto(poses, overrides, where=~np.isnan(overrides))
        return poses

    def pose_dirty(self) -> bool:
        """Update the entities, texels and bounds of changed copies. Return whether there were any."""
        dirty = np.flatnonzero(self.playback.state["dirty"] & (self.rows[:, 0] != NO_ROW))
        self.playback.state["dirty"] = False
        if not len(dirty):
            return False
        for copies in np.array_split(dirty, min(len(dirty), 1 + len(dirty) * len(self.rig.slots) // _CHUNK)):
            poses = self.poses(copies)
            self._move_entities(copies, poses)
            self._deform(copies, poses)
        return True

    def _move_entities(self, copies: Array, poses: Array) -> None:
        rows = self.slot_rows[copies]
        which, slots = np.nonzero(rows != NO_ROW)
        if len(which):
            store, rows = self._store, rows[which, slots]
            values = self.rig.transforms(poses)[:, slots, which].T
            store.position[rows], store.quaternion[rows], store.scale[rows] = np.split(values, [3, 7], axis=1)
            store.euler[rows] = np.nan
            store.any_mirrored |= bool(values[:, 7:].min() < 0)
            store.mark(rows, MOVED | RESHAPED)

    def _deform(self, copies: Array, poses: Array) -> None:
        matrices = self.rig.skin_matrices(poses)
        stretches = {skin: _stretches(joints) for skin, joints in matrices.items()}
        for skin, joints in matrices.items():
            texels = joints.transpose(3, 2, 0, 1).reshape(len(copies), -1, 4)
            self.texels[copies, skin.texel : skin.texel + texels.shape[1]] = texels
        for part, rows in zip(self.rig.parts, self.part_rows[copies].T, strict=True):
            weights = poses[part.weight_rows]
            self.texels[copies, part.texel : part.texel + 1 + len(weights)] = self._records(part, weights)
            reach = part.deformer.reaches[: len(weights)] @ np.abs(weights)
            if part.skin is None:
                spheres = np.tile(np.array(part.mesh._sphere, np.float32), (len(copies), 1))
                spheres[:, 3] += reach
            else:
                spheres = _skinned_spheres(part, matrices[part.skin], stretches[part.skin], reach)
            living = rows != NO_ROW
            words = self.first_texel + copies * self.rig.texel_count + part.texel
            self._store.set_poses(rows[living], words[living], spheres[living])

    def _records(self, part: DeformedPart, weights: Array) -> Array:
        """What deform.fxh reads for a part of each copy. Targets in use come first, and it skips the rest."""
        deformer, start = part.deformer, self.data_starts[part.deformer]
        records = np.zeros((weights.shape[1], 1 + len(weights), 4), np.float32)
        records[:, 0, 0] = part.skin.texel - part.texel if part.skin else 0
        records[:, 0, 2:] = divmod(start, DATA_WIDTH) if deformer.has_extra_joints else -1
        if len(weights):
            order = np.argsort(weights.T == 0, axis=1, kind="stable")
            records[:, 0, 1] = np.count_nonzero(weights, axis=0)
            records[:, 1:, 0], records[:, 1:, 1] = np.divmod(
                start + deformer.target_starts[order], DATA_WIDTH
            )
            records[:, 1:, 2] = np.take_along_axis(weights.T, order, axis=1)
            records[:, 1:, 3] = deformer.target_strides[order]
        return records


def _stretches(matrices: Array) -> Array:
    """A bound on how much each matrix lengthens any vector: from its Gram matrix's largest row sum."""
    gram = np.einsum("kijc,kljc->iljc", matrices[:, :3], matrices[:, :3])
    return np.asarray(np.sqrt(np.abs(gram, out=gram).sum(axis=1).max(axis=0)))


def _skinned_spheres(part: DeformedPart, matrices: Array, stretches: Array, reach: Array) -> Array:
    """A skinned vertex is a weighted mean of points in its joints' spheres, so one round those holds it."""
    used, centers, radii = part.deformer.joint_spheres
    matrices = matrices.take(used, axis=2)
    centers = np.einsum("ikjc,jk->ijc", matrices[:, :3], centers) + matrices[:, 3]
    radii = (radii[:, None] + reach) * stretches[used]
    middle = ((centers - radii).min(axis=1) + (centers + radii).max(axis=1)) / 2
    centers -= middle[:, None]
    radius = (np.sqrt(np.einsum("ijc,ijc->jc", centers, centers)) + radii).max(axis=0)
    return np.vstack([middle, radius]).T
