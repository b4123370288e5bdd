"""Typing the intrinsic functions, apart from those that read textures."""

from __future__ import annotations

from collections.abc import Callable

from klieg.shaders.check import operators
from klieg.shaders.check.conversions import coerce, common_base, common_type, compose, numeric_type, settle
from klieg.shaders.check.scope import Context
from klieg.shaders.evaluation.folding import fold
from klieg.shaders.source.tokens import Token
from klieg.shaders.typed import tree
from klieg.shaders.typed.types import (
    BOOL,
    FLOAT4,
    FLOATING,
    INT,
    UINT,
    VOID,
    Numeric,
    Type,
    matrix,
    numeric,
    scalar,
    vector,
)

Arguments = list[tree.Expression]


def _table(arity: int, domain: str, result: str | None, names: str) -> dict[str, tuple[int, str, str | None]]:
    return dict.fromkeys(names.split(), (arity, domain, result))


#: Those that work on each component: argument count, what arguments become, and the result's base.
_COMPONENTWISE = {
    **_table(1, "float", None, "acos asin atan ceil cos cosh degrees exp exp2 floor frac log log10 log2"),
    **_table(1, "float", None, "radians round rsqrt sin sinh sqrt tan tanh trunc fwidth"),
    **_table(1, "float", None, "ddx ddy ddx_coarse ddy_coarse ddx_fine ddy_fine"),
    **_table(1, "double", None, "saturate rcp"),
    **_table(2, "float", None, "atan2 fmod ldexp pow step"),
    **_table(3, "float", None, "lerp smoothstep"),
    **_table(3, "double", None, "fma"),
    **_table(1, "float", "bool", "isfinite isinf isnan"),
    **_table(1, "number", None, "abs"),
    **_table(1, "number", "int", "sign"),
    **_table(2, "number", None, "min max"),
    **_table(3, "number", None, "clamp mad"),
    **_table(1, "integer", None, "firstbithigh firstbitlow reversebits"),
    **_table(1, "integer", "uint", "countbits"),
    **_table(1, "integer", "float", "f16tof32"),
    **_table(1, "float", "uint", "f32tof16"),
    **_table(1, "bits", "float", "asfloat"),
    **_table(1, "bits", "int", "asint"),
    **_table(1, "bits", "uint", "asuint"),
}
#: Those on whole vectors: argument count, and whether the result is a scalar.
_GEOMETRIC = {
    "dot": (2, True), "length": (1, True), "distance": (2, True), "normalize": (1, False),
    "reflect": (2, False), "faceforward": (3, False),
}  # fmt: skip
_UNSUPPORTED = {
    "compute shaders": """AllMemoryBarrier AllMemoryBarrierWithGroupSync DeviceMemoryBarrier
        DeviceMemoryBarrierWithGroupSync GroupMemoryBarrier GroupMemoryBarrierWithGroupSync InterlockedAdd
        InterlockedAnd InterlockedCompareExchange InterlockedCompareStore InterlockedExchange InterlockedMax
        InterlockedMin InterlockedOr InterlockedXor""",
    "hull and domain shaders (tessellation)": """Process2DQuadTessFactorsAvg Process2DQuadTessFactorsMax
        Process2DQuadTessFactorsMin ProcessIsolineTessFactors ProcessQuadTessFactorsAvg
        ProcessQuadTessFactorsMax ProcessQuadTessFactorsMin ProcessTriTessFactorsAvg ProcessTriTessFactorsMax
        ProcessTriTessFactorsMin""",
    "tiled resources": "CheckAccessFullyMapped",
}
_UNSUPPORTED_BY_NAME = {name: feature for feature, names in _UNSUPPORTED.items() for name in names.split()}
#: Only Microsoft's reference rasteriser acts on these.
DEBUGGING = frozenset({"printf", "errorf", "abort"})


