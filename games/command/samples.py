"""Models, textures, lights and a small scene to try an effect on."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any, NamedTuple

import numpy as np

from klieg.engine import (
    App,
    Camera,
    DirectionalLight,
    EffectInfo,
    Entity,
    Environment,
    Material,
    Mesh,
    Model,
    PointLight,
    Scene,
    SpotLight,
    Texture,
)

BACKGROUND = "#3b414c"
_SIDE = 128


def _knot(pieces: int = 8, along: int = 20, around: int = 20) -> Mesh:
    """A tube round a trefoil. Each piece has the whole texture, as many effects clamp their coordinates."""

    def path(t: np.ndarray) -> np.ndarray:
        reach = 0.54 + 0.24 * np.cos(3 * t)
        return np.stack((reach * np.sin(2 * t), reach * np.cos(2 * t), 0.3 * np.sin(3 * t)), axis=-1)

    def unit(vectors: np.ndarray) -> np.ndarray:
        return np.asarray(vectors / np.linalg.norm(vectors, axis=-1, keepdims=True))

    piece, u, v = np.meshgrid(
        np.arange(pieces), np.linspace(0, 1, along + 1), np.linspace(0, 1, around + 1), indexing="ij"
    )
    t, turn = 2 * np.pi * (piece + u) / pieces, 2 * np.pi * v[..., None]
    tangent = unit(path(t + 1e-3) - path(t - 1e-3))
    side = unit(np.cross(tangent, (0, 0, 1)))
    normals = side * np.cos(turn) + np.cross(side, tangent) * np.sin(turn)
    first = np.arange(u.size).reshape(u.shape)[:, :-1, :-1].reshape(-1, 1)
    triangles = first + np.array((0, around + 1, 1, 1, around + 1, around + 2))
    return Mesh(
        (path(t) + 0.19 * normals).reshape(-1, 3),
        triangles.reshape(-1, 3),
        normals=normals.reshape(-1, 3),
        uvs=np.stack((u, v), axis=-1).reshape(-1, 2),
    )


#: Each fits a sphere of about one metre's radius at the origin.
MODELS: dict[str, Callable[[], Mesh]] = {
    "knot": _knot,
    "sphere": lambda: Mesh.sphere(0.9, 48),
    "torus": lambda: Mesh.torus(0.68, 0.3, 48).transformed(rotation=(50, 0, 0)),
    "plane": lambda: Mesh.quad(1.6, 48),
    "floor": lambda: Mesh.plane(2.4, segments=96),
}


def spawn_fitted(scene: Scene, model: Model, material: Material) -> Entity:
    """As large as the built-in models. The effect still gets its vertices in the file's own units."""
    low, high = model.bounds
    scale = 1.9 / (float((high - low).max()) or 1)
    root = scene.spawn(model, position=(low + high) * (-scale / 2), scale=scale)
    for part in (root, *root.descendants):
        if isinstance(part, Entity) and part.mesh is not None:
            part.material = material
    return root


def _tiles() -> tuple[np.ndarray, np.ndarray]:
    """Each texel's tile as (row, column), and its height: rounded tiles with grooves between them."""
    places = (np.indices((_SIDE, _SIDE)) + 0.5) * 4 / _SIDE
    height = np.clip(np.minimum(places % 1, 1 - places % 1).min(axis=0) / 0.16, 0, 1)
    return places.astype(int), np.sin(height * np.pi / 2)


@cache
def sample_texture() -> Texture:
    (row, column), height = _tiles()
    glazes = np.array([(232, 220, 196), (212, 108, 70), (236, 226, 208), (70, 140, 168), (226, 182, 84)])
    colors = glazes[(row * 2 + column) % 5] * (0.55 + 0.45 * height[..., None])
    return Texture(colors.astype(np.uint8))


