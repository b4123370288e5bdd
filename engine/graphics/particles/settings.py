"""The settings of a particle system, and their checks."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from functools import partial
from itertools import pairwise
from numbers import Real
from typing import Any, Self, TypeAlias

from klieg.engine.core.errors import SettingError, choice, integer, number
from klieg.engine.core.maths.color import ColorLike
from klieg.engine.core.maths.vector import Vec3, VectorLike, to_direction, to_scale, to_vec3
from klieg.engine.core.settings import (
    Setting,
    VectorSetting,
    flag_setting,
    optional,
)
from klieg.engine.rendering.checked import Checked, listed, to_atlas, to_colors, to_numbers, to_picture
from klieg.engine.rendering.drawable import Drawable
from klieg.engine.scene.scene_object import NodeOptions
from klieg.renderer import BlendState

MOST_STAGES = 3
MOST_CHILDREN = 1 << 15
MOST_PARTICLES = 1 << 22
# name: (is a box, is flat, the exponent that spreads points evenly from the centre to the rim)
SHAPES = {
    "sphere": (0, 0, 1 / 3),
    "shell": (0, 0, 0),
    "disc": (0, 1, 1 / 2),
    "ring": (0, 1, 0),
    "box": (1, 0, 0),
    "point": (0, 0, 0),
}
# Past any world's size, and small enough that products of settings fit single precision.
_HUGE = 1e9
SPRITES = ("glow", "disc", "ring", "square", "puff")

Range: TypeAlias = float | tuple[float, float]


class ParticleOptions(NodeOptions, total=False):
    space: str
    emitting: bool
    rate: float
    count: int
    duration: float | None
    prewarm: float
    auto_remove: bool
    seed: int
    scale: float
    shape: str
    radius: float | VectorLike
    direction: VectorLike | str
    spread: float
    speed: Range
    inherit_velocity: float
    life: Range
    gravity: VectorLike | float
    drag: float
    wind: VectorLike
    turbulence: float
    turbulence_size: float
    floor: float | None
    bounce: float
    size: float | Sequence[float]
    size_variation: float
    colors: ColorLike | Sequence[ColorLike]
    palette: Sequence[ColorLike] | None
    intensity: float
    spin: Range | None
    stretch: float
    softness: float
    sprite: str
    texture: Any
    atlas: tuple[int, int] | None
    flip_book: bool
    blend: str | BlendState
    sub_emitters: Sequence[Any]
    layer: int
    rotation: VectorLike


DEFAULTS: ParticleOptions = {
    "parent": None,
    "space": "world",
    "emitting": True,
    "rate": 50.0,
    "count": 0,
    "duration": None,
    "prewarm": 0.0,
    "auto_remove": False,
    "seed": 0,
    "scale": 1.0,
    "shape": "sphere",
    "radius": 0.0,
    "direction": (0, 1, 0),
    "spread": 20.0,
    "speed": 2.0,
    "inherit_velocity": 0.0,
    "life": 2.0,
    "gravity": (0, 0, 0),
    "drag": 0.0,
    "wind": (0, 0, 0),
    "turbulence": 0.0,
    "turbulence_size": 2.0,
    "floor": None,
    "bounce": 0.0,
    "size": 0.2,
    "size_variation": 0.0,
    "colors": ("white", "#fff0"),
    "palette": None,
    "intensity": 1.0,
    "spin": None,
    "stretch": 0.0,
    "softness": 0.0,
    "sprite": "glow",
    "texture": None,
    "atlas": None,
    "flip_book": True,
    "blend": "additive",
    "sub_emitters": (),
}


def _bounded(name: str, value: Any, /, **bounds: float) -> float:
    return number(name, value, **{"least": -_HUGE, "most": _HUGE} | bounds)


def _amount(doc: str, **bounds: float) -> Setting[float]:
    return Setting(partial(_bounded, **bounds), doc)


def _vector(name: str, value: Any) -> tuple[float, ...]:
    vector = to_vec3(name, value)
    _bounded(name, max(vector, key=abs))
    return tuple(vector)


def _range(name: str, value: Any, **bounds: float) -> tuple[float, float]:
    ends = [_bounded(name, end, **bounds) for end in listed(name, value, 2, "a number or (least, most)")]
    if ends[0] > ends[-1]:
        raise SettingError(f"{name} must be (least, most), in that order, not {value!r}")
    return ends[0], ends[-1]


def _radius(name: str, value: Any) -> tuple[float, ...]:
    return tuple(_bounded(name, side, least=0) for side in to_scale(name, value))


def _direction(name: str, value: Any) -> Any:
    return choice(name, value, ("outward",)) if isinstance(value, str) else tuple(to_direction(name, value))


def _gravity(name: str, value: Any) -> Any:
    return _vector(name, (0, -value, 0) if isinstance(value, Real) else value)


class _Population(Setting[Any]):
    """A setting that decides how many particles there are. A value that makes too many is taken back."""

    def __set_name__(self, owner: type, name: str) -> None:
        super().__set_name__(owner, name)
        self._stored = f"_{name}"

    def __set__(self, instance: Any, value: Any) -> None:
        before = getattr(instance, self._stored, None)
        super().__set__(instance, value)
        if instance._complete:
            try:
                instance._check_population()
            except SettingError:
                setattr(instance, self._stored, before)
                raise


class ParticleSettings(Drawable):
    outlives_parent = True

    space = Setting(
        partial(choice, options=("world", "local")), "'local' particles move and turn with the emitter."
    )
    emitting = flag_setting("Whether `rate` applies. Bursts and live particles are not affected.")
    rate = _Population(partial(number, least=0), "Particles born each second.")
    count = _Population(
        partial(integer, least=0), "Particles born at once at the start; for a sub-emitter, at each death."
    )
    duration = Setting(optional(partial(number, least=0)), "Seconds after the start at which `rate` ends.")
    prewarm = _amount("Seconds that it seems to have run already at the start.", least=0)
    auto_remove = flag_setting("Whether it leaves the scene once it has stopped and the last has died.")
    seed = Setting(integer, "The same seed gives the same particles.")
    scale = _amount("A factor on every length, speed and force.", least=1 / _HUGE)  # type: ignore[assignment]

    shape = Setting(partial(choice, options=SHAPES), "Where round the emitter they are born.")
    radius = Setting(_radius, "The shape's half size: one number, or (x, y, z).")
    direction = Setting(_direction, "The way they leave: a vector, or 'outward' from the shape's centre.")
    spread = _amount("Degrees from `direction` to the edge of the cone.", least=0, most=180)
    speed = Setting(_range, "Metres a second at birth: a number or (least, most).")
    inherit_velocity = _amount("The share of the emitter's own velocity that they start with.")
    life = _Population(partial(_range, above=0, most=3600), "Seconds: a number or (least, most).")

    gravity = VectorSetting("Acceleration: a vector, or a number for straight down.", _gravity)
    drag = _amount("Speed falls as exp(-drag * seconds).", least=0)
    wind = VectorSetting("The velocity that drag pulls toward.", _vector)
    turbulence = _amount("The acceleration of a swirling field, in metres a second squared.", least=0)
    turbulence_size = _amount("The width of its swirls.", least=1 / _HUGE)
    floor = Setting(optional(_bounded), "A height at which they die or bounce.")
    bounce = _amount("The share of speed kept at the floor; with 0 they die there.", least=0, most=1)

    size = Setting(to_numbers, "The width in metres, or widths evenly spaced from birth to death.")
    size_variation = _amount("Each is larger or smaller by up to this share.", least=0, most=1)
    colors = Setting(to_colors, "A colour, or colours evenly spaced from birth to death.")
    palette = Setting(optional(to_colors), "Tints of which each takes one, and hands it to its children.")
    intensity = _amount("A factor on the colour, in linear light. Above 1 it feeds bloom.", least=0)
    spin = Setting(optional(_range), "Degrees a second, from a random angle; None keeps them upright.")
    stretch = _amount("They are drawn longer by the way they travel in so many seconds.", least=0)
    softness = _amount("They fade out over this distance in front of solid things.", least=0)
    sprite = Setting(partial(choice, options=SPRITES), "The built-in picture, used without a texture.")
    texture = Setting(to_picture, "A picture of your own.")
    atlas = Setting(to_atlas, "The (columns, rows) of cells in the texture.")
    flip_book = flag_setting("Whether the cells play once over a life; if not, each takes one at random.")
    blend = Checked.blend("A blending preset, such as 'additive' or 'alpha'.")

    _complete = False
    _gravity: tuple[float, float, float]
    _wind: tuple[float, float, float]
    _children: tuple[Self, ...] = ()

    @property
    def position(self) -> Vec3:
        """Where the emitter is, relative to the parent."""
        return super().position

    @position.setter
    def position(self, value: VectorLike) -> None:
        Drawable.position.fset(self, _vector("position", value))  # type: ignore[attr-defined]

    @property
    def sub_emitters(self) -> tuple[Self, ...]:
        """Systems that each particle carries: their `rate` is its trail, their `count` bursts as it dies."""
        return self._children

    @sub_emitters.setter
    def sub_emitters(self, value: Any) -> None:
        if self._complete:
            raise SettingError("sub_emitters are given when a system is made; their own settings can change")
        children = tuple(value) if isinstance(value, list | tuple) else (value,)
        if not all(isinstance(child, ParticleSettings) for child in children):
            raise SettingError(f"sub_emitters must be a list of Particles, not {value!r}")
        self._children = children
        if max(map(len, self._lineages())) > MOST_STAGES:
            raise SettingError("sub_emitters go two deep: one that has its own cannot be nested further")

    def _lineages(self) -> Iterator[tuple[Self, ...]]:
        """The chain from this system to itself, and to each one below it."""
        yield (self,)
        for child in self._children:
            yield from ((self, *chain) for chain in child._lineages())

    def _check_population(self, burst: int = 0) -> None:
        for chain in self._lineages():
            slots = slots_per_parent(chain)
            if max(slots) > MOST_CHILDREN:
                raise SettingError(
                    f"a sub-emitter may give each particle {MOST_CHILDREN:,} children, not {max(slots):,}; "
                    "lower its rate or count"
                )
        if (total := self._population(burst)) > MOST_PARTICLES:
            raise SettingError(
                f"that would make {total:,.0f} particles at once, and a system holds {MOST_PARTICLES:,}; "
                "lower the rate, the count or the life"
            )

    def _population(self, burst: int) -> float:
        """The most slots that one of its pools needs."""
        return float(
            max(
                (self.rate * life_span(chain) + max(self.count, burst)) * math.prod(slots_per_parent(chain))
                for chain in self._lineages()
            )
        )


def slots_per_parent(chain: Sequence[Any]) -> list[int]:
    """For each stage, the most particles that one of the stage before gives rise to."""
    return [1, *(child.count + math.ceil(child.rate * parent.life[1]) for parent, child in pairwise(chain))]


def life_span(chain: Sequence[Any]) -> float:
    """The longest time from a first ancestor's birth to the death of its last descendant."""
    return float(sum(stage.life[1] for stage in chain))
