"""Many flat pictures that face the camera, drawn in one call."""

from __future__ import annotations

from functools import partial
from typing import Any, TypedDict, Unpack

from klieg.engine.core.errors import SettingError, choice, integer, number
from klieg.engine.core.maths.arrays import Array, bound_array
from klieg.engine.core.maths.vector import Vec3, VectorLike, to_direction
from klieg.engine.core.settings import Setting, flag_setting, number_setting, optional
from klieg.engine.graphics.billboards.columns import Columns
from klieg.engine.graphics.billboards.drawing import Appearance, BillboardDrawing
from klieg.engine.rendering.checked import to_atlas, to_picture
from klieg.engine.rendering.drawable import Drawable, configure_from
from klieg.engine.rendering.render_context import RenderContext
from klieg.engine.resources.materials.blending import to_blend
from klieg.engine.resources.textures.texture import texture_data
from klieg.engine.scene.scene_object import PlacedOptions
from klieg.renderer import BlendState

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


class BillboardArrays(TypedDict, total=False):
    positions: Any
    sizes: Any
    colors: Any
    rotations: Any
    frames: Any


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
        configure_from(self, _DEFAULTS, options)

    def __len__(self) -> int:
        return self._columns.count

    def __bool__(self) -> bool:
        return True

    def set(self, **arrays: Unpack[BillboardArrays]) -> None:
        """Replace several `arrays` at once, as a change in the number of billboards needs.

        They are `positions`, `sizes`, `colors`, `rotations` and `frames`.
        """
        self._columns = Columns(arrays, self._columns)
        self._revision += 1

    def prepare(self, context: RenderContext) -> None:
        texture = self.texture
        if not self._columns.count:
            self.stages = ()
            return
        drawing = context.keep("drawing", BillboardDrawing)
        world = self.world_matrix
        source = self._revision, world.tobytes(), texture and texture_data(texture).source.revision
        if source != drawing.source:
            appearance = Appearance(*(getattr(self, name) for name in Appearance._fields))
            drawing.sync(context, self._columns, appearance, world)
            drawing.source = source
        self.stages, self.bounding_sphere = drawing.stages, drawing.sphere
        self.shadow_version = source, self.frame_rate and context.scene.time

    def warm_up_samples(self) -> list[Drawable]:
        if self._columns.count:
            return []
        settings: Any = {name: getattr(self, name) for name in Appearance._fields}
        # Whether they blend may depend on the colours to come.
        return [Billboards([(0, 0, 0)], colors=color, **settings) for color in ("#fff", "#fff8")]

    def draw(self, context: RenderContext) -> None:
        context.keep("drawing", BillboardDrawing).draw(context)