@cache
def sample_normal_map() -> Texture:
    down, across = np.gradient(_tiles()[1] * 3)
    normals = np.dstack((-across, down, np.ones_like(down)))
    normals /= np.linalg.norm(normals, axis=-1, keepdims=True)
    return Texture(np.rint(normals * 127.5 + 127.5).astype(np.uint8))


@cache
def sample_sprite() -> Texture:
    """A flower with room round it, so that outlines and glows show."""
    y, x = (np.indices((_SIDE, _SIDE)) + 0.5) * 2 / _SIDE - 1
    far, angle = np.hypot(x, y), np.arctan2(x, -y)
    petals = 0.6 + 0.2 * np.cos(5 * angle)
    hues = 0.55 + 0.45 * np.cos(angle[..., None] + np.array((0, 2.1, 4.2)))
    colors = np.where(
        far[..., None] < 0.2, (1.0, 0.95, 0.7), hues * (0.45 + 0.55 * (far / petals).clip(0, 1))[..., None]
    )
    alpha = np.clip((petals - far) * _SIDE / 2, 0, 1)
    return Texture(
        np.rint(np.dstack((colors * (alpha > 0)[..., None], alpha)) * 255).astype(np.uint8), wrap="clamp"
    )


def sample_maps(info: EffectInfo) -> dict[str, Texture]:
    """The keywords of a material, for those maps that the effect takes and has no file for."""
    made = {
        "texture": sample_sprite if info.kind == "sprite" else sample_texture,
        "normal_map": sample_normal_map,
    }
    own = {each.name for each in info.parameters.values() if each.source == "file"}
    return {keyword: made[keyword]() for keyword, name in info.maps.items() if name not in own}


def guessed_settings(info: EffectInfo) -> dict[str, Any]:
    """The keywords of a material or a post effect that give every unset number its starting guess."""
    numbers = [each for each in info.unset if each.guess is not None]
    bind = {each.name: each.guessed_binding for each in numbers if each.guessed_binding}
    return {each.name: each.guess for each in numbers if each.name not in bind} | (
        {"bind": bind} if bind else {}
    )


class Lights(NamedTuple):
    """One of each kind, as effects ask for them by kind. All shine from about the same side."""

    sun: DirectionalLight
    point: PointLight
    spot: SpotLight


def light_scene(scene: Scene) -> Lights:
    scene.background, scene.environment = BACKGROUND, Environment.sky()
    scene.ambient = "#505050"
    return Lights(
        scene.add(DirectionalLight((0.45, -0.6, -0.66), intensity=0.9)),
        scene.add(PointLight((-1.2, 1.8, 2.0), intensity=1.0)),
        scene.add(SpotLight((-1.9, 3.0, 2.3), (1.9, -3.0, -2.3), angle=35, intensity=2.0)),
    )


def look_at_samples(app: App) -> None:
    app.camera = Camera((0.7, 0.9, 3.3), look_at=(0, 0, 0), fov=38, near=0.5, far=30)


def build_sample_scene(scene: Scene) -> list[Entity]:
    """For post effects: texture, plain colours, highlights, something bright, and empty space."""
    tiled = Material(texture=sample_texture(), normal_map=sample_normal_map(), specular=0.3)
    glossy = Material("#d8452f", specular=0.9, shininess=60)
    return [
        scene.spawn(Mesh.cylinder(1.25, 0.08, 48), Material("#8a9099"), position=(0, -0.62, 0)),
        scene.spawn(MODELS["knot"](), tiled, position=(0, 0.1, -0.1), scale=0.68),
        scene.spawn(Mesh.sphere(0.28), glossy, position=(-0.75, -0.3, 0.5)),
        scene.spawn(Mesh.box(0.4), Material("#3f9e58"), position=(0.85, -0.38, 0.35), rotation=(0, 35, 0)),
        scene.spawn(Mesh.cone(0.16, 0.4), Material("#3565d6"), position=(0.2, -0.38, 0.85)),
        scene.spawn(Mesh.sphere(0.11), Material("white", shading="unlit"), position=(0.95, 0.65, -0.2)),
    ]