class _Call:
    def __init__(self, context: Context, at: Token, name: str, arguments: Arguments) -> None:
        self.context = context
        self.at = at
        self.name = name
        self.arguments = arguments
        self.what = f"{name}()"

    def expect(self, count: int) -> Arguments:
        if len(self.arguments) != count:
            plural = "s" * (count != 1)
            raise self.at.error(f"{self.what} takes {count} argument{plural}, not {len(self.arguments)}")
        return self.arguments

    def base(self, domain: str, arguments: Arguments) -> str:
        base = common_base(arguments, self.what)
        if domain in ("float", "double"):
            return base if base in ("half", domain) else "float"
        if (domain == "integer" and base in FLOATING) or (domain == "bits" and base == "double"):
            raise self.at.error(f"{self.what} cannot take a {base}")
        return "int" if base == "bool" else base

    def unified(self, domain: str, arguments: Arguments) -> tuple[Numeric, Arguments]:
        type_ = common_type(self.at, arguments, self.base(domain, arguments), self.what)
        return type_, self.converted(type_, arguments)

    def vectors(self, domain: str, arguments: Arguments) -> tuple[Numeric, Arguments]:
        type_ = common_type(self.at, arguments, self.base(domain, arguments), self.what)
        if type_.is_grid:
            raise self.at.error(f"{self.what} takes vectors, not '{type_}'")
        type_ = vector(type_.base, type_.size)
        return type_, self.converted(type_, arguments)

    def converted(self, type_: Type, arguments: Arguments) -> Arguments:
        return [coerce(self.context, argument, type_, self.what) for argument in arguments]

    def result(self, type_: Type, arguments: Arguments, name: str = "") -> tree.Expression:
        return fold(tree.Operation(self.at, type_, name or self.name, arguments))

    def store(self, target: tree.Expression, value: tree.Expression) -> tree.Expression:
        return operators.assign(self.context, self.at, target, value)

    def nothing(self) -> tree.Expression:
        return tree.Constant(self.at, VOID, ())


def _mul(call: _Call) -> tree.Expression:
    left, right = call.expect(2)
    first, second = numeric_type(left, call.what), numeric_type(right, call.what)
    base = call.base("number", call.arguments)
    if "scalar" in (first.form, second.form):
        return operators.binary(call.context, call.at, "*", left, right)
    if first.form == second.form == "vector":
        return call.result(scalar(base), call.vectors("number", call.arguments)[1], "dot")
    # A vector is a row on the left and a column on the right. The longer side is cut to fit.
    rows, columns = first.rows, second.columns if second.form == "matrix" else 1
    depth = second.rows if second.form == "matrix" else second.columns
    inner = min(first.columns, depth)
    left = coerce(call.context, left, numeric(base, first.form, rows, inner))
    right_type = (
        matrix(base, inner, columns) if second.form == "matrix" else numeric(base, "vector", 1, inner)
    )
    both = first.form == second.form
    type_ = matrix(base, rows, columns) if both else numeric(base, "vector", 1, rows * columns)
    return call.result(type_, [left, coerce(call.context, right, right_type)])


def _transpose(call: _Call) -> tree.Expression:
    type_ = numeric_type(call.expect(1)[0], call.what)
    if type_.form == "scalar":
        return call.arguments[0]
    if type_.form == "vector":
        raise call.at.error(f"transpose() takes a matrix, not '{type_}'")
    return call.result(matrix(type_.base, type_.columns, type_.rows), call.arguments)


def _determinant(call: _Call) -> tree.Expression:
    type_ = numeric_type(call.expect(1)[0], call.what)
    if type_.form == "vector":
        raise call.at.error(f"determinant() takes a square matrix, not '{type_}'")
    side, base = min(type_.rows, type_.columns), call.base("float", call.arguments)
    return call.result(scalar(base), call.converted(matrix(base, side, side), call.arguments))


def _reduce(call: _Call) -> tree.Expression:
    type_ = numeric_type(call.expect(1)[0], call.what)
    return call.result(BOOL, call.converted(type_.with_base("bool"), call.arguments))


def _fixed(count: int, size: int, result_size: int) -> Callable[[_Call], tree.Expression]:
    def check(call: _Call) -> tree.Expression:
        base = call.base("float", call.expect(count))
        return call.result(vector(base, result_size), call.converted(vector(base, size), call.arguments))

    return check


def _refract(call: _Call) -> tree.Expression:
    type_, rays = call.vectors("float", call.expect(3)[:2])
    return call.result(type_, rays + call.converted(scalar(type_.base), call.arguments[2:]))


def _clip(call: _Call) -> tree.Expression:
    return call.result(VOID, call.unified("float", call.expect(1))[1])


def _sincos(call: _Call) -> tree.Expression:
    angle, sine, cosine = call.expect(3)
    type_, (angle,) = call.unified("float", [angle])
    return operators.let(
        angle,
        lambda held: [
            call.store(sine, call.result(type_, [held], "sin")),
            call.store(cosine, call.result(type_, [held], "cos")),
            call.nothing(),
        ],
    )


def _modf(call: _Call) -> tree.Expression:
    type_, (value,) = call.unified("float", call.expect(2)[:1])

    def steps(held: tree.Expression) -> Arguments:
        whole = call.result(type_, [held], "trunc")
        return [call.store(call.arguments[1], whole), call.result(type_, [held, whole], "-")]

    return operators.let(value, steps)


def _frexp(call: _Call) -> tree.Expression:
    type_, (value,) = call.unified("float", call.expect(2)[:1])
    return operators.let(
        value,
        lambda held: [
            call.store(call.arguments[1], call.result(type_, [held], "exponent")),
            call.result(type_, [held], "mantissa"),
        ],
    )


