"""All the copies of one animated model in one scene. Each has a number, and all are posed together."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from klieg.engine.core.maths.arrays import Array
from klieg.engine.gameplay.animation.events import Event, due_events
from klieg.engine.gameplay.animation.ik import STRENGTH, Gaze, Goals, Limb
from klieg.engine.gameplay.animation.layers import LayerSettings, LayerTrack
from klieg.engine.gameplay.animation.motions import Motions
from klieg.engine.gameplay.animation.rig import DeformedPart, Rig
from klieg.engine.gameplay.animation.skinning import part_records, skinned_spheres, stretches_of
from klieg.engine.gameplay.animation.track import Track
from klieg.engine.gameplay.animation.travel import Travel
from klieg.engine.resources.meshes.mesh import mesh_data
from klieg.engine.scene.columns import MOVED, RESHAPED
from klieg.engine.scene.store import Store

NO_ROW = -1
# Joints posed at once: few enough that the temporaries stay in cache.
_CHUNK = 8192
# Why a copy is dirty. It is posed in the next frame either way, but after a jump `joint()` poses it at once.
DRIFTED, JUMPED = 1, 2
# Added to JUMPED once its joints' entities are in place, and only its meshes are left to pose.
JOINTS_POSED = 4


class Crowd:
    def __init__(self, rig: Rig, store: Store) -> None:
        self.rig = rig
        self._store = store
        self.motions = Motions(rig)
        self.base = Track(self.motions)
        self.travel = Travel(rig, store)
        self.events: dict[int, list[Event]] = {}
        self._layers: dict[tuple[int, LayerSettings], LayerTrack] = {}
        self._goals: dict[Limb | Gaze, Goals] = {}
        # Goals by the arguments that named them, as a game sets the same ones every frame.
        self.named_goals: dict[object, Goals] = {}
        # For each copy, the scene rows of its root, of the nodes with slots, and of the deformed parts.
        self.rows: Array = np.zeros((0, 1 + len(rig.slots) + len(rig.parts)), np.intp)
        self.dirty: Array = np.zeros(0, np.uint8)
        self.dirty_cells: Any = self.dirty.data
        # The morph weights that each copy was last posed with, and the number of that posing.
        self.weights: Array = np.zeros((len(rig.rest) - 10 * len(rig.slots), 0), np.float32)
        self.revisions: Array = np.zeros(0, np.int64)
        # Values that the game has set in place of the clips', a pose to a row; NaN where it has not.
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

    def add(self) -> int:
        if not self._free:
            self._grow(max(1, self.capacity // 2))
        copy = self._free.pop()
        self.dirty_cells[copy] = JUMPED
        return copy

    def _grow(self, added: int) -> None:
        self._free += reversed(range(self.capacity, self.capacity + added))
        self.rows = np.pad(self.rows, ((0, added), (0, 0)), constant_values=NO_ROW)
        self.dirty, self.revisions = np.pad(self.dirty, (0, added)), np.pad(self.revisions, (0, added))
        self.dirty_cells = self.dirty.data
        self.weights = np.pad(self.weights, ((0, 0), (0, added)))
        if self._overrides is not None:
            self._overrides = np.pad(self._overrides, ((0, added), (0, 0)), constant_values=np.nan)
        self.travel.grow(self.capacity)
        for track in (self.base, *self._layers.values()):
            track.grow(self.capacity)
        for goals in self._goals.values():
            goals.grow(self.capacity)

    def remove(self, copy: int) -> list[int]:
        """End a copy, and return the rows that it still had. Parts that were moved out of it stand still."""
        parts = self.part_rows[copy]
        if len(orphans := parts[parts != NO_ROW]):
            self._store.set_poses(orphans, 0, np.full(4, np.nan))
        rows: list[int] = self.rows[copy][self.rows[copy] != NO_ROW].tolist()
        self.rows[copy] = NO_ROW
        for track in (self.base, *self._layers.values()):
            track.reset(copy)
        for goals in self._goals.values():
            goals.release(copy)
        self.travel.forget(copy)
        self.events.pop(copy, []).clear()
        if self._overrides is not None:
            self._overrides[copy] = np.nan
        self._free.append(copy)
        return rows

    def layer(self, height: int, settings: LayerSettings) -> LayerTrack:
        if (height, settings) not in self._layers:
            self._layers[height, settings] = track = LayerTrack(self.motions, settings, height)
            track.grow(self.capacity)
            self._layers = dict(sorted(self._layers.items(), key=lambda item: item[1].height))
        return self._layers[height, settings]

    def goals(self, chain: Limb | Gaze) -> Goals:
        if chain not in self._goals:
            self._goals[chain] = goals = Goals(self.rig, chain)
            goals.grow(self.capacity)
            self._goals = dict(sorted(self._goals.items(), key=lambda item: item[1].depth))
        return self._goals[chain]

    def release(self, copy: int, kind: type, joint: int) -> None:
        """Drop a copy's goals of one kind for a joint."""
        for chain, goals in self._goals.items():
            if chain.end == joint and isinstance(chain, kind):
                goals.release(copy)
        self.dirty_cells[copy] |= DRIFTED

    def override(self, copy: int, rows: Any, values: Any) -> None:
        if self._overrides is None:
            self._overrides = np.full((self.capacity, len(self.rig.rest)), np.nan, np.float32)
        self._overrides[copy][rows] = values
        self.dirty_cells[copy] = JUMPED

    def held(self, copy: int, row: int) -> float:
        return np.nan if self._overrides is None else float(self._overrides.item(copy, row))

    def advance(self, dt: float) -> list[tuple[list[Event], Event]]:
        """Run the clocks. Return the events that are due, in order, each with the list that holds it."""
        due: list[tuple[list[Event], Event]] = []
        for track in (self.base, *self._layers.values()):
            step, changed = track.advance(dt)
            self.dirty[changed] |= DRIFTED
            if step is not None and self.events:
                due += due_events(self.events, step, self.rig.durations)
            if track is self.base:
                self.travel.advance(step, dt, self.rows[:, 0])
        # A goal is a place in the world, so the pose changes whenever the entity may have moved.
        for goals in self._goals.values():
            self.dirty |= goals.values[:, STRENGTH] > 0
        return due

    def sync_targets(self) -> bool:
        """Return whether a node that a goal follows has moved."""
        changed = [copy for goals in self._goals.values() for copy in goals.sync()]
        if changed:
            self.dirty[changed] |= DRIFTED
        return bool(changed)

    def poses(self, copies: Array) -> Array:
        """The clips and layers, then what the game holds. The copies share their root motion settings."""
        sampler_of = self.travel.samplers(copies.item(0))
        poses = self.base.poses(copies, lambda clips, times, _: self.rig.sample(clips, times, sampler_of))
        for layer in self._layers.values():
            poses = layer.lay_over(poses, copies, sampler_of)
        if self._overrides is not None:
            overrides = self._overrides[copies].T
            np.copyto(poses, overrides, where=~np.isnan(overrides))
        return poses

    def pose_dirty(self, revision: int) -> bool:
        """Update the entities, texels and bounds of changed copies. Return whether there were any."""
        if not np.count_nonzero(self.dirty):
            return False
        dirty = np.flatnonzero((self.dirty != 0) & (self.rows[:, 0] != NO_ROW))
        self.dirty[:] = 0
        self.revisions[dirty] = revision
        for copies, poses in self._final_poses(dirty):
            self.weights[:, copies] = poses[10 * len(self.rig.slots) :]
            self._move_entities(copies, poses)
            self._deform(copies, poses)
        return bool(len(dirty))

    def pose_joints(self) -> None:
        """Update only the entities, and only of the copies that have jumped."""
        jumped = np.flatnonzero(
            (self.dirty & (JUMPED | JOINTS_POSED) == JUMPED) & (self.rows[:, 0] != NO_ROW)
        )
        self.dirty[jumped] |= JOINTS_POSED
        for copies, poses in self._final_poses(jumped):
            self._move_entities(copies, poses)

    def _final_poses(self, wanted: Array) -> Iterator[tuple[Array, Array]]:
        """Some of the copies at a time, with their poses after reaching and looking."""
        roots = np.zeros((0, 4, 4))
        if any(goals.values[wanted, STRENGTH].any() for goals in self._goals.values()):
            roots = np.zeros((self.capacity, 4, 4))
            roots[wanted] = self._store.world_matrices(self.rows[wanted, 0]).swapaxes(1, 2)
        for alike in self.travel.groups(wanted):
            chunks = min(len(alike), 1 + len(alike) * len(self.rig.slots) // _CHUNK)
            for copies in np.array_split(alike, chunks) if chunks > 1 else (alike,):
                poses = self.poses(copies)
                if len(roots):
                    self._solve(copies, poses, roots)
                yield copies, poses

    def _solve(self, copies: Array, poses: Array, roots: Array) -> None:
        for goals in self._goals.values():
            which = np.flatnonzero(goals.values[copies, STRENGTH])
            if len(which) == len(copies):
                goals.solve(poses, goals.values[copies], roots[copies])
            elif len(which):
                some = poses.take(which, axis=1)
                goals.solve(some, goals.values[copies[which]], roots[copies[which]])
                poses[:, which] = some

    def shader_inputs(self, copy: int, part: DeformedPart) -> tuple[Array | None, Array]:
        """A part's (joint, 3, 4) matrices and its morph weights, as last posed."""
        weights = self.weights[part.weight_rows - 10 * len(self.rig.slots), copy]
        if part.skin is None:
            return None, weights
        return self.texels[copy, part.skin.texel :][: 3 * len(part.skin.slots)].reshape(-1, 3, 4), weights

    def _move_entities(self, copies: Array, poses: Array) -> None:
        rows = self.slot_rows[copies]
        which, slots = np.nonzero(rows != NO_ROW)
        if len(which):
            store, rows = self._store, rows[which, slots]
            values = self.rig.transforms(poses)[:, slots, which].T
            store.position[rows], store.quaternion[rows] = values[:, :3], values[:, 3:7]
            store.scale[rows] = values[:, 7:]
            store.euler[rows] = np.nan
            store.any_mirrored |= bool(values[:, 7:].min() < 0)
            store.mark(rows, MOVED | RESHAPED)

    def _deform(self, copies: Array, poses: Array) -> None:
        matrices = self.rig.skin_matrices(poses)
        stretches = {skin: stretches_of(joints) for skin, joints in matrices.items()}
        for skin, joints in matrices.items():
            texels = joints.transpose(3, 2, 0, 1).reshape(len(copies), -1, 4)
            self.texels[copies, skin.texel : skin.texel + texels.shape[1]] = texels
        for part, rows in zip(self.rig.parts, self.part_rows[copies].T, strict=True):
            weights = poses[part.weight_rows]
            self.texels[copies, part.texel : part.texel + 1 + len(weights)] = part_records(
                part, weights, self.data_starts[part.deformer]
            )
            reach = part.deformer.reaches[: len(weights)] @ np.abs(weights)
            if part.skin is None:
                spheres = np.tile(np.array(mesh_data(part.mesh).sphere, np.float32), (len(copies), 1))
                spheres[:, 3] += reach
            else:
                spheres = skinned_spheres(part, matrices[part.skin], stretches[part.skin], reach)
            living = rows != NO_ROW
            words = self.first_texel + copies * self.rig.texel_count + part.texel
            self._store.set_poses(rows[living], words[living], spheres[living])
