"""Runaway input is refused by name, and input near the limits still compiles."""

import sys

import pytest

from klieg.shaders import CompileError, compile_file, compile_source
from support.effect_sources import first_program, pixel_effect


def chain(template, first, count):
    return first + "".join(template.format(n=n, before=n - 1) for n in range(1, count + 1))


RUNAWAYS = {
    "doubling macros": (chain("#define M{n} M{before} M{before}\n", "#define M0 ;\n", 40) + "M40", "tokens"),
    "nested macro calls": ("#define F(x) x\n" + "F(" * 5000 + ")" * 5000, "nested more than|tokens"),
    "doubling names": ("#define P(x) x##x\n#define Q(x) P(x)\n" + "Q(" * 40 + "a" + ")" * 40, "characters"),
    "brackets": (pixel_effect("return " + "(" * 5000 + "1" + ")" * 5000 + ";"), "nested more than"),
    "blocks": (pixel_effect("{" * 5000 + "}" * 5000), "nested more than"),
    "signs": (pixel_effect("return " + "!" * 5000 + "1;"), "nested more than"),
    "braces": ("float a = " + "{" * 5000, "nested more than"),
    "condition": ("#if " + "(" * 5000, "nested more than"),
    "sum": (pixel_effect("return " + "1 + " * 5000 + "1;"), "in one chain"),
    "else-if": (pixel_effect("if (0) return 0; else " * 5000 + "return 1;"), "in one chain"),
    "long array": ("float a[1000000000];", "size must be from 1"),
    "wide array": ("static float4 a[4096][4096];", "more than the limit"),
    "many arrays": (chain("static float a{n}[60000];", "", 500), "arrays hold more than"),
    "large buffer": ("float4 a[4097];", "the limit is 65,536"),
    "many textures": ("Texture2D t[5000];", "at most 128"),
    "doubling structs": (chain("struct S{n} {{ S{before} a, b; }};", "struct S0 { int a; };", 60), "limit"),
    "mutual recursion": ("int A(); int B() { return A(); } int A() { return B(); }", "recursion"),
    "deep calls": (chain("int F{n}() {{ return F{before}(); }}", "int F0() { return 0; }", 500), "nested"),
    "doubling calls": (
        pixel_effect(
            "return F40();",
            chain("int F{n}() {{ return F{before}() + F{before}(); }}", "int F0() { return 1; }", 40),
        ),
        "with its calls inlined",
    ),
    "endless initialiser": ("int F() { while (true) { } return 1; } int x = F();", "not constant"),
    "nested unrolling": (
        pixel_effect(
            "for (int a = 0; a < 200; a++) for (int b = 0; b < 200; b++) for (int c = 0; c < 200; c++) "
            "sum += t.Sample(s, 0, int2(a & 1, c & 1)); return sum;",
            "Texture2D t; SamplerState s; static float4 sum;",
        ),
        "expand to more than",
    ),
    "open string": ('"' + '\\"' * 100_000, "not closed"),
    "shader alias": ("PixelShader a = a; technique { pass { PixelShader = a; } }", "defined by itself"),
}


@pytest.mark.parametrize("name", RUNAWAYS)
def test_a_runaway_is_refused(name):
    source, message = RUNAWAYS[name]
    limit = sys.getrecursionlimit()
    with pytest.raises(CompileError, match=message):
        compile_source(source, cache=False)
    assert sys.getrecursionlimit() == limit


@pytest.mark.parametrize(
    "body",
    [
        "return " + "(x + " * 190 + "1" + ")" * 190 + ";",
        "return " + "x + " * 990 + "1;",
        "".join(f"if (x == {n}) return {n}; else " for n in range(900)) + "return 0;",
        "{" * 190 + "return x;" + "}" * 190,
    ],
    ids=["brackets", "sum", "else-if", "blocks"],
)
def test_code_just_inside_the_limits_compiles(body):
    assert first_program(pixel_effect(body, "float x;")).pixel.parameters == ("x",)


def test_an_include_cycle_is_spelt_out(tmp_path):
    (tmp_path / "a.fx").write_text('#include "b.fxh"\n')
    (tmp_path / "b.fxh").write_text('#include "a.fx"\n')
    with pytest.raises(CompileError, match=r"include cycle: (a.fx -> b.fxh -> a.fx|b.fxh -> a.fx -> b.fxh)"):
        compile_file(tmp_path / "a.fx", cache=False)


def test_doubling_includes_are_refused(tmp_path):
    for n in range(30):
        (tmp_path / f"{n}.fx").write_text(f'#include "{n + 1}.fx"\n' * 2)
    (tmp_path / "30.fx").write_text(";")
    with pytest.raises(CompileError, match="more than 4096 includes"):
        compile_file(tmp_path / "0.fx", cache=False)
