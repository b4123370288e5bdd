"""What drawables are shown of a view."""

from __future__ import annotations

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.arrays import Array, read_only
from klieg.engine.core.maths.vector import Vec3, VectorLike, to_direction, to_vec3
from klieg.engine.rendering.view import Plane, View


class RenderView:
    """A point of sight that is being drawn: a viewport's camera, a light's, or an extra view.

    Effects read the same values from `KliegView`, in `klieg/view.fxh`.
    """

    __slots__ = ("_original", "_view")

    def __init__(self, view: View, _original: View | None = None) -> None:
        self._view = view
        # The view that this one mirrors, whose shadow cascades it uses.
        self._original = _original

    @property
    def eye(self) -> Vec3:
        """The world point from which it looks."""
        return self._view.eye.copy()

    @property
    def right(self) -> Vec3:
        """The world direction of the picture's right."""
        return self._view.right.copy()

    @property
    def up(self) -> Vec3:
        """The world direction of the picture's top."""
        return self._view.up.copy()

    @property
    def forward(self) -> Vec3:
        """The world direction in which it looks."""
        return self._view.forward.copy()

    @property
    def orthographic(self) -> bool:
        """Whether it has no perspective."""
        return self._view.orthographic

    @property
    def view_projection(self) -> Array:
        """The row-vector 4x4 matrix from world space to clip space."""
        return read_only(self._view.view_projection)

    @property
    def size(self) -> tuple[int, int]:
        """Width and height in pixels."""
        return self._view.rect[2:]

    @property
    def samples(self) -> int:
        """Samples a pixel."""
        return self._view.target.samples

    @property
    def is_viewport(self) -> bool:
        """False for a shadow map, and for an extra view that a drawable has asked for."""
        return self._view.viewport is not None

    def sees(self, center: VectorLike, radius: float) -> bool:
        """Whether a sphere of `radius` metres about the world point `center` may show in it."""
        return self._view.sees(center, radius)

    def mirrored(self, point: VectorLike, normal: VectorLike) -> RenderView:
        """The view that a flat mirror through `point`, facing along `normal`, gives.

        Its picture lines up with this one's.
        """
        plane = to_plane("the mirror", (point, normal))
        view, unit = self._view, Vec3(*plane[:3])
        eye = view.eye - unit * (2 * (unit.dot(view.eye) + plane[3]))
        axes = [axis - unit * (2 * unit.dot(axis)) for axis in (view.right, view.up, view.forward)]
        twin = View(
            eye, axes, view.lens, view.near, view.far, view.target, rect=view.rect, layers=view.layers
        )
        return RenderView(twin, self._original or view)


def to_plane(name: str, value: tuple[VectorLike, VectorLike]) -> Plane:
    """From a point and a normal."""
    try:
        point, normal = value
    except (TypeError, ValueError):
        raise SettingError(f"{name} must be (point, normal), not {value!r}") from None
    unit = Vec3(*to_direction(f"{name}'s normal", normal)).normalized()
    return unit.x, unit.y, unit.z, -unit.dot(to_vec3(f"{name}'s point", point))
