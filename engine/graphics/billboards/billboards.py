"""Many flat pictures that face the camera, drawn in one call."""

from __future__ import annotations

from functools import partial
from typing import TYPE_CHECKING, Any, Unpack

from klieg.engine.core.errors import SettingError, choice, integer, number
from klieg.engine.core.maths.arrays import Array, bound_array
from klieg.engine.core.maths.vector import Vec3, VectorLike, to_direction
from klieg.engine.core.settings import Setting, flag_setting, number_setting, optional
from klieg.engine.graphics.billboards.columns import Columns
from klieg.engine.graphics.billboards.drawing import BillboardDrawing
from klieg.engine.graphics.billboards.sprites import to_atlas, to_picture
from klieg.engine.rendering.drawable import Drawable, Stage
from klieg.engine.resources.materials.blending import to_blend
from klieg.engine.scene.scene_object import PlacedOptions
from klieg.renderer import BlendState

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame
    from klieg.engine.rendering.view import View

_AXES = {"x": (1, 0, 0), "y": (0, 1, 0), "z": (0, 0, 1)}
_ANCHORS = {"center": (0.5, 0.5), "bottom": (0.5, 1.0), "top": (0.5, 0.0)}


class BillboardOptions(PlacedOptions, total=False):
    axis: str | VectorLike | None
    anchor: str | tuple[float, float]
    blend: str | BlendState | None
    alpha_cutoff: float | None
    atlas: tuple[int, int] | None
    frame_rate: float
    frame_count: int | None
    lit: bool
    cast_shadows: bool
    receive_shadows: bool
    layer: int


_DEFAULTS: BillboardOptions = {
    "axis": None,
    "anchor": "center",
    "blend": None,
    "alpha_cutoff": None,
    "atlas": None,
    "frame_rate": 0.0,
    "frame_count": None,
    "lit": False,
    "cast_shadows": False,
    "receive_shadows": True,
    "parent": None,
}


def _to_axis(name: str, value: Any) -> tuple[float, ...]:
    direction = _AXES[choice(name, value, _AXES)] if isinstance(value, str) else to_direction(name, value)
    return tuple(Vec3(*direction).normalized())


def _to_anchor(name: str, value: Any) -> tuple[float, float]:
    if isinstance(value, str):
        return _ANCHORS[choice(name, value, _ANCHORS)]
    try:
        across, down = value
    except (TypeError, ValueError):
        raise SettingError(f"{name} must be 'center', 'bottom', 'top' or (u, v), not {value!r}") from None
    return number(name, across), number(name, down)


def _column(name: str, doc: str) -> Any:
    def read(billboards: Billboards) -> Array:
        return bound_array(billboards, name, billboards._columns.arrays[name].copy())

    return property(read, lambda billboards, value: billboards.set(**{name: value}), doc=doc)


class Billboards(Drawable):
    """A quad at each of `positions`, made from a point by a geometry shader.

    `sizes`, `colors`, `rotations` and `frames` take one value for all or one for each. Every keyword is also
    an attribute, and `billboards.positions[:, 1] += 1` works. See docs/billboards.md.
    """

    positions = _column("positions", "(n, 3) points, relative to the parent.")
    sizes = _column("sizes", "(n, 2) widths and heights in metres.")
    colors = _column("colors", "(n, 4) colours that tint the texture.")
    rotations = _column("rotations", "(n,) turns about the anchor, in degrees counter-clockwise.")
    frames = _column("frames", "(n,) cells of the atlas: the ones shown, or where a flip-book starts.")

    texture = Setting(to_picture, "The picture; None for plain quads.")
    axis = Setting(optional(_to_axis), "The world direction that they stand along; None faces the camera.")
    anchor = Setting(_to_anchor, "The (u, v) of the picture that stands on the position.")
    blend = Setting(to_blend, "A blending preset. None is 'opaque' with a cutoff, else 'alpha' where needed.")
    alpha_cutoff = Setting(optional(partial(number, least=0, most=1)), "Less alpha than this is cut out.")
    atlas = Setting(to_atlas, "The (columns, rows) of cells in the texture.")
    frame_rate = number_setting("Cells a second of a flip-book; 0 stands still.")
    frame_count = Setting(optional(partial(integer, least=1)), "The cells in use; None for all.")
    lit = flag_setting("Whether the scene's lights shade them.")
    cast_shadows = flag_setting("Whether they cast their cut-out shape.")
    receive_shadows = flag_setting("Whether shadows fall on them, if they are lit.")

    def __init__(
        self,
        positions: Any,
        texture: Any = None,
        *,
        sizes: Any = None,
        colors: Any = None,
        rotations: Any = None,
        frames: Any = None,
        **options: Unpack[BillboardOptions],
    ) -> None:
        arrays = {"sizes": sizes, "colors": colors, "rotations": rotations, "frames": frames}
        given = {name: value for name, value in arrays.items() if value is not None}
        self._columns = Columns({"positions": positions, **given}, None)
        self.texture = texture
        self._configure(_DEFAULTS, options)
        self._drawing: BillboardDrawing | None = None

    def __len__(self) -> int:
        return self._columns.count

    def __bool__(self) -> bool:
        return True

    def set(self, **arrays: Any) -> None:
        """Replace several of the arrays at once, as a change in the number of billboards needs."""
        self._columns = Columns(arrays, self._columns)
        self._revision += 1

    def _prepare(self, frame: Frame) -> None:
        if not (self._columns.count and self.shown):
            self._stages = ()
            return
        if self._drawing is None or self._drawing.device is not frame.device:
            self._drawing = BillboardDrawing(frame.device)
        drawing = self._drawing
        if drawing.sync(frame, self, self.world_matrix):
            # Shadow maps are kept until a caster's revision changes.
            drawing.revision = self._revision = self._revision + 1
        self._stages, self._center = drawing.stages, drawing.sphere[:3]

    def _draw(self, frame: Frame, view: View, stage: Stage) -> None:
        if self._drawing is not None and self._shows_in(view):
            self._drawing.draw(frame, view, stage)

    def _shadow_sphere(self) -> tuple[float, float, float, float] | None:
        return self._drawing.sphere if self._drawing else None

    def on_removed(self) -> None:
        self._drawing = None
