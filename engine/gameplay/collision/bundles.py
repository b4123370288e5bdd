"""The parts of a model that move together, as one entry in a grid."""

from __future__ import annotations

from math import sqrt

from klieg.engine.gameplay.collision.convex import Collider, RayHit


class Bundle(Collider):
    """A sphere round an entity's origin that holds some of its descendants' colliders.

    A downloaded character has a dozen meshes. Moving it moves only this, and its parts are placed when a
    query reaches into the sphere.
    """

    __slots__ = ("_met", "parts", "rows", "sphere")

    def __init__(self, chain: tuple[int, ...], met: list[tuple[float, Bundle]]) -> None:
        """A ray that crosses it adds it to `met`, with the distance."""
        self.row, self.chain, self.home, self._met = chain[0], chain, None, met
        self.rows: set[int] = set()
        self.parts: dict[int, Collider] | None = None

    def put_at(self, x: float, y: float, z: float, radius: float) -> None:
        self.sphere, self.parts = (x, y, z, radius), None
        self.bounds = (x - radius, y - radius, z - radius, x + radius, y + radius, z + radius)

    def ray(
        self, ox: float, oy: float, oz: float, dx: float, dy: float, dz: float, limit: float
    ) -> RayHit | None:
        x, y, z, radius = self.sphere
        x, y, z = x - ox, y - oy, z - oz
        middle = x * dx + y * dy + z * dz
        x, y, z = x - dx * middle, y - dy * middle, z - dz * middle
        if (inside := radius * radius - x * x - y * y - z * z) >= 0 and middle + sqrt(inside) >= 0:
            self._met.append((middle - sqrt(inside), self))
        return None
