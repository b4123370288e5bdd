"""Damaged source either compiles to valid GLSL or raises the compiler's own error, with a place."""

import random
import re
from pathlib import Path

import pytest

from klieg.shaders import CompileError, compile_source
from support.glsl_validation import assert_valid_glsl

SOURCE = Path(__file__).with_name("everything.fx").read_text()
STRANGERS = """void string bool3x2 double int1x4 uint2 matrix sampler Texture3D PixelShader static const
    uniform out inout struct typedef return NULL true -1 0 1e40 4294967296 "text" 'c' [] [0] () {} , ; # ## .
    .xx ? : < > ++ % << compile asm sampler_state register SV_Depth COLOR \\ \0 é""".split()  # noqa: SIM905


#: One of a family for another usually still parses, and so reaches the later stages.
FAMILIES = {
    r"(float|int|uint|bool)(\d(x\d)?)?": [
        base + shape
        for base in ("float", "int", "uint", "bool", "half", "double")
        for shape in ("", "", "1", "2", "3", "4", "2x2", "4x4", "1x3", "3x1", "3x2")
    ],
    r"[\d.]+f?": ["0", "1", "2", "-1", "0.5", "3u", "true", "1e39", "2147483648"],
    r"[-+*/%<>|&]": ["+", "-", "*", "/", "%", "<", "==", "&&", "|", ">>", ","],
}


def mutated(source, rng):
    tokens = re.findall(r'\s+|\d[\w.]*|\w+|"[^"]*"|.', source)
    solid = [index for index, token in enumerate(tokens) if not token.isspace()]
    for _ in range(rng.choice([1, 1, 2, 3])):
        pattern, family = rng.choice(list(FAMILIES.items()))
        members = [index for index in solid if re.fullmatch(pattern, tokens[index])]
        if members and rng.random() < 0.5:
            tokens[rng.choice(members)] = rng.choice(family)
        else:
            at, stranger = rng.choice(solid), rng.choice(STRANGERS)
            tokens[at] = rng.choice(["", tokens[rng.choice(solid)], stranger, f"{stranger} {tokens[at]}"])
    return "".join(tokens)


@pytest.mark.parametrize("seed", range(4))
def test_mutations(seed, tmp_path):
    rng = random.Random(seed)
    survivors = [compile_source(SOURCE, cache=False)]
    assert not any(technique.error for technique in survivors[0].techniques)
    for _ in range(150):
        source = mutated(SOURCE, rng)
        try:
            survivors.append(compile_source(source, name="damaged.fx", cache=False))
        except CompileError as error:
            assert error.file == "damaged.fx"
            assert 1 <= error.line <= source.count("\n") + 1
    assert 5 < len(survivors) < 100
    assert_valid_glsl(survivors, tmp_path)


def test_a_file_cut_off_inside_a_function_is_refused():
    start = SOURCE.index("float4 Blur")
    for length in range(start + 1, SOURCE.index("}\nVertex VS")):
        with pytest.raises(CompileError):
            compile_source(SOURCE[:length], cache=False)
