"""Typing texture methods, Direct3D 9's tex* functions and the stream methods."""

from __future__ import annotations

import re

from klieg.shaders.check import operators
from klieg.shaders.check.conversions import coerce
from klieg.shaders.check.scope import Context
from klieg.shaders.errors import did_you_mean
from klieg.shaders.source.tokens import Token
from klieg.shaders.typed import tree
from klieg.shaders.typed.dimensions import DIMENSIONS
from klieg.shaders.typed.types import FLOAT, FLOAT4, INT, VOID, Numeric, Object, Type, vector

Arguments = list[tree.Expression]

_LEGACY = re.compile(r"tex(1D|2D|3D|CUBE)(|bias|grad|lod|proj)")
LEGACY_FUNCTIONS = frozenset(
    f"tex{kind}{suffix}"
    for kind in ("1D", "2D", "3D", "CUBE")
    for suffix in ("", "bias", "grad", "lod", "proj")
)
_CHANNELS = {"": 0, "Red": 0, "Green": 1, "Blue": 2, "Alpha": 3}
#: What follows the sampler and the coordinates, before the optional offset.
_SAMPLING = {
    "Sample": (),
    "SampleBias": ("bias",),
    "SampleLevel": ("level",),
    "SampleGrad": ("ddx", "ddy"),
    "SampleCmp": ("reference",),
    "SampleCmpLevelZero": ("reference",),
    "CalculateLevelOfDetail": (),
    "CalculateLevelOfDetailUnclamped": (),
    **{f"Gather{channel}": () for channel in _CHANNELS},
    **{f"GatherCmp{channel}": ("reference",) for channel in _CHANNELS},
}
_METHODS = (*_SAMPLING, "Load", "GetDimensions", "GetSamplePosition")


def call_legacy(context: Context, at: Token, name: str, arguments: Arguments) -> tree.Expression:
    match = _LEGACY.fullmatch(name)
    assert match is not None
    kind, variant = match[1].lower(), match[2]
    if variant == "" and len(arguments) == 4:
        variant = "grad"
    count = 4 if variant == "grad" else 2
    if len(arguments) != count:
        raise at.error(f"{name}() takes {count} arguments, not {len(arguments)}")
    sampler = arguments[0]
    if not isinstance(sampler.type, Object) or sampler.type.kind != "sampler":
        raise sampler.at.error(f"the first argument of {name}() must be a sampler, not '{sampler.type}'")
    if sampler.type.variety not in (None, kind):
        raise sampler.at.error(f"{name}() cannot read a '{sampler.type}'")
    size = DIMENSIONS[kind].axes
    what = f"the coordinates of {name}()"

    def read(**named: tree.Expression) -> tree.Expression:
        return tree.TextureRead(at, FLOAT4, "sample", kind, {"sampler": sampler, **named})

    if variant in ("", "grad"):
        vectors = [coerce(context, argument, vector("float", size), what) for argument in arguments[1:]]
        return read(**dict(zip(("coordinates", "ddx", "ddy"), vectors, strict=False)))

    def with_w(held: tree.Expression) -> Arguments:
        coordinates, w = operators.pick(held, tuple(range(size))), operators.pick(held, (3,))
        if variant == "proj":
            depth = operators.binary(context, at, "/", operators.pick(held, (2,)), w)
            return [read(coordinates=operators.binary(context, at, "/", coordinates, w), depth=depth)]
        return [read(coordinates=coordinates, **{"level" if variant == "lod" else "bias": w})]

    return operators.let(coerce(context, arguments[1], FLOAT4, what), with_w)


def call_stream(context: Context, at: Token, stream: Object, arguments: Arguments) -> tree.Expression:
    if at.text not in ("Append", "RestartStrip"):
        hint = did_you_mean(at.text, ["Append", "RestartStrip"], clause=True)
        raise at.error(f"'{stream}' has no method '{at.text}'{hint}")
    count = int(at.text == "Append")
    if len(arguments) != count:
        raise at.error(f"{at.text}() takes {'one argument' if count else 'no arguments'}")
    assert stream.element is not None
    return tree.Operation(at, VOID, at.text, [coerce(context, each, stream.element) for each in arguments])


