"""Direct3D's state blocks as frozen values. The defaults are Direct3D 10's."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from klieg.renderer.errors import DeviceError, check_choice, whole_number

MAX_TARGETS = 8
COMPARISONS = ("never", "less", "equal", "less_equal", "greater", "not_equal", "greater_equal", "always")
STENCIL_OPS = ("keep", "zero", "replace", "incr_sat", "decr_sat", "invert", "incr", "decr")
BLEND_OPS = ("add", "subtract", "rev_subtract", "min", "max")
BLEND_FACTORS = (
    "zero",
    "one",
    "src_alpha_sat",
    *(
        prefix + name
        for name in (
            "src_color",
            "src_alpha",
            "dest_color",
            "dest_alpha",
            "blend_factor",
            "src1_color",
            "src1_alpha",
        )
        for prefix in ("", "inv_")
    ),
)
FILTERS = ("point", "linear", "anisotropic")
ADDRESS_MODES = ("wrap", "clamp", "mirror", "border", "mirror_once")
Color = tuple[float, float, float, float]


def as_color(what: str, value: Any) -> Color:
    try:
        red, green, blue, alpha = (float(channel) for channel in value)
    except (TypeError, ValueError):
        raise DeviceError(f"{what} needs four numbers, not {value!r}.") from None
    return red, green, blue, alpha


def _finite(what: str, value: Any) -> None:
    if not hasattr(value, "__float__") or not math.isfinite(value):
        raise DeviceError(f"{what} must be a finite number, not {value!r}.")


class _State:
    """Compares by a string of its fields: strings keep their hash, so caches find a state quickly."""

    _key: str

    def _freeze(self, **cleaned: object) -> None:
        values = self.__dict__
        values.update(cleaned)
        values["_key"] = repr([getattr(value, "_key", value) for value in values.values()])

    def _choose(self, choices: Iterable[str], *names: str) -> None:
        for name in names:
            value = getattr(self, name)
            for item in value if isinstance(value, tuple) else (value,):
                check_choice(f"{type(self).__name__} {name}", item, choices)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and self._key == other._key


@dataclass(frozen=True)
class Viewport:
    """A rectangle of the target, and the range from `min_depth` to `max_depth` that clip z maps to.

    `x`, `y`, `width` and `height` are in pixels from the target's top left.
    """

    x: float
    y: float
    width: float
    height: float
    min_depth: float = 0.0
    max_depth: float = 1.0

    def __post_init__(self) -> None:
        for name, value in self.__dict__.items():
            _finite(f"A viewport's {name}", value)
        if self.width <= 0 or self.height <= 0:
            raise DeviceError(f"A viewport of {self.width} x {self.height} pixels is empty.")
        if not (0 <= self.min_depth <= 1 and 0 <= self.max_depth <= 1):
            raise DeviceError(
                f"A viewport's depth range lies within 0 to 1, not {self.min_depth} to {self.max_depth}."
            )


@dataclass(frozen=True, eq=False)
class SamplerState(_State):
    """How a texture is filtered and addressed.

    `filter` sets all three filters; `min_filter`, `mag_filter` and `mip_filter` (which may be "none")
    override it. `comparison` is used by comparison samplers only.

    `address_u`, `address_v` and `address_w` are "wrap", "clamp", "mirror", "mirror_once" or "border", which
    shows `border_color`. `max_anisotropy` limits the filter "anisotropic". `mip_lod_bias` is added to the mip
    level, which then stays between `min_lod` and `max_lod`.
    """

    filter: str = "linear"
    address_u: str = "clamp"
    address_v: str = "clamp"
    address_w: str = "clamp"
    min_filter: str | None = None
    mag_filter: str | None = None
    mip_filter: str | None = None
    max_anisotropy: int = 16
    comparison: str | None = None
    border_color: Color = (0.0, 0.0, 0.0, 0.0)
    mip_lod_bias: float = 0.0
    min_lod: float = -1000.0
    max_lod: float = 1000.0

    def __post_init__(self) -> None:
        self._choose(FILTERS, "filter")
        self._choose(ADDRESS_MODES, "address_u", "address_v", "address_w")
        for name, choices in (
            ("min_filter", FILTERS),
            ("mag_filter", FILTERS),
            ("mip_filter", (*FILTERS, "none")),
            ("comparison", COMPARISONS),
        ):
            if getattr(self, name) is not None:
                self._choose(choices, name)
        for name in ("mip_lod_bias", "min_lod", "max_lod"):
            _finite(name, getattr(self, name))
        self._freeze(
            max_anisotropy=whole_number("max_anisotropy", self.max_anisotropy, 1),
            border_color=as_color("border_color", self.border_color),
        )


@dataclass(frozen=True, eq=False)
class BlendState(_State):
    """How a pixel is combined with the target.

    Every field but `alpha_to_coverage` is one value for all attachments, or a tuple with one for each;
    attachments past its end take the default. `write_mask` has the bits red 1, green 2, blue 4, alpha 8.

    With `enable`, the colour is `op` of the shader's times the factor `src` and the target's times `dest`.
    `op_alpha`, `src_alpha` and `dest_alpha` do the same for alpha. The names are Direct3D's, in lower case:
    "add", "inv_src_alpha".
    """

    enable: bool | tuple[bool, ...] = False
    src: str | tuple[str, ...] = "one"
    dest: str | tuple[str, ...] = "zero"
    op: str | tuple[str, ...] = "add"
    src_alpha: str | tuple[str, ...] = "one"
    dest_alpha: str | tuple[str, ...] = "zero"
    op_alpha: str | tuple[str, ...] = "add"
    write_mask: int | tuple[int, ...] = 15
    alpha_to_coverage: bool = False

    def __post_init__(self) -> None:
        self._freeze(**{name: tuple(v) for name, v in self.__dict__.items() if isinstance(v, list)})
        self._choose(BLEND_FACTORS, "src", "dest", "src_alpha", "dest_alpha")
        self._choose(BLEND_OPS, "op", "op_alpha")
        for mask in self._per_target("write_mask"):
            if whole_number("write_mask", mask) > 15:
                raise DeviceError(f"write_mask has four bits (0 to 15), not {mask}.")

    def _equations(self) -> dict[int, tuple[str, ...]]:
        """(src, dest, src_alpha, dest_alpha, op, op_alpha) for each attachment that blends."""
        names = ("src", "dest", "src_alpha", "dest_alpha", "op", "op_alpha")
        equations = list(zip(*(self._per_target(name) for name in names), strict=True))
        return {index: equations[index] for index, on in enumerate(self._per_target("enable")) if on}

    def _per_target(self, name: str) -> tuple[Any, ...]:
        value = getattr(self, name)
        if not isinstance(value, tuple):
            return (value,) * MAX_TARGETS
        if len(value) > MAX_TARGETS:
            raise DeviceError(f"BlendState {name} has {len(value)} values for {MAX_TARGETS} attachments.")
        return value + (getattr(BlendState, name),) * (MAX_TARGETS - len(value))


@dataclass(frozen=True, eq=False)
class DepthStencilState(_State):
    """The depth test and the two-sided stencil test. With `depth_enable` off, depth is not written either.

    A pixel passes if `depth_func` ("less", "greater_equal", ...) holds against the stored depth, which
    `depth_write` then replaces.

    With `stencil_enable`, `front_func` compares the reference with the stored stencil value, in the bits of
    `stencil_read_mask`. Then the bits of `stencil_write_mask` get an operation ("keep", "replace", "incr",
    ...): `front_fail` if that test fails, `front_depth_fail` if only the depth test does, and else
    `front_pass`. `back_func`, `back_fail`, `back_depth_fail` and `back_pass` are for back faces.
    """

    depth_enable: bool = True
    depth_write: bool = True
    depth_func: str = "less"
    stencil_enable: bool = False
    stencil_read_mask: int = 0xFF
    stencil_write_mask: int = 0xFF
    front_func: str = "always"
    front_fail: str = "keep"
    front_depth_fail: str = "keep"
    front_pass: str = "keep"
    back_func: str = "always"
    back_fail: str = "keep"
    back_depth_fail: str = "keep"
    back_pass: str = "keep"

    def __post_init__(self) -> None:
        self._choose(COMPARISONS, "depth_func", "front_func", "back_func")
        self._choose(STENCIL_OPS, "front_fail", "front_depth_fail", "front_pass")
        self._choose(STENCIL_OPS, "back_fail", "back_depth_fail", "back_pass")
        self._freeze(
            stencil_read_mask=whole_number("stencil_read_mask", self.stencil_read_mask) & 0xFF,
            stencil_write_mask=whole_number("stencil_write_mask", self.stencil_write_mask) & 0xFF,
        )


@dataclass(frozen=True, eq=False)
class RasterizerState(_State):
    """Filling, culling and depth bias. `depth_bias` counts the depth buffer's smallest steps.

    `fill` is "solid", "wireframe" or "point", and `cull` is "none", "front" or "back". A front face is
    clockwise unless `front_counter_clockwise`. `slope_scaled_depth_bias` adds that many times the depth's
    change across a pixel, and `depth_bias_clamp`, unless 0, limits the sum. Without `depth_clip`, what lies
    past the near and far planes is drawn at their depth.
    """

    fill: str = "solid"
    cull: str = "back"
    front_counter_clockwise: bool = False
    depth_bias: float = 0
    slope_scaled_depth_bias: float = 0.0
    depth_clip: bool = True
    depth_bias_clamp: float = 0.0

    def __post_init__(self) -> None:
        self._choose(("solid", "wireframe", "point"), "fill")
        self._choose(("none", "front", "back"), "cull")
        for name in ("depth_bias", "slope_scaled_depth_bias", "depth_bias_clamp"):
            _finite(name, getattr(self, name))
        self._freeze()


@dataclass(frozen=True, eq=False)
class RenderState(_State):
    """What holds for a draw wherever the pass says nothing.

    A Direct3D 10 pass replaces whole blocks, a Direct3D 9 pass single fields. `flip_winding` swaps the
    front face after the pass's states are applied, for counter-clockwise meshes and mirrored transforms.

    `blend`, `depth_stencil` and `rasterizer` are the three blocks. `blend_factor` is the colour of the factor
    of that name, `sample_mask` has a bit for each sample that may be written, and `stencil_ref` is the
    stencil test's reference.
    """

    blend: BlendState = field(default=BlendState())
    depth_stencil: DepthStencilState = field(default=DepthStencilState())
    rasterizer: RasterizerState = field(default=RasterizerState())
    blend_factor: Color = (1.0, 1.0, 1.0, 1.0)
    sample_mask: int = 0xFFFFFFFF
    stencil_ref: int = 0
    flip_winding: bool = False

    def __post_init__(self) -> None:
        for name, kind in (
            ("blend", BlendState),
            ("depth_stencil", DepthStencilState),
            ("rasterizer", RasterizerState),
        ):
            if not isinstance(getattr(self, name), kind):
                raise DeviceError(f"RenderState {name} takes a {kind.__name__}, not {getattr(self, name)!r}.")
        self._freeze(
            blend_factor=as_color("blend_factor", self.blend_factor),
            sample_mask=whole_number("sample_mask", self.sample_mask, None) & 0xFFFFFFFF,
            stencil_ref=whole_number("stencil_ref", self.stencil_ref, None) & 0xFF,
        )


DEFAULT_STATE = RenderState()
