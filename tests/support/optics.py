"""Cameras, ray casts and colour curves in plain numpy, to compare the engine's pictures with."""

import numpy as np


def unit(vectors):
    vectors = np.asarray(vectors, float)
    return vectors / np.linalg.norm(vectors, axis=-1, keepdims=True)


def dot(a, b):
    return (a * b).sum(axis=-1, keepdims=True)


def decode(srgb):
    srgb = np.asarray(srgb, float)
    return np.where(srgb <= 0.04045, srgb / 12.92, ((srgb + 0.055) / 1.055) ** 2.4)


def to_bytes(light):
    light = np.clip(light, 0, 1)
    return 255 * np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)


def camera_rays(eye, target, size, fov=60):
    """Unit directions through the pixels' centres, shape (height, width, 3)."""
    forward = unit(np.subtract(target, eye))
    right = unit(np.cross(forward, (0, 1, 0)))
    up = np.cross(right, forward)
    x, y = np.meshgrid(*(np.arange(side) + 0.5 - side / 2 for side in size))
    step = 2 * np.tan(np.radians(fov) / 2) / size[1]
    return unit(forward + right * (x * step)[..., None] - up * (y * step)[..., None])


def hit_floor(origins, directions, half=np.inf):
    """Distance to the square at y = 0, or inf."""
    origins = np.broadcast_to(origins, directions.shape)
    with np.errstate(divide="ignore", invalid="ignore"):
        distance = -origins[..., 1] / directions[..., 1]
        reach = np.abs((origins + directions * distance[..., None])[..., ::2]).max(axis=-1)
    return np.where((distance > 0) & (reach <= half), distance, np.inf)


def hit_box(origins, directions, center, size=1.0):
    with np.errstate(divide="ignore", invalid="ignore"):
        sides = [(np.add(center, sign * np.divide(size, 2)) - origins) / directions for sign in (-1, 1)]
    entry, leave = np.minimum(*sides).max(axis=-1), np.maximum(*sides).min(axis=-1)
    return np.where((entry <= leave) & (entry > 0), entry, np.inf)


def hit_sphere(origins, directions, center, radius):
    offset = np.subtract(center, origins)
    along = dot(offset, directions)[..., 0]
    gap = along**2 - dot(offset, offset)[..., 0] + radius**2
    return np.where((gap > 0) & (along > 0), along - np.sqrt(np.abs(gap)), np.inf)


def inside(mask, margin=1):
    """The mask without its rim, where a pixel may go either way."""
    shifts = range(-margin, margin + 1)
    return np.logical_and.reduce([np.roll(mask, (y, x), (0, 1)) for x in shifts for y in shifts])


def shot(app):
    """One more frame, as integers that can be subtracted."""
    app.step()
    return app.screenshot()[..., :3].astype(int)


def center_pixel(app):
    picture = shot(app)
    return tuple(picture[picture.shape[0] // 2, picture.shape[1] // 2].tolist())
