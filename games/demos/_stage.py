"""Backdrops, props and key handling that demos share, so that each file shows only its own feature."""

import colorsys
from collections.abc import Callable
from typing import Any

import numpy as np

from klieg.engine import App, DirectionalLight, Entity, Fog, Material, Mesh, Sky, Text, Texture

HAZE = "#aecbe8"
Action = Callable[[], object]


def on_key(app: App, key: str) -> Callable[[Action], object]:
    """A decorator: call the function whenever the key is pressed."""
    return lambda action: app.scene.on_update(lambda dt: action() if app.input.pressed(key) else None)


def caption(app: App, text: str = "", **place: Any) -> Text:
    """Text on a dark panel, which can be read over any picture."""
    return app.hud.panel(margin=10, padding=6, **place).text(text, size=16)


def rainbow(count: int, saturation: float = 0.65) -> list[tuple[float, float, float]]:
    return [colorsys.hsv_to_rgb(step / count, saturation, 0.95) for step in range(count)]


def ring(count: int, radius: float, height: float = 0.0, turn: float = 0.0) -> np.ndarray:
    """Points on a level circle, the first `turn` radians from +Z."""
    angles = turn + np.arange(count) * 2 * np.pi / count
    return np.column_stack((radius * np.sin(angles), np.full(count, height), radius * np.cos(angles)))


def floor(app: App, color: str, tile: float = 1.0) -> Entity:
    """A wide floor of square tiles."""
    v, u = np.indices((128, 128))
    shade = np.where((u // 64 + v // 64) % 2, 1.0, 0.94) * np.where((u % 64 < 1) | (v % 64 < 1), 0.78, 1.0)
    tiles = Material(color, texture=Texture(shade).tiled(100 / tile), specular=0)
    return app.scene.spawn(Mesh.plane(200), tiles, cast_shadows=False)


def studio(app: App) -> DirectionalLight:
    """A dark room with a warm key light, which is returned, and a cool one from behind."""
    scene = app.scene
    scene.background, scene.fog = "#171b26", Fog(start=9, end=26)
    scene.ambient, scene.ambient_ground = "#69738c", "#3c3a40"
    floor(app, "#566078")
    scene.add(DirectionalLight((-0.8, -0.35, 1), color="#7fa8ff", intensity=0.45))
    key = DirectionalLight((0.7, -1.2, -0.6), color="#fff0dc", intensity=0.95, shadows=True, shadow_pcf=5)
    return scene.add(key)


def daylight(app: App, ground: str = "#a88d68", tile: float = 2.0) -> DirectionalLight:
    """A paved plain under a blue sky. Returns the sun."""
    scene = app.scene
    scene.background, scene.fog = HAZE, Fog(start=22, end=98)
    scene.ambient, scene.ambient_ground = "#8496ba", "#857460"
    scene.add(Sky(top="#1c58b8", horizon=HAZE))
    floor(app, ground, tile)
    return scene.add(DirectionalLight((1, -1.0, -0.6), color="#fff1d8", intensity=1.05, shadows=True))


def tube(path: np.ndarray, radius: float, sides: int) -> Mesh:
    """A tube round a closed path."""
    ahead = np.roll(path, -1, axis=0) - np.roll(path, 1, axis=0)
    side = np.cross(ahead, path - path.mean(axis=0))
    side, up = (axis / np.linalg.norm(axis, axis=1, keepdims=True) for axis in (side, np.cross(ahead, side)))
    angles = (np.arange(sides) * 2 * np.pi / sides)[:, None]
    points = path[:, None] + radius * (np.cos(angles) * side[:, None] + np.sin(angles) * up[:, None])
    here = np.arange(len(path) * sides).reshape(-1, sides)
    beside, beyond = np.roll(here, -1, axis=1), np.roll(here, -1, axis=0)
    corners = (here, beside, beyond, beyond, beside, np.roll(beyond, -1, axis=1))
    return Mesh(points.reshape(-1, 3), np.stack(corners, axis=2).ravel())


def knot(steps: int = 160, sides: int = 20) -> Mesh:
    """A trefoil about two metres across, facing +Z."""
    angle = np.arange(steps) * 2 * np.pi / steps
    reach = 0.62 + 0.28 * np.cos(3 * angle)
    path = np.column_stack((reach * np.sin(2 * angle), reach * np.cos(2 * angle), 0.32 * np.sin(3 * angle)))
    return tube(path, 0.19, sides)


def pavilion(app: App, radius: float = 4.0, columns: int = 10) -> None:
    """A ring of columns under a ring of stone."""
    parts = (
        Mesh.box((0.7, 0.2, 0.7)).transformed(position=(0, 0.1, 0)),
        Mesh.cylinder(0.22, 2.8, 20).transformed(position=(0, 1.6, 0)),
        Mesh.box((0.6, 0.16, 0.6)).transformed(position=(0, 3.08, 0)),
    )
    stone, half_step = Material("#eee6d6", specular=0.02), np.pi / columns
    turns = [(0, 360 * (step + 0.5) / columns, 0) for step in range(columns)]
    app.scene.spawn_many(
        Mesh.merge(*parts), stone, positions=ring(columns, radius, 0, half_step), rotations=turns
    )
    app.scene.spawn(Mesh.torus(radius, 0.22, 60), stone, position=(0, 3.3, 0))
