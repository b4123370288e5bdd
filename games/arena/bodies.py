"""The enemies' skinned models. They face -Z; a skitter, of which there are hundreds, has 44 triangles."""

from __future__ import annotations

from functools import cache

import numpy as np

from klieg.engine import Channel, Clip, Mesh, Model, ModelNode
from klieg.games.arena.breeds import BLOAT, BRUTE, MATRIARCH, SKITTER, SPITTER, Breed
from klieg.games.arena.shards import Point, glowing, lathe, shard

SHELL, PLATE = "#4a4062", "#6f638a"
_KEYS = 17


class _Anatomy:
    """Collects joints, the parts that follow each, and how each turns in a walk and in a wind-up."""

    def __init__(self) -> None:
        self._joints: dict[str, Point] = {}
        self._parts: list[Mesh] = []
        self._walk: list[Channel] = []
        self._windup: list[Channel] = []
        self._times = np.linspace(0, 1, _KEYS)

    def joint(self, name: str, place: Point, *parts: Mesh, sway: Point, lag: float = 0, rears: Point) -> None:
        """Angles are about X, Y and Z. The sway about Z runs ahead, which lifts a leg as it swings."""
        for part in parts:
            joints, weights = np.zeros((2, len(part.positions), 4))
            joints[:, 0], weights[:, 0] = len(self._joints), 1
            self._parts.append(
                Mesh(part.positions, part.indices, colors=part.colors, joints=joints, weights=weights)
            )
        self._joints[name] = place
        phases = 2 * np.pi * (self._times[:, None] + lag + np.array([0, 0, 0.25]))
        self._walk.append(Channel(name, "rotation", self._times, np.sin(phases) * sway))
        trembling = 1 + 0.12 * np.sin(4 * phases)
        self._windup.append(Channel(name, "rotation", self._times, trembling * rears))

    def legs(self, hips: list[Point], knee: Point, foot: Point, width: float, swing: float = 26) -> None:
        """A pair for each hip on the right. The knee and the foot are (outward, height, splay)."""
        for number, (x, y, z) in enumerate(hips):
            fan = 2 * number / max(len(hips) - 1, 1) - 1
            for side in (1, -1):
                hip = (side * x, y, z)
                bend, tip = ((side * out, high, z + fan * splay) for out, high, splay in (knee, foot))
                self.joint(
                    f"leg {number} {side}",
                    hip,
                    shard(hip, bend, tip, width, SHELL, 3),
                    sway=(0, side * swing, side * swing / 2.2),
                    lag=(number + (side > 0)) / 2,
                    rears=(0, 0, side * 35 * (number == 0)),
                )

    def model(self, bounce: float) -> Model:
        lift = np.outer(np.abs(np.sin(2 * np.pi * self._times)), (0, bounce, 0))
        nodes = [ModelNode(name, parent="root", position=place) for name, place in self._joints.items()]
        skin = ModelNode("skin", Mesh.merge(*self._parts), skin=list(self._joints))
        walk = Clip("walk", [Channel("root", "position", self._times, lift), *self._walk])
        return Model([ModelNode("root"), *nodes, skin], [walk, Clip("windup", self._windup)])


def _skitter(body: _Anatomy, glow: str) -> None:
    shell = shard((0, 0.5, -0.45), (0, 0.55, 0), (0, 0.6, 0.5), 0.3, PLATE)
    eye = shard((0, 0.42, -0.68), (0, 0.56, -0.36), (0, 0.6, -0.1), 0.19, glow, 3)
    body.joint("body", (0, 0.55, 0), shell, eye, sway=(0, 9, 5), rears=(25, 0, 0))
    sting = shard((0, 0.6, 0.25), (0, 0.95, 0.52), (0, 1.3, 0.15), 0.12, glow, 3)
    body.joint("tail", (0, 0.6, 0.25), sting, sway=(12, 0, 16), rears=(-40, 0, 0))
    body.legs([(0.1, 0.5, -0.12), (0.1, 0.5, 0.15)], (0.55, 0.52, 0.25), (0.8, 0, 0.55), 0.13)


def _bloat(body: _Anatomy, glow: str) -> None:
    sac = lathe([(0, 0.45), (0.62, 0.8), (0.7, 1.3), (0, 1.8)], 6, glow)
    thorns = [
        shard((0, 0.4, 0), (0.7 * x, 0.95, 0.7 * z), (0.62 * x, 1.85, 0.62 * z), 0.16, SHELL, 3)
        for x, z in ((0, -1), (0.87, 0.5), (-0.87, 0.5))
    ]
    body.joint("body", (0, 0.5, 0), sac, *thorns, sway=(5, 0, 14), rears=(-12, 0, 0))
    body.legs([(0.1, 0.6, -0.1), (0.1, 0.6, 0.1)], (0.5, 0.42, 0.3), (0.65, 0, 0.45), 0.14)


