"""Random typed expressions, on the GPU and through constant folding, against numpy."""

import random

import numpy as np
import pytest

from klieg.shaders import compile_source
from support.effect_sources import COVER, draw, technique
from support.glsl_validation import assert_valid_glsl

DTYPES = {"bool": np.bool_, "int": np.int32, "uint": np.uint32, "float": np.float32}
RANK = list(DTYPES)
SHAPES = [(), (), (2,), (3,), (4,), (2, 2), (2, 3), (3, 2)]
EXPRESSIONS = 16
#: Floats stay small multiples of this, so that every result is exact however a driver orders the work.
GRAIN = 1 / 64


def base_of(value):
    return next(name for name, dtype in DTYPES.items() if value.dtype == dtype)


def type_name(base, shape):
    return base + "x".join(map(str, shape))


def converted(value, base):
    if base_of(value) == "float" and base in ("int", "uint"):
        limits = np.iinfo(DTYPES[base])
        value = np.clip(np.trunc(value.astype(np.float64)), limits.min, limits.max)
    return np.asarray(value).astype(DTYPES[base])


def unified(*values, lowest="int"):
    base = max([lowest, *map(base_of, values)], key=RANK.index)
    return [converted(value, base) for value in values]


def quotient(a, b):
    return a / b if base_of(a) == "float" else np.trunc(a.astype(np.float64) / b).astype(a.dtype)


def arithmetic(function, lowest="int"):
    return lambda *values: function(*unified(*values, lowest=lowest))


#: How each is written, and its value. Those in INTEGER take no floats.
OPERATIONS = {
    "(-{})": arithmetic(np.negative),
    "(!{})": np.logical_not,
    "abs({})": arithmetic(np.abs),
    "sign({})": lambda a: np.sign(*unified(a)).astype(np.int32),
    "floor({})": arithmetic(np.floor, "float"),
    "round({})": arithmetic(np.rint, "float"),
    "frac({})": arithmetic(lambda a: a - np.floor(a), "float"),
    "saturate({})": arithmetic(lambda a: np.clip(a, 0, 1), "float"),
    "({} + {})": arithmetic(np.add),
    "({} - {})": arithmetic(np.subtract),
    "({} * {})": arithmetic(np.multiply),
    "({} / {})": arithmetic(quotient),
    "({} % {})": arithmetic(np.fmod),
    "({} < {})": arithmetic(np.less),
    "({} >= {})": arithmetic(np.greater_equal),
    "({} == {})": arithmetic(np.equal),
    "({} && {})": np.logical_and,
    "({} || {})": np.logical_or,
    "min({}, {})": arithmetic(np.minimum),
    "max({}, {})": arithmetic(np.maximum),
    "step({}, {})": arithmetic(lambda edge, x: (x >= edge).astype(np.float32), "float"),
    "({} ? {} : {})": lambda test, a, b: np.where(test, *unified(a, b, lowest="bool")),
    "clamp({}, {}, {})": arithmetic(lambda x, low, high: np.minimum(np.maximum(x, low), high)),
    "lerp({}, {}, {})": arithmetic(lambda a, b, t: a + t * (b - a), "float"),
}
INTEGER = {
    "(~{})": arithmetic(np.invert),
    "({} & {})": arithmetic(np.bitwise_and),
    "({} ^ {})": arithmetic(np.bitwise_xor),
    "({} << {})": lambda a, b: unified(a)[0] << (converted(b, base_of(unified(a)[0])) & 31),
    "({} >> {})": lambda a, b: unified(a)[0] >> (converted(b, base_of(unified(a)[0])) & 31),
}


