"""The horde's models, moved in bulk to wherever its arrays say."""

from __future__ import annotations

import numpy as np

from klieg.engine import AnimatorGroup, EntityGroup, Material, Scene
from klieg.games.arena import ground
from klieg.games.arena.bodies import model_of
from klieg.games.arena.breeds import BLOAT, BREEDS, SKITTER, Breed
from klieg.games.arena.horde import CAPACITY, GROWING_SECONDS, SLOTS, Horde, trait

_STRIDES = trait("stride")


class _Troop:
    """A model for each slot of one breed. Those of the dead are hidden and stand still, which is free."""

    def __init__(self, scene: Scene, breed: Breed, material: Material) -> None:
        self.slots = SLOTS[breed]
        self.roots = scene.spawn_many(model_of(breed), material, positions=np.zeros((breed.most, 3)))
        self.skins = EntityGroup(skin for root in self.roots if (skin := root.find("skin")))
        self.animators = AnimatorGroup(self.roots)
        self.animators.play("walk", times=np.arange(breed.most) * 0.618 % 1, speeds=0)
        self.roots.visible = self.shown = False
        self.states = np.ones((breed.most, 3))


class Puppets:
    def __init__(self, scene: Scene, horde: Horde, material: Material) -> None:
        self._horde = horde
        self._troops = [_Troop(scene, breed, material) for breed in BREEDS]
        self._rearing = np.zeros(CAPACITY, bool)
        self._whose_turn = np.isin(np.arange(CAPACITY), SLOTS[SKITTER])
        self.thrifty = False
        """Whether the skitters and the rest take turns to be posed, each in every other frame."""

    def show(self) -> None:
        horde = self._horde
        rearing = (horde.windup > 0) & horde.alive
        positions, rotations = ground.lifted(horde.places), np.zeros((CAPACITY, 3))
        rotations[:, 1] = ground.yaw_of(horde.headings)
        scales = np.clip(horde.age / GROWING_SECONDS, 0.05, 1) * (1 + 0.8 * np.minimum(horde.flash, 0.1))
        scales[SLOTS[BLOAT]] *= 1 + np.where(rearing, BLOAT.windup - horde.windup, 0)[SLOTS[BLOAT]]
        speeds = np.where(rearing, 2, np.abs(horde.velocities) / _STRIDES + 0.3) * horde.alive
        if self.thrifty:
            self._whose_turn = ~self._whose_turn
            speeds *= 2 * self._whose_turn
        # What creature.fx reads. The big ones are hit all the time, so they flash less.
        states = np.column_stack(
            [np.minimum(horde.flash * 14, 1) / _STRIDES**0.7, rearing * 0.55, horde.stun > 0]
        )
        for troop in self._troops:
            slots = troop.slots
            was_shown, troop.shown = troop.shown, bool(horde.alive[slots].any())
            if not (was_shown or troop.shown):
                continue
            for number in np.flatnonzero(rearing[slots] != self._rearing[slots]).tolist():
                troop.roots[number].animator.play("windup" if rearing[slots[number]] else "walk", fade=0.15)
            troop.roots.visible = horde.alive[slots]
            troop.roots.positions, troop.roots.rotations = positions[slots], rotations[slots]
            troop.roots.scales, troop.animators.speeds = scales[slots], speeds[slots]
            if not np.array_equal(troop.states, states[slots]):
                troop.skins.colors = troop.states = states[slots]
        self._rearing = rearing
