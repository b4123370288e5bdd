"""A shader: an entry function, its uniform arguments, and its inputs and outputs register by register."""

from __future__ import annotations

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count

from klieg.shaders.source.tokens import Token
from klieg.shaders.typed import tree
from klieg.shaders.typed.layout import register_groups
from klieg.shaders.typed.types import (
    FLOATING,
    VOID,
    Array,
    Numeric,
    Object,
    Struct,
    Type,
    has_objects,
    object_kind,
    vector,
)

#: Each primitive's name in reflection, and its vertices.
PRIMITIVES = {
    "point": ("point", 1), "line": ("line", 2), "triangle": ("triangle", 3), "lineadj": ("line_adj", 4),
    "triangleadj": ("triangle_adj", 6),
}  # fmt: skip
_INTERPOLATIONS = frozenset({"centroid", "nointerpolation", "noperspective", "sample"})
_MOST_SLOTS = 128


@dataclass(slots=True, eq=False)
class Slot:
    """One semantic: a scalar, a vector, or one register of a matrix."""

    at: Token
    semantic: str
    index: int
    #: Of float, int or uint, as it crosses between stages.
    type: Numeric
    interpolation: frozenset[str] = frozenset()
    owner: tree.Variable | None = None
    #: The fields that lead to it, which numeric value of its owner holds it, and which components of that.
    path: tuple[int, ...] = ()
    leaf: int = 0
    leaf_type: Numeric | None = None
    components: tuple[int, ...] = ()
    row_major: bool = False

    @property
    def key(self) -> tuple[str, int]:
        return self.semantic, self.index

    def __str__(self) -> str:
        return f"{self.semantic}{self.index}"


@dataclass(slots=True, eq=False)
class Shader:
    at: Token
    stage: str
    #: None for one that the compiler supplies.
    profile: str | None
    model: int
    function: tree.Function
    arguments: dict[tree.Variable, tree.Expression] = field(default_factory=dict)
    inputs: list[Slot] = field(default_factory=list)
    outputs: list[Slot] = field(default_factory=list)
    #: A geometry shader's array of vertices, and its stream.
    primitive: tree.Variable | None = None
    stream: tree.Variable | None = None

    @property
    def primitive_kind(self) -> str:
        assert self.primitive is not None
        return PRIMITIVES[min(self.primitive.modifiers & PRIMITIVES.keys())][0]

    @property
    def stream_type(self) -> Object:
        assert self.stream is not None and isinstance(self.stream.type, Object)
        return self.stream.type

    def output(self, semantic: str, index: int = 0) -> Slot | None:
        return next((slot for slot in self.outputs if slot.key == (semantic, index)), None)


def is_uniform(parameter: tree.Variable) -> bool:
    """Whether the technique gives the argument, rather than the stage before."""
    if "uniform" in parameter.modifiers:
        return True
    return has_objects(parameter.type) and object_kind(parameter.type) != "stream"


def split_semantic(text: str) -> tuple[str, int]:
    match = re.fullmatch(r"(.*?)(\d{0,6})", text.upper())
    assert match is not None
    return match[1], int(match[2] or 0)


def describe_signature(shader: Shader) -> None:
    """Fill in the shader's inputs and outputs."""
    function = shader.function
    if function.result.type != VOID:
        shader.outputs += _slots(function.result, function.result.type)
    for parameter in function.parameters:
        type_ = parameter.type
        if parameter in shader.arguments:
            continue
        if isinstance(type_, Object) and type_.element and shader.stage == "geometry":
            if shader.stream:
                raise parameter.at.unsupported("several output streams in one geometry shader")
            shader.stream = parameter
            shader.outputs += _slots(parameter, type_.element)
        elif (words := parameter.modifiers & PRIMITIVES.keys()) and shader.stage == "geometry":
            vertices = PRIMITIVES[min(words)][1]
            if not isinstance(type_, Array) or type_.length != vertices or shader.primitive:
                raise parameter.at.error(f"a '{min(words)}' input must be one array of {vertices}")
            shader.primitive = parameter
            shader.inputs += _slots(parameter, type_.element)
        else:
            shader.inputs += _slots(parameter, type_) if parameter.is_input else []
            shader.outputs += _slots(parameter, type_) if parameter.is_output else []
    seen = set()
    for slot in shader.outputs:
        if slot.key in seen:
            raise slot.at.error(f"'{function.name}' has two outputs with the semantic {slot}")
        seen.add(slot.key)


def _slots(owner: tree.Variable, type_: Type) -> list[Slot]:
    if has_objects(type_):
        raise owner.at.error(f"a '{type_}' cannot pass between shader stages")
    slots: list[Slot] = []
    leaves = count()

    def visit(
        at: Token, part: Type, semantic: tuple[str, Iterator[int]] | None, modifiers: frozenset[str],
        row_major: bool, path: tuple[int, ...],
    ) -> None:  # fmt: skip
        if isinstance(part, Array):
            for _ in range(part.length):
                visit(at, part.element, semantic, modifiers, row_major, path)
        elif isinstance(part, Struct):
            for index, each in enumerate(part.fields):
                # A semantic on the whole replaces those of its parts.
                inner = semantic or numbered(each.semantic)
                extra = _interpolation(each.semantic, each.modifiers)
                visit(each.at, each.type, inner, modifiers | extra, each.row_major, (*path, index))
        elif isinstance(part, Numeric):
            if semantic is None:
                what = "the result of " * (owner.storage == "local" and not path) + f"'{at.text}'"
                raise at.error(f"{what} needs a semantic, such as ': TEXCOORD0'")
            base = "float" if part.base in FLOATING else part.base.replace("bool", "uint")
            leaf = next(leaves)
            for group in register_groups(part, row_major):
                carried = vector(base, len(group))
                slots.append(
                    Slot(
                        at,
                        semantic[0],
                        next(semantic[1]),
                        carried,
                        modifiers,
                        owner,
                        path,
                        leaf,
                        part,
                        group,
                        row_major,
                    )
                )
            if len(slots) > _MOST_SLOTS:
                raise at.error(
                    f"'{owner.name}' takes far more registers than a shader's inputs or outputs have"
                )

    def numbered(semantic: Token | None) -> tuple[str, Iterator[int]] | None:
        if semantic is None:
            return None
        name, first = split_semantic(re.sub("(?i)_(centroid|pp)$", "", semantic.text))
        return name, count(first)

    visit(
        owner.at,
        type_,
        numbered(owner.semantic),
        _interpolation(owner.semantic, owner.modifiers),
        owner.row_major,
        (),
    )
    return slots


def _interpolation(semantic: Token | None, modifiers: frozenset[str]) -> frozenset[str]:
    by_name = semantic is not None and semantic.text.lower().endswith("_centroid")
    return modifiers & _INTERPOLATIONS | ({"centroid"} if by_name else set())
