"""Operators and intrinsics on scalars and vectors, with Direct3D's results."""

from __future__ import annotations

import re
from collections.abc import Sequence

from klieg.shaders.glsl import shapes
from klieg.shaders.glsl.helpers import HELPERS, call_helper
from klieg.shaders.glsl.module import Module
from klieg.shaders.glsl.values import bare, call
from klieg.shaders.typed.analysis import DERIVATIVES
from klieg.shaders.typed.tree import Values
from klieg.shaders.typed.types import FLOATING, Numeric, vector

_SAME = """abs atan ceil cos cosh cross degrees distance exp exp2 faceforward floor fwidth isinf isnan
    length log log2 max min normalize pow radians reflect refract sin sinh sqrt step tan trunc"""
#: {0}, {1} and {2} are the operands, and @ is all of them as arguments.
_FORMULAS = {
    **{name: f"{name}(@)" for name in _SAME.split()},
    **{symbol: f"({{0}} {symbol} {{1}})" for symbol in "+-*/&|^"},
    "negate": "(-{0})",
    "~": "(~{0})",
    "atan2": "atan(@)",
    "frac": "fract(@)",
    "round": "roundEven(@)",
    "rsqrt": "inversesqrt(@)",
    "rcp": "(1.0 / {0})",
    "log10": "(log2(@) * 0.30103)",
    "tanh": "tanh(clamp({0}, -10.0, 10.0))",
    "saturate": "clamp(@, 0.0, 1.0)",
    "clamp": "min(max({0}, {1}), {2})",
    "ldexp": "({0} * exp2({1}))",
    "mad": "({0} * {1} + {2})",
    "lerp": "({0} + {2} * ({1} - {0}))",
    **{f"dd{axis}{grain}": f"dFd{axis}(@)" for axis in "xy" for grain in ("", "_coarse", "_fine")},
}
_COMPARISONS = {
    "==": "equal", "!=": "notEqual", "<": "lessThan", ">": "greaterThan", "<=": "lessThanEqual",
    ">=": "greaterThanEqual",
}  # fmt: skip
#: Shader models 1 to 3 take the absolute value of the first operand.
_UNSIGNED_BEFORE_4 = frozenset({"pow", "sqrt", "rsqrt", "log", "log2", "log10"})
_LARGEST_MULTIPLIED_POWER = 8
_NUMBER = r"-?\d+\.?\d*(?:e[-+]?\d+)?"
_LITERAL = re.compile(rf"(?:vec\d)?\(?({_NUMBER}(?:, {_NUMBER})*)\)?")


def convert(module: Module, source: Numeric, code: str, base: str) -> str:
    """Change the base type of a scalar or a vector."""
    before, after = module.base(source.base), module.base(base)
    if before == after:
        return code
    if before in FLOATING and after in ("int", "uint"):
        return call_helper(module, after, source, code)
    return call(module.type_name(source.with_base(base)), code)


def reinterpret(module: Module, source: Numeric, code: str, base: str) -> str:
    """The same bits as another base type."""
    before, after = module.base(source.base), module.base(base)
    if before == "float" and after in ("int", "uint"):
        return call(f"floatBitsTo{after.title()}", code)
    if after == "float" and before in ("int", "uint"):
        return call(f"{before}BitsToFloat", code)
    return convert(module, source, code, base)


def operate(
    module: Module,
    name: str,
    result: Numeric,
    type_: Numeric,
    codes: Sequence[str],
    last: Values | None = None,
) -> str:
    """`type_` is that of the first operand, and `last` the value of the last one, if it is a constant."""
    first, floating = codes[0], type_.base in FLOATING
    if name == "convert":
        return convert(module, type_, first, result.base)
    if name in ("asfloat", "asint", "asuint"):
        return reinterpret(module, type_, first, result.base)
    if name in _COMPARISONS:
        return f"({first} {name} {codes[1]})" if type_.size == 1 else call(_COMPARISONS[name], *codes)
    if type_.base == "bool":
        return _logic(module, name, result, type_, codes)
    if name in DERIVATIVES:
        module.require_stage("pixel", f"{name}()")
    if name == "pow" and last and len(set(last)) == 1 and last[0] in range(_LARGEST_MULTIPLIED_POWER + 1):
        return _multiplied_power(module, type_, first, int(last[0]))
    if name in _UNSIGNED_BEFORE_4 and module.model < 4:
        codes = [call("abs", first), *codes[1:]]
    if floating and module.model < 4 and (code := _with_zero_rule(module, name, type_, codes)):
        return code
    if not floating and (code := _integer(module, name, type_, codes, last)):
        return code
    if name == "normalize" and module.model >= 4:
        return call(name, first)
    if name in HELPERS or name == "%":
        return call_helper(module, "fmod" if name == "%" else name, type_, *codes)
    if name in _FORMULAS:
        if name == "lerp":
            codes = [module.share(type_, first), *codes[1:]]
        return _FORMULAS[name].format(*codes).replace("@", ", ".join(map(bare, codes)))
    return _other(module, name, result, type_, codes)