class TextureAccess:
    """One use of a texture object."""

    def __init__(self, context: Context, at: Token, texture: tree.Expression) -> None:
        assert isinstance(texture.type, Object) and isinstance(texture.type.element, Numeric)
        if texture.type.variety is None:
            raise at.error("an untyped 'texture' is read through a sampler, with tex2D() and its kin")
        self._context = context
        self._at = at
        self._texture = texture
        self._kind = texture.type.variety
        self._shape = DIMENSIONS[self._kind]
        self._element = texture.type.element
        self._texel = vector("int" if self._element.base == "bool" else self._element.base, 4)

    def call(self, arguments: Arguments) -> tree.Expression:
        name = self._at.text
        if name in _SAMPLING and self._shape.has_levels:
            return self._sample(name, arguments)
        if name == "Load" and "cube" not in self._kind:
            return self._load(arguments)
        if name == "GetDimensions":
            return self._dimensions(arguments)
        if name == "GetSamplePosition" and self._shape.multisampled:
            self._count(arguments, 1)
            operands = [self._read("samples", INT, {}), self._as(arguments[0], INT, "sample index")]
            return tree.Operation(self._at, vector("float", 2), "sample_position", operands)
        hint = "" if name in _METHODS else did_you_mean(name, _METHODS, clause=True)
        raise self._at.error(f"'{self._texture.type}' has no method '{name}'{hint}")

    def subscript(
        self, position: tree.Expression, selector: tuple[str, tree.Expression] | None
    ) -> tree.Expression:
        """`texture[p]`, `texture.mips[level][p]` or `texture.sample[index][p]`."""
        allowed = "sample" if self._shape.multisampled else "mips" if self._shape.has_levels else ""
        if "cube" in self._kind or (selector and selector[0] != allowed):
            raise self._at.error(f"'{self._texture.type}' cannot be indexed this way")
        named = {"coordinates": self._as(position, vector("int", self._shape.coordinates), "position")}
        if selector:
            named["level" if allowed == "mips" else "sample"] = self._as(selector[1], INT, allowed)
        return self._as_element(self._read("load", self._texel, named))

    def length(self) -> tree.Expression:
        size = self._read("size", vector("int", self._shape.extents), {})
        return coerce(self._context, size, vector("uint", self._shape.extents))

    def _as(self, argument: tree.Expression, type_: Type, role: str) -> tree.Expression:
        return coerce(self._context, argument, type_, f"the {role} of a '{self._texture.type}'")

    def _read(
        self, method: str, type_: Type, named: dict[str, tree.Expression], channel: int = 0
    ) -> tree.Expression:
        return tree.TextureRead(
            self._at, type_, method, self._kind, {"texture": self._texture, **named}, channel
        )

    def _as_element(self, texel: tree.Expression) -> tree.Expression:
        if self._element.size < 4:
            texel = operators.pick(texel, tuple(range(self._element.size)))
        return coerce(self._context, texel, self._element)

    def _count(self, arguments: Arguments, *allowed: int) -> None:
        if len(arguments) not in allowed:
            counts = " or ".join(map(str, sorted(set(allowed))))
            raise self._at.error(
                f"{self._at.text}() of a {self._texture.type} takes {counts} arguments, not {len(arguments)}"
            )

    def _sample(self, name: str, arguments: Arguments) -> tree.Expression:
        shape, roles = self._shape, _SAMPLING[name]
        gathers, measures = name.startswith("Gather"), name.startswith("Calculate")
        compares = "reference" in roles
        if (gathers and self._kind[0] in "13") or (compares and self._kind == "3d"):
            raise self._at.error(f"'{self._texture.type}' has no method '{name}'")
        if not gathers and not measures and self._texel.base not in ("float", "half"):
            raise self._at.error(f"a texture of {self._element} cannot be sampled; use Load()")
        fixed = 2 + len(roles)
        offsets = [0] if measures or "cube" in self._kind else [0, 1, 4] if gathers else [0, 1]
        self._count(arguments, *(fixed + extra for extra in offsets))
        sampler = arguments[0]
        if not isinstance(sampler.type, Object) or sampler.type.kind != "sampler":
            raise sampler.at.error(f"the first argument of {name}() must be a sampler, not '{sampler.type}'")
        if compares != (sampler.type.variety == "comparison"):
            needed = "SamplerComparisonState" if compares else "SamplerState"
            raise sampler.at.error(f"{name}() needs a {needed}, not a {sampler.type}")
        size = shape.axes if measures else shape.coordinates
        named = {
            "sampler": sampler,
            "coordinates": self._as(arguments[1], vector("float", size), "coordinates"),
        }
        for role, argument in zip(roles, arguments[2:], strict=False):
            named[role] = self._as(
                argument, vector("float", shape.axes if role in ("ddx", "ddy") else 1), role
            )
        given = [self._as(each, vector("int", shape.axes), "offset") for each in arguments[fixed:]]
        if measures:
            return self._read("lod", FLOAT, named, channel=int(name.endswith("Unclamped")))
        if gathers:
            channel = _CHANNELS[name.removeprefix("Gather").removeprefix("Cmp")]
            named |= {f"offset{index}": offset for index, offset in enumerate(given)}
            return self._read("gather", FLOAT4 if compares else self._texel, named, channel)
        if given:
            named["offset"] = given[0]
        if name == "SampleCmpLevelZero":
            named["level"] = tree.Constant(self._at, FLOAT, (0.0,))
        if compares:
            return self._read("sample", FLOAT, named)
        return self._as_element(self._read("sample", self._texel, named))

    def _load(self, arguments: Arguments) -> tree.Expression:
        shape = self._shape
        fixed = 1 + shape.multisampled
        self._count(arguments, fixed, fixed + (self._kind != "buffer"))
        location = self._as(arguments[0], vector("int", shape.coordinates + shape.has_levels), "location")
        named = {}
        if shape.multisampled:
            named["sample"] = self._as(arguments[1], INT, "sample index")
        if len(arguments) > fixed:
            named["offset"] = self._as(arguments[-1], vector("int", shape.axes), "offset")
        if not shape.has_levels:
            return self._as_element(self._read("load", self._texel, {"coordinates": location, **named}))

        def split(held: tree.Expression) -> Arguments:
            coordinates = operators.pick(held, tuple(range(shape.coordinates)))
            level = operators.pick(held, (shape.coordinates,))
            return [self._read("load", self._texel, {"coordinates": coordinates, "level": level, **named})]

        return self._as_element(operators.let(location, split))

    def _dimensions(self, arguments: Arguments) -> tree.Expression:
        shape = self._shape
        count = shape.extents
        self._count(arguments, count + shape.multisampled, count + shape.multisampled + 2 * shape.has_levels)
        named = {}
        if len(arguments) == count + 2:
            named["level"] = self._as(arguments[0], INT, "mip level")
            arguments = arguments[1:]

        def store(size: tree.Expression) -> Arguments:
            values = [operators.pick(size, (index,)) for index in range(count)]
            values.append(self._read("samples" if shape.multisampled else "levels", INT, {}))
            stores = [
                operators.assign(self._context, self._at, target, value)
                for target, value in zip(arguments, values, strict=False)
            ]
            return [*stores, tree.Constant(self._at, VOID, ())]

        return operators.let(self._read("size", vector("int", count), named), store)