def _spitter(body: _Anatomy, glow: str) -> None:
    hood = shard((0, 1.5, 0.1), (0, 2.3, 0.15), (0, 3.2, 0.5), 0.48, PLATE)
    eye = shard((0, 2.2, -0.85), (0, 2.25, -0.35), (0, 2.25, 0), 0.34, glow, 5)
    fins = [shard((0, 2.3, 0.1), (0.55 * x, 2.6, 0.2), (0.95 * x, 3.2, 0.3), 0.12, glow, 3) for x in (1, -1)]
    body.joint("body", (0, 1.8, 0), hood, eye, *fins, sway=(4, 0, 5), rears=(28, 0, 0))
    body.legs([(0.1, 1.8, -0.1), (0.1, 1.8, 0.1)], (0.75, 1.4, 0.45), (0.95, 0, 0.75), 0.13, 20)


def _brute(body: _Anatomy, glow: str) -> None:
    parts = [
        shard((0, 1.2, -1.3), (0, 1.7, -0.2), (0, 1.1, 1.7), 1.1, PLATE, 6),
        shard((0, 0.9, -1.9), (0, 1.25, -1.15), (0, 1.3, -0.5), 0.5, glow),
        *(
            shard((0, 1.8, z), (0, 2.7 - z / 2, z), (0, 3.5 - z * 0.8, z + 0.5), 0.22, glow, 3)
            for z in (-0.3, 0.3, 0.9)
        ),
        *(
            shard((0.4 * x, 1.3, -0.7), (1.0 * x, 1.3, -1.5), (0.6 * x, 2.1, -2.5), 0.26, "#e8d9c0")
            for x in (1, -1)
        ),
    ]
    body.joint("body", (0, 1.3, 0.6), *parts, sway=(3, 6, 6), rears=(24, 0, 0))
    body.legs([(0.4, 1.4, -0.4), (0.4, 1.3, 0.7)], (1.3, 1.05, 0.25), (1.45, 0, 0.45), 0.42, 22)


def _matriarch(body: _Anatomy, glow: str) -> None:
    crown = [
        shard(
            (0, 3.8, -1.2),
            (1.3 * x, 5.2 - abs(x) / 2, -1.2),
            (2.4 * x, 7.6 - 1.6 * abs(x), -0.8),
            0.24,
            glow,
            3,
        )
        for x in (-1, -0.5, 0, 0.5, 1)
    ]
    eyes = [
        shard((x, y, -3.3 + abs(x)), (x, y, -2.6 + abs(x) * 0.8), (x, y, -1.5), size, glowing("#ffd9a0"))
        for x, y, size in (
            (0, 3.7, 0.5),
            (0.8, 4.05, 0.3),
            (-0.8, 4.05, 0.3),
            (0.7, 3.2, 0.22),
            (-0.7, 3.2, 0.22),
        )
    ]
    fangs = [
        shard((0.5 * x, 3, -1.6), (1.1 * x, 2.5, -2.8), (0.3 * x, 1.2, -3.4), 0.3, "#e8d9c0") for x in (1, -1)
    ]
    thorax = shard((0, 3.4, -2.9), (0, 3.6, -0.8), (0, 3.4, 1.8), 1.7, PLATE, 6)
    body.joint("body", (0, 3.4, 0), thorax, *crown, *eyes, *fangs, sway=(2, 4, 3), rears=(22, 0, 0))
    sac = shard((0, 3.4, 0.4), (0, 4.4, 3), (0, 5, 6), 1.9, glow, 6)
    ribs = [
        shard((0, 3.5, 0.4), (1.9 * x, 4.4 + 1.9 * y, 3 - y / 2), (0, 5.1, 6.3), 0.55, SHELL)
        for x, y in ((1, 0), (-1, 0), (0.5, 0.87), (-0.5, 0.87))
    ]
    body.joint("tail", (0, 3.4, 0.6), sac, *ribs, sway=(5, 8, 0), rears=(-25, 0, 0))
    body.legs([(0.8, 3.4, z) for z in (-1, -0.4, 0.2, 0.8)], (3.6, 3.9, 1.8), (5.2, 0, 3.6), 0.55, 14)


_BUILDERS = {SKITTER: _skitter, BLOAT: _bloat, SPITTER: _spitter, BRUTE: _brute, MATRIARCH: _matriarch}


@cache
def model_of(breed: Breed) -> Model:
    """Its clips, "walk" and "windup", each last a second. Its mesh is on the node "skin"."""
    body = _Anatomy()
    _BUILDERS[breed](body, glowing(breed.color))
    return body.model(bounce=0.05 * breed.stride)
