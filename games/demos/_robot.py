"""A skinned robot with four clips, built in code. It faces +Z and is 1.75 m tall."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy import cos, sin

from klieg.engine import Channel, Clip, Material, Mesh, Model, ModelNode

WALK_SPEED = 1.15
RUN_SPEED = 3.0

_SIDES = {"left": 1, "right": -1}
_SHELL, _RUBBER, _GLASS = "#ffffff", "#565a66", "#14161c"


def _skeleton() -> dict[str, tuple[str | None, tuple[float, float, float]]]:
    """Each joint's parent, and its place in the model."""
    joints: dict[str, tuple[str | None, tuple[float, float, float]]] = {
        "hips": (None, (0, 0.7, 0)),
        "chest": ("hips", (0, 0.86, 0)),
        "head": ("chest", (0, 1.17, 0)),
        "antenna": ("head", (0, 1.56, 0)),
    }
    for side, x in _SIDES.items():
        joints |= {
            f"{side} shoulder": ("chest", (0.27 * x, 1.07, 0)),
            f"{side} elbow": (f"{side} shoulder", (0.27 * x, 0.85, 0)),
            f"{side} hand": (f"{side} elbow", (0.27 * x, 0.61, 0)),
            f"{side} hip": ("hips", (0.11 * x, 0.66, 0)),
            f"{side} knee": (f"{side} hip", (0.11 * x, 0.39, 0)),
            f"{side} foot": (f"{side} knee", (0.11 * x, 0.12, 0)),
        }
    return joints


_JOINTS = _skeleton()
_NAMES = list(_JOINTS)


def _bound(mesh: Mesh, joint: str, other: str | None = None, share: Any = 0.0) -> Mesh:
    """The mesh, following `joint`, but for each vertex's `share` that follows `other`."""
    joints, weights = np.zeros((2, len(mesh.positions), 4))
    joints[:, :2] = _NAMES.index(joint), _NAMES.index(other or joint)
    weights[:, 0], weights[:, 1] = 1 - share, share
    return Mesh(
        mesh.positions, mesh.indices, normals=mesh.normals, colors=mesh.colors, joints=joints, weights=weights
    )


def _pebble(center: Any, radii: Any, color: str, segments: int, boxiness: float = 2.0) -> Mesh:
    """A superellipsoid: an ellipsoid at boxiness 2, and nearer a box above that."""
    ball = Mesh.sphere(1, segments)
    points = ball.positions / np.linalg.norm(ball.positions, boxiness, axis=1, keepdims=True)
    normals = np.sign(points) * np.abs(points) ** (boxiness - 1)
    shape = Mesh(points, ball.indices, normals=normals)
    return shape.transformed(position=center, scale=radii, color=color)