class Generator:
    def __init__(self, seed):
        self.random = random.Random(seed)
        self.declarations = []

    def expression(self, shape, depth, bases=RANK):
        """Its text and its value. A draw that is undefined or inexact is thrown away."""
        while True:
            makers = [self.operation] * 4 + [self.reshaped, self.product, self.cast] if depth else [self.leaf]
            try:
                with np.errstate(divide="raise", invalid="raise", over="ignore"):
                    text, value = self.random.choice(makers)(shape, depth - 1)
            except FloatingPointError:
                continue
            value = np.asarray(value)
            if base_of(value) in bases and self.is_exact(value):
                return text, value

    def is_exact(self, value):
        return base_of(value) != "float" or (np.abs(value).max() < 64 and not np.any(value % GRAIN))

    def leaf(self, shape, depth):
        base = self.random.choice(RANK)
        numbers = [self.random.randint(-20, 20) / 4 for _ in range(int(np.prod(shape)))]
        value = converted(np.array(numbers, np.float32).reshape(shape), base)
        name, order = f"v{len(self.declarations)}", self.random.choice(["", "row_major "]) * (len(shape) == 2)
        spelt = ", ".join(str(each).lower() for each in value.ravel().tolist())
        self.declarations.append(f"STORAGE {order}{type_name(base, shape)} {name} = {{{spelt}}};\n")
        return name, value

    def operation(self, shape, depth):
        text, function = self.random.choice([*OPERATIONS.items(), *INTEGER.items()])
        shapes = [shape] + [self.random.choice([shape, ()]) for _ in range(text.count("{}") - 1)]
        self.random.shuffle(shapes)
        parts = [self.expression(each, depth, RANK[:3] if text in INTEGER else RANK) for each in shapes]
        values = [value for _, value in parts]
        floating = "float" in map(base_of, values)
        if floating and not all(self.is_exact(converted(each, "float")) for each in values):
            raise FloatingPointError
        if "/" in text or "%" in text:
            # A float quotient is exact on every driver only for a power of two.
            mantissas = np.frexp(abs(values[1] * 1.0))[0]
            if not mantissas.all() or (floating and np.any(mantissas != 0.5)):
                raise FloatingPointError
        return text.format(*(part for part, _ in parts)), function(*values)

    def cast(self, shape, depth):
        base = self.random.choice(RANK)
        larger = self.random.choice([(), tuple(min(side + 1, 4) for side in shape)])
        text, value = self.expression(larger, depth)
        cut = value[tuple(slice(side) for side in shape)] if larger else np.broadcast_to(value, shape)
        return f"(({type_name(base, shape)}){text})", converted(cut, base)

    def reshaped(self, shape, depth):
        if len(shape) == 2:
            text, value = self.expression(shape[::-1], depth)
            return f"transpose({text})", value.T
        text, value = self.expression(self.random.choice(SHAPES[2:]), depth)
        cells = [tuple(map(self.random.randrange, value.shape)) for _ in range(shape[0] if shape else 1)]
        names = ["xyzw"[cell[0]] if len(cell) == 1 else "_m{}{}".format(*cell) for cell in cells]
        return f"{text}.{''.join(names)}", np.array([value[cell] for cell in cells]).reshape(shape)

    def product(self, shape, depth):
        inner, split = (
            (self.random.randint(2, 3),),
            1 if len(shape) == 2 else self.random.randint(0, len(shape)),
        )
        (left, a), (right, b) = (
            self.expression(s, depth) for s in (shape[:split] + inner, inner + shape[split:])
        )
        a, b = unified(a, b)
        if not (self.is_exact(a) and self.is_exact(b)):
            raise FloatingPointError
        return f"mul({left}, {right})", a @ b


def make_effect(seed):
    """Pixel n of a row shows expression n. An integer shows as two halves, which floats hold exactly."""
    generator = Generator(seed)
    lines, expected = [], []
    for index in range(EXPRESSIONS):
        text, value = generator.expression((2,), depth=3)
        if base_of(value) == "float":
            lines.append(f"if (n == {index}) return float4({text}, 0, 0);")
            expected.append([*value, 0, 0])
        else:
            lines.append(f"if (n == {index}) return Halves({text});")
            bits = value.astype(np.uint32)
            expected.append([*(bits >> 16), *(bits & 0xFFFF)])
    source = (
        "".join(generator.declarations)
        + "float4 Halves(uint2 v) { return float4(v >> 16, v & 0xFFFF); }\n"
        + "float4 PS(float4 at : SV_Position) : SV_Target { int n = at.x;\n"
        + "\n".join(lines)
        + f"\nreturn 0; }}{COVER}{technique()}"
    )
    return source, np.array(expected, np.float32), lines


@pytest.mark.parametrize("seed", range(12))
def test_random_expressions(device, seed):
    source, expected, lines = make_effect(seed)
    for storage in ("uniform", "static const"):
        row = draw(device, source.replace("STORAGE", storage), size=EXPRESSIONS)[0]
        for line, found, wanted in zip(lines, row, expected, strict=True):
            assert found.tolist() == wanted.tolist(), f"{storage}: {line}"


def test_random_expressions_are_valid_glsl(tmp_path):
    sources = [make_effect(seed)[0].replace("STORAGE", "uniform") for seed in range(12)]
    assert_valid_glsl(map(compile_source, sources), tmp_path)