def _color_to_bytes(call: _Call) -> tree.Expression:
    (color,) = call.converted(FLOAT4, call.expect(1))
    scale = operators.literal(call.at, 255.001953)
    scaled = operators.binary(call.context, call.at, "*", operators.pick(color, (2, 1, 0, 3)), scale)
    return coerce(call.context, scaled, vector("int", 4))


def _msad4(call: _Call) -> tree.Expression:
    types = (UINT, vector("uint", 2), vector("uint", 4))
    arguments = [coerce(call.context, each, type_) for each, type_ in zip(call.expect(3), types, strict=True)]
    return call.result(types[2], arguments)


def _asdouble(call: _Call) -> tree.Expression:
    type_ = call.unified("integer", call.expect(2))[0]
    return call.result(type_.with_base("double"), call.converted(type_.with_base("uint"), call.arguments))


def _split_double(call: _Call) -> tree.Expression:
    value, low, high = call.arguments
    type_ = numeric_type(value, call.what)
    words = type_.with_base("uint")
    return operators.let(
        coerce(call.context, value, type_.with_base("double")),
        lambda held: [
            call.store(low, call.result(words, [held], "low_bits")),
            call.store(high, call.result(words, [held], "high_bits")),
            call.nothing(),
        ],
    )


def _evaluate_attribute(where: str, *types: Type) -> Callable[[_Call], tree.Expression]:
    def check(call: _Call) -> tree.Expression:
        attribute, *rest = call.expect(1 + len(types))
        place = [
            coerce(call.context, each, type_, call.what) for each, type_ in zip(rest, types, strict=True)
        ]
        return tree.Interpolate(call.at, numeric_type(attribute, call.what), where, [attribute, *place])

    return check


def _noise(call: _Call) -> tree.Expression:
    size = min(numeric_type(call.expect(1)[0], call.what).size, 3)
    parts = call.converted(vector("float", size), call.arguments)
    parts += [operators.literal(call.at, 0.0)] * (3 - size)
    return call.result(scalar("float"), [compose(call.context, call.at, vector("float", 3), parts)])


def _sample_count(call: _Call) -> tree.Expression:
    return tree.Operation(call.at, UINT, "sample_count", call.expect(0))


def _sample_position(call: _Call) -> tree.Expression:
    operands = [tree.Operation(call.at, UINT, "sample_count", []), *call.expect(1)]
    return tree.Operation(call.at, vector("float", 2), "sample_position", call.converted(INT, operands))


_SPECIAL: dict[str, Callable[[_Call], tree.Expression]] = {
    "mul": _mul,
    "noise": _noise,
    "transpose": _transpose,
    "determinant": _determinant,
    "all": _reduce,
    "any": _reduce,
    "cross": _fixed(2, 3, 3),
    "dst": _fixed(2, 4, 4),
    "lit": _fixed(3, 1, 4),
    "refract": _refract,
    "clip": _clip,
    "sincos": _sincos,
    "modf": _modf,
    "frexp": _frexp,
    "D3DCOLORtoUBYTE4": _color_to_bytes,
    "msad4": _msad4,
    "asdouble": _asdouble,
    "EvaluateAttributeAtCentroid": _evaluate_attribute("Centroid"),
    "EvaluateAttributeCentroid": _evaluate_attribute("Centroid"),
    "EvaluateAttributeAtSample": _evaluate_attribute("Sample", INT),
    "EvaluateAttributeSnapped": _evaluate_attribute("Offset", vector("int", 2)),
    "GetRenderTargetSampleCount": _sample_count,
    "GetRenderTargetSamplePosition": _sample_position,
}
INTRINSICS = frozenset({*_COMPONENTWISE, *_GEOMETRIC, *_SPECIAL, *_UNSUPPORTED_BY_NAME, *DEBUGGING})


def call_intrinsic(context: Context, at: Token, name: str, arguments: Arguments) -> tree.Expression:
    call = _Call(context, at, name, arguments)
    if name in _UNSUPPORTED_BY_NAME:
        raise at.unsupported(f"{_UNSUPPORTED_BY_NAME[name]} ({name})")
    if name in DEBUGGING:
        return tree.Series(
            at, VOID, [*(settle(a) for a in arguments if isinstance(a.type, Numeric)), call.nothing()]
        )
    if name == "asuint" and len(arguments) == 3:
        return _split_double(call)
    if name in _SPECIAL:
        return _SPECIAL[name](call)
    if name in _GEOMETRIC:
        count, reduces = _GEOMETRIC[name]
        type_, arguments = call.vectors("number" if name == "dot" else "float", call.expect(count))
        return call.result(scalar(type_.base) if reduces else type_, arguments)
    count, domain, result = _COMPONENTWISE[name]
    type_, arguments = call.unified(domain, call.expect(count))
    return call.result(type_.with_base(result or type_.base), arguments, "mad" if name == "fma" else "")
