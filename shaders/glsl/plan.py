"""What the effect framework asks of one stage: which values come in and go out, and how."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import NamedTuple

from klieg.shaders.typed import tree
from klieg.shaders.typed.signatures import Shader, Slot
from klieg.shaders.typed.types import Numeric


class Varying(NamedTuple):
    """A GLSL variable between two stages, or for stream output. A `source` of None gives zeros."""

    name: str
    type: Numeric
    qualifiers: str
    source: Slot | None
    #: Which of the source's components it takes. Those that the source lacks are (0, 0, 0, 1).
    components: tuple[int, ...]


class FixedFunctions(NamedTuple):
    """Direct3D 9 states that OpenGL's core profile leaves to shaders."""

    #: Whether it is on, the comparison's number and the reference from 0 to 255.
    alpha_test: tuple[tree.Expression, ...] | None = None
    #: Whether it is on, and its colour.
    fog: tuple[tree.Expression, ...] | None = None
    point_sprites: tree.Expression | None = None
    point_size: tree.Expression | None = None
    smallest_point: tree.Expression | None = None
    largest_point: tree.Expression | None = None
    flat_shading: bool = False
    #: Fog that is worked out for each pixel: its mode's number, start, end and density.
    table_fog: tuple[tree.Expression, ...] | None = None


def has_fixed_fog(pixel: Shader) -> bool:
    """From shader model 3 on, fog is the pixel shader's own business."""
    return pixel.model < 3 or pixel.profile is None


@dataclass(slots=True)
class Plan:
    shader: Shader
    fixed: FixedFunctions
    #: Inputs that come from a vertex attribute or from the stage before.
    incoming: dict[Slot, Varying] = field(default_factory=dict)
    #: Inputs that the pipeline makes, by their Direct3D 10 or 9 semantic.
    generated: dict[Slot, str] = field(default_factory=dict)
    outgoing: list[Varying] = field(default_factory=list)
    #: Set when this stage feeds the rasteriser.
    position: Slot | None = None
    #: What to add to that position's x and y.
    shift: tree.Expression | None = None
    #: A pixel shader's extra input for vertex fog.
    fog: Slot | None = None
    #: A geometry shader must hand the primitive's number on to a pixel shader that reads it.
    forwards_primitive: bool = False