def _hose(top: str, middle: str, bottom: str, radius: float, segments: int) -> Mesh:
    """A ribbed limb that bends smoothly at its middle joint."""
    (x, high, z), bend, low = _JOINTS[top][1], _JOINTS[middle][1][1], _JOINTS[bottom][1][1]
    rings, around = (segments, segments // 2) if segments < 24 else (64, 16)
    along, angle = np.meshgrid(
        np.linspace(0, 1, rings), np.arange(around) * 2 * np.pi / around, indexing="ij"
    )
    width = radius * (1 + (0.09 if rings == 64 else 0) * cos(along * 18 * np.pi))
    points = np.dstack([x + width * cos(angle), high + (low - high) * along, z + width * sin(angle)])
    here = np.arange(along.size).reshape(along.shape)
    beside = np.roll(here, -1, axis=1)
    triangles = np.dstack([here[:-1], beside[:-1], beside[1:], here[:-1], beside[1:], here[1:]])
    mesh = Mesh(points.reshape(-1, 3), triangles.ravel(), colors=_RUBBER)
    return _bound(mesh, top, middle, np.clip(0.5 + (bend - mesh.positions[:, 1]) / 0.24, 0, 1))


def _body(segments: int) -> Mesh:
    small = segments // 2
    stalk = Mesh.cylinder(0.012, 0.16, 6).transformed(position=(0, 1.63, 0), color=_RUBBER)
    parts = [
        _bound(_pebble((0, 0.72, 0), (0.18, 0.1, 0.13), _RUBBER, small, 2.6), "hips"),
        _bound(_pebble((0, 0.96, 0), (0.22, 0.2, 0.16), _SHELL, segments, 3), "chest"),
        _bound(_pebble((0, 0.98, -0.18), (0.15, 0.14, 0.08), _RUBBER, small, 4), "chest"),
        _bound(_pebble((0, 1.38, 0), (0.27, 0.21, 0.22), _SHELL, segments, 3), "head"),
        _bound(_pebble((0, 1.37, 0.12), (0.215, 0.135, 0.12), _GLASS, segments, 3.4), "head"),
        _bound(stalk, "antenna"),
    ]
    for side, x in _SIDES.items():
        shoulder, elbow, hand, hip, knee, foot = (
            f"{side} {name}" for name in ("shoulder", "elbow", "hand", "hip", "knee", "foot")
        )
        parts += [
            _hose(shoulder, elbow, hand, 0.042, segments),
            _hose(hip, knee, foot, 0.055, segments),
            _bound(_pebble((0.265 * x, 1.38, 0), (0.04, 0.075, 0.075), _RUBBER, small), "head"),
            _bound(_pebble((0.26 * x, 1.07, 0), 0.08, _SHELL, small), shoulder),
            _bound(_pebble((0.27 * x, 0.59, 0), (0.07, 0.085, 0.08), _SHELL, small, 2.5), hand),
            _bound(_pebble((0.11 * x, 0.075, 0.04), (0.09, 0.075, 0.14), _SHELL, small, 3.2), foot),
        ]
    return Mesh.merge(*parts)


def _lamps(segments: int) -> Mesh:
    eyes = [_pebble((0.085 * x, 1.38, 0.235), (0.03, 0.05, 0.015), "black", segments) for x in (1, -1)]
    return Mesh.merge(
        *(_bound(eye, "head") for eye in eyes),
        _bound(_pebble((0, 1.72, 0), 0.035, "black", segments), "antenna"),
        _bound(_pebble((0, 1.0, 0.155), (0.045, 0.045, 0.015), "black", segments), "chest"),
    )


# A pose gives degrees about X, Y and Z by joint, and under "lift" the hips' offset, for an array of phases.
Pose = dict[str, tuple[Any, Any, Any]]


def _stride(phase: Any, effort: float) -> Pose:
    """A walk at effort 0, and a run at 1."""
    pose: Pose = {
        "lift": (0, -0.02 + (0.02 - 0.06 * effort) * cos(2 * phase) + 0.02 * effort, 0),
        "hips": (10 * effort, -7 * sin(phase), 0),
        "chest": (3 + 5 * effort, 15 * sin(phase), 2 * cos(phase)),
        "head": (-3 - 10 * effort, -8 * sin(phase), 0),
        "antenna": (-20 * effort + 14 * sin(2 * phase), 0, 0),
    }
    for side, x in _SIDES.items():
        swing = x * sin(phase)
        hip = -(28 + 20 * effort) * swing - 8 - 14 * effort
        knee = 8 + 14 * effort + (50 + 35 * effort) * np.maximum(x * cos(phase + 0.4), 0) ** 1.5
        pose |= {
            f"{side} hip": (hip, 0, 0),
            f"{side} knee": (knee, 0, 0),
            f"{side} foot": (-0.5 * (hip + knee), 0, 0),
            f"{side} shoulder": ((30 + 22 * effort) * swing, 0, 10 * x),
            f"{side} elbow": (-25 - 55 * effort + 14 * swing, 0, 0),
        }
    return pose


def _wave(phase: Any) -> Pose:
    return {
        "chest": (0, 0, -5 + 2 * sin(phase)),
        "head": (-5, 0, -8 + 3 * sin(phase)),
        "antenna": (0, 0, 16 * sin(2 * phase - 1)),
        "left shoulder": (0, 0, 14),
        "left elbow": (-18, 0, 0),
        "right shoulder": (-15, 0, -105 - 6 * sin(2 * phase)),
        "right elbow": (0, 0, -40 - 28 * sin(2 * phase - 0.6)),
    }


def _dance(phase: Any) -> Pose:
    crouch = 24 + 16 * cos(2 * phase)
    pose: Pose = {
        "lift": (0, 0.54 * (cos(np.radians(crouch)) - 1), 0),
        "hips": (0, 16 * sin(phase), 0),
        "chest": (4, 12 * sin(phase), 12 * sin(phase)),
        "head": (8 * cos(2 * phase), -18 * sin(phase), -10 * sin(phase)),
        "antenna": (0, 0, 28 * sin(phase - 1)),
    }
    for side, x in _SIDES.items():
        pose |= {
            f"{side} hip": (-crouch, 18 * x, 0),
            f"{side} knee": (2 * crouch, 0, 0),
            f"{side} foot": (-crouch, 0, 0),
            f"{side} shoulder": (-10, 0, 80 * x + 25 * sin(phase)),
            f"{side} elbow": (0, 0, 65 * sin(phase - 0.5)),
        }
    return pose


def _idle(phase: Any) -> Pose:
    pose: Pose = {
        "lift": (0, -0.012 + 0.006 * cos(phase), 0),
        "chest": (1.5 * sin(phase), 0, 0),
        "antenna": (0, 0, 6 * sin(phase - 1)),
    }
    crouch = np.degrees(np.arccos(1 + pose["lift"][1] / 0.54))
    for side, x in _SIDES.items():
        pose |= {
            f"{side} hip": (-crouch, 0, 0),
            f"{side} knee": (2 * crouch, 0, 0),
            f"{side} foot": (-crouch, 0, 0),
            f"{side} shoulder": (4, 0, x * (11 + 2 * sin(phase))),
            f"{side} elbow": (-22, 0, 0),
        }
    return pose


def _aim(phase: Any) -> Pose:
    return {
        "chest": (0, 0, 0),
        "head": (0, 0, -4),
        "right shoulder": (-75 + sin(phase), 0, 0),
        "right elbow": (-15, 0, 0),
    }


def _recoil(phase: Any) -> Pose:
    kick = phase * np.exp(1 - phase) * (1 - phase / (2 * np.pi))
    return {
        "chest": (-7 * kick, 0, 0),
        "antenna": (35 * kick, 0, 0),
        "right shoulder": (18 * kick, 0, 0),
        "right elbow": (-45 * kick, 0, 0),
    }


def _clip(name: str, seconds: float, pose_at: Callable[[Any], Pose]) -> Clip:
    times = np.linspace(0, seconds, 33)
    keys = {
        joint: np.column_stack(np.broadcast_arrays(*values, times)[:3])
        for joint, values in pose_at(times * 2 * np.pi / seconds).items()
    }
    lift = keys.pop("lift", np.zeros((len(times), 3)))
    turns = [Channel(joint, "rotation", times, angles) for joint, angles in keys.items()]
    return Clip(name, [Channel("hips", "position", times, lift + _JOINTS["hips"][1]), *turns])


def robot(segments: int = 40, shading: str = "pbr") -> Model:
    """Its shell is white, so an entity's colour paints it. The clips are walk, run, wave and dance."""
    bones = [
        ModelNode(name, parent=parent, position=np.subtract(place, _JOINTS[parent][1] if parent else 0))
        for name, (parent, place) in _JOINTS.items()
    ]
    paint = Material(shading=shading, roughness=0.32)
    glow = Material(shading=shading, emissive="#9ff4ff")
    return Model(
        [
            *bones,
            ModelNode("body", _body(segments), paint, skin=_NAMES),
            ModelNode("lamps", _lamps(segments // 2), glow, skin=_NAMES),
        ],
        [
            _clip("walk", 1.0, lambda phase: _stride(phase, 0)),
            _clip("run", 0.62, lambda phase: _stride(phase, 1)),
            _clip("wave", 1.6, _wave),
            _clip("dance", 1.1, _dance),
        ],
    )


def playable_robot(segments: int = 40) -> Model:
    """The robot with three more clips: idle, and for its upper body, aim and recoil."""
    clips = [_clip("idle", 3.0, _idle), _clip("aim", 2.0, _aim), _clip("recoil", 0.35, _recoil)]
    return robot(segments).with_animations(clips)