def _with_zero_rule(module: Module, name: str, type_: Numeric, codes: Sequence[str]) -> str | None:
    """Before shader model 4, zero times anything is zero, and a quotient is a product with a reciprocal."""

    def product(left: str, symbol: str, right: str) -> str:
        code = f"({left} {symbol} {right})"
        is_safe = _is_ordinary_number(left) or _is_ordinary_number(right)
        return code if is_safe else call_helper(module, "product", type_, code)

    if name in ("*", "/"):
        return product(codes[0], name, codes[1])
    if name == "mad":
        return f"({product(codes[0], '*', codes[1])} + {codes[2]})"
    if name == "lerp":
        start = module.share(type_, codes[0])
        return f"({start} + {product(codes[2], '*', f'({codes[1]} - {start})')})"
    if name in ("%", "fmod"):
        left, right = (module.share(type_, code) for code in codes)
        return f"({left} - {product(right, '*', call('trunc', product(left, '/', right)))})"
    if name == "dot" and type_.size > 1:
        ones = shapes.numeric_literal(module, type_, (1,) * type_.size)
        return call("dot", product(codes[0], "*", codes[1]), ones)
    if name == "dot":
        return product(codes[0], "*", codes[1])
    return call_helper(module, "power", type_, *codes) if name == "pow" else None


def _is_ordinary_number(code: str) -> bool:
    """Whether the code is a literal with no zero and no infinity in it."""
    found = _LITERAL.fullmatch(code)
    return found is not None and all(map(float, found[1].split(",")))


def finite(module: Module, code: str) -> str:
    """A vector for `mul`: before shader model 4, a zero in the matrix must cancel an infinity in it."""
    return f"clamp({bare(code)}, -3.4028234e38, 3.4028234e38)" if module.model < 4 else code


def _multiplied_power(module: Module, type_: Numeric, code: str, exponent: int) -> str:
    """As Microsoft's compiler does. Effects rely on it to square negative numbers."""
    if exponent < 2:
        return code if exponent else shapes.numeric_literal(module, type_, (1,) * type_.size)
    code = module.share(type_, code)
    even = _multiplied_power(module, type_, f"({code} * {code})", exponent // 2)
    return f"({even} * {code})" if exponent % 2 else even


def _logic(module: Module, name: str, result: Numeric, type_: Numeric, codes: Sequence[str]) -> str:
    single = type_.size == 1
    if name in ("any", "all"):
        return codes[0] if single else call(name, codes[0])
    if name == "!":
        return f"(!{codes[0]})" if single else call("not", codes[0])
    if name == "select":
        if single:
            return f"({codes[0]} ? {codes[1]} : {codes[2]})"
        if result.base in FLOATING:
            return call("mix", codes[2], codes[1], codes[0])
        parts = [
            shapes.components(module, *each) for each in zip((type_, result, result), codes, strict=True)
        ]
        return shapes.from_components(
            module, result, ["({} ? {} : {})".format(*p) for p in zip(*parts, strict=True)]
        )
    if single:
        return f"({codes[0]} {name} {codes[1]})"
    left, right = (convert(module, type_, code, "uint") for code in codes)
    return call(module.type_name(type_), f"{left} {name[0]} {right}")


def _integer(
    module: Module, name: str, type_: Numeric, codes: Sequence[str], last: Values | None
) -> str | None:
    first, signed = codes[0], type_.base == "int"
    if name in ("<<", ">>"):
        if last:
            return (
                f"({first} {name} {shapes.numeric_literal(module, type_, tuple(each & 31 for each in last))})"
            )
        return f"({first} {name} ({codes[1]} & {shapes.scalar_literal(31, type_.base)}))"
    if name in ("/", "%"):
        if last and min(last) > 0 and not signed:
            return f"({first} {name} {codes[1]})"
        return call_helper(
            module, "signed_" * signed + ("divide" if name == "/" else "remainder"), type_, *codes
        )
    if name == "dot":
        return f"({' + '.join(shapes.components(module, type_, f'({first} * {codes[1]})'))})"
    if name == "abs" and not signed:
        return first
    if name == "sign":
        return call("sign", first) if signed else convert(module, type_, call("min", first, "1u"), "int")
    if name == "asdouble":
        _require_doubles(module, "asdouble()")
        halves = zip(*(shapes.components(module, type_, code) for code in codes), strict=True)
        packed = [call("packDouble2x32", call("uvec2", *pair)) for pair in halves]
        return shapes.from_components(module, type_.with_base("double"), packed)
    return None


def _other(module: Module, name: str, result: Numeric, type_: Numeric, codes: Sequence[str]) -> str:
    first = codes[0]
    if name == "dot":
        return call("dot", *codes)
    if name == "sign":
        return call(module.type_name(result), call("sign", first))
    if name == "asin":
        return f"(1.57079633 - {call_helper(module, 'acos', type_, first)})"
    if name == "isfinite":
        words = vector("uint", type_.size)
        infinite = shapes.numeric_literal(module, words, (0x7F800000,) * type_.size)
        return operate(
            module, "!=", result, words, [f"({call('floatBitsToUint', first)} & {infinite})", infinite]
        )
    assert name in ("low_bits", "high_bits"), name
    _require_doubles(module, "asuint() of a double")
    half = "x" if name == "low_bits" else "y"
    parts = [f"{call('unpackDouble2x32', part)}.{half}" for part in shapes.components(module, type_, first)]
    return shapes.from_components(module, result, parts)


def _require_doubles(module: Module, what: str) -> None:
    if module.base("double") != "double":
        raise module.at.error(f"{what} needs shader model 5")
