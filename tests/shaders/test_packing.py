"""Direct3D's constant packing: the reported offsets, and that shaders read those very bytes."""

import numpy as np
import pytest

from klieg.shaders import compile_source
from support.effect_sources import pixel_effect

#: Members, the byte at which each starts, and the buffer's size.
LAYOUTS = [
    ("float4 a; float2 b; float2 c;", [0, 16, 24], 32),
    ("float2 a; float4 b; float2 c;", [0, 16, 32], 48),
    ("float a; float2 b; float c;", [0, 4, 12], 16),
    ("float a; float3 b; float3 c; float d;", [0, 4, 16, 28], 32),
    ("float3 a; float2 b;", [0, 16], 32),
    ("bool a; int b; half c; uint d;", [0, 4, 8, 12], 16),
    ("float a; float b[3]; float c;", [0, 16, 52], 64),
    ("float2 a[2][2]; float2 b;", [0, 56], 64),
    ("float a; float3x3 b; float c;", [0, 16, 60], 64),
    ("float4x3 a; float b;", [0, 48], 64),
    ("row_major float4x3 a; float b;", [0, 60], 64),
    ("float a; float3x1 b; float1x3 c;", [0, 4, 16], 64),
    ("float2x2 a[2]; float2 b;", [0, 56], 64),
    ("float a; struct { float2 x; } b; float c;", [0, 16, 24], 32),
    ("struct { float x; float4 y; float z; } a[2]; float b;", [0, 84], 96),
    ("float2 a : packoffset(c2.z); float4 b : packoffset(c0); float c : packoffset(c1.y);", [40, 0, 20], 48),
    ("\n#pragma pack_matrix(row_major)\nfloat2x4 a; column_major float2x4 b; float c;", [0, 32, 88], 96),
]


@pytest.mark.parametrize(("members", "offsets", "size"), LAYOUTS)
def test_offsets(members, offsets, size):
    effect = compile_source(f"cbuffer C {{ {members} }}", cache=False)
    assert [parameter.offset for parameter in effect.parameters] == offsets
    assert effect.constant_buffers[0].size == size


@pytest.mark.parametrize(
    ("source", "offsets"),
    [
        ("float a; float4 b : register(c2); float c : register(c4);", [68, 32, 64]),
        ("float4 a : register(c0); float4 b : register(c0);", [0, 16]),
        ("float4 a : register(vs, c3) : register(ps, c1); float b;", [0, 16]),
    ],
)
def test_registers_of_loose_globals(source, offsets):
    assert [parameter.offset for parameter in compile_source(source, cache=False).parameters] == offsets


@pytest.mark.parametrize(
    ("members", "expression", "words"),
    [
        ("float a; float2 b; float c;", "float4(c, b, a)", [3, 1, 2, 0]),
        ("float a[3]; float b;", "float4(a[0], a[1], a[One + 1], b)", [0, 4, 8, 9]),
        ("float2x3 m;", "float4(m[One], m._12)", [1, 5, 9, 4]),
        ("row_major float2x3 m;", "float4(m[One], m._12)", [4, 5, 6, 1]),
        (
            "float3x2 m[2];",
            "float4(mul(float3(0, 0, 1), m[One]), mul(m[One], float2(0, 1)).xy)",
            [10, 14, 12, 13],
        ),
        (
            "struct { float x; float2 y[2]; } s[2]; float t;",
            "float4(s[One].x, s[One].y[One], t)",
            [12, 20, 21, 22],
        ),
        ("int a; uint b; float c; bool d;", "float4(asfloat(a), asfloat(b), c, d * 3)", [0, 1, 2, 3]),
    ],
)
def test_shaders_read_raw_bytes(device, members, expression, words):
    effect = device.compile_effect(
        pixel_effect(f"return {expression};", f"int One = 1; cbuffer C {{ {members} }}")
    )
    buffer = effect.constant_buffers["C"]
    buffer.write(np.arange(buffer.size // 4, dtype=np.float32).tobytes())
    target = device.render_target(1, 1, "rgba32f")
    device.draw(effect.techniques[0].passes[0], target=target, count=3)
    assert target.read()[0, 0].tolist() == words


def test_defaults_are_laid_out_too():
    (buffer,) = compile_source("float2x2 m = {1, 2, 3, 4}; float f = 5;", cache=False).constant_buffers
    assert buffer.name == "$Globals"
    assert np.frombuffer(buffer.defaults, np.float32).tolist() == [1, 3, 0, 0, 2, 4, 5, 0]
