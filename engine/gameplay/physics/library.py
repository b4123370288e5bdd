"""rapier3d, which is optional."""

from __future__ import annotations

from typing import Any

from klieg.shaders.errors import KliegError


class PhysicsUnavailableError(KliegError, ImportError):
    """The `physics` extra is not installed."""


def rapier() -> Any:
    try:
        import rapier3d
    except ImportError as error:
        raise PhysicsUnavailableError(
            f"Dynamic bodies and joints need the rapier3d package ({error}). "
            'Install it with: pip install "klieg[physics]"'
        ) from error
    return rapier3d


def isometry(pose: Any) -> Any:
    """From a position and an xyzw quaternion in one row."""
    x, y, z, i, j, k, w = map(float, pose)
    library = rapier()
    return library.Isometry3((x, y, z), library.Rotation3.from_quaternion(w, i, j, k))
