"""Depth, stencil and blending."""

import operator

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from klieg.renderer import BlendState, DepthStencilState, DeviceError, FeatureError, RenderState
from support.device_effects import (
    COVER,
    FLAT,
    PASS_ON,
    box_mask,
    build,
    capture,
    float_target,
    positions,
    rectangle,
    shade,
    stream_from_vs,
)

COMPARISONS = {
    "never": lambda a, b: False,
    "less": operator.lt,
    "equal": operator.eq,
    "less_equal": operator.le,
    "greater": operator.gt,
    "not_equal": operator.ne,
    "greater_equal": operator.ge,
    "always": lambda a, b: True,
}
SOURCE, SECOND, DEST, FACTOR = np.array(
    [(0.9, 0.5, 0.2, 0.6), (0.15, 0.35, 0.55, 0.75), (0.1, 0.7, 0.4, 0.8), (0.3, 0.45, 0.65, 0.25)]
)
FACTORS = {
    "zero": 0,
    "one": 1,
    "src_alpha_sat": np.array([0.2, 0.2, 0.2, 1]),
    "blend_factor": FACTOR,
    **{f"{name}_color": value for name, value in (("src", SOURCE), ("src1", SECOND), ("dest", DEST))},
    **{f"{name}_alpha": value[3] for name, value in (("src", SOURCE), ("src1", SECOND), ("dest", DEST))},
}
FACTORS |= {f"inv_{name}": 1 - value for name, value in list(FACTORS.items())[3:]}
TWO_COLORS = "float4 A, B; void PS(out float4 a : SV_Target0, out float4 b : SV_Target1) { a = A; b = B; }"


def blended(device, attachments=1, **blend):
    effect, pass_ = build(device, COVER + TWO_COLORS)
    effect["A"], effect["B"] = SOURCE, SECOND
    target = device.render_target(1, 1, ["rgba32f"] * attachments)
    target.clear(DEST)
    state = RenderState(blend=BlendState(**{"enable": True, **blend}), blend_factor=FACTOR)
    device.draw(pass_, target=target, count=3, state=state)
    return np.squeeze([target.read(n) for n in range(attachments)])


@pytest.mark.parametrize("function", COMPARISONS)
def test_depth_and_stencil_functions(gl, function):
    _, pass_ = build(gl, COVER + FLAT)
    target = float_target(gl, 3, 1, depth="depth32f_stencil8")
    stencil = DepthStencilState(
        depth_enable=False, stencil_enable=True, front_func=function, stencil_read_mask=0x0F
    )
    for state in (DepthStencilState(depth_func=function), stencil):
        for x in range(3):
            target.clear(0, depth=(x + 1) / 4, stencil=0x31 + x, rect=(x, 0, 1, 1))
        gl.draw(pass_, target=target, count=3, state=RenderState(depth_stencil=state, stencil_ref=0x52))
        assert target.read()[0, :, 0].tolist() == [COMPARISONS[function](2, stored) for stored in (1, 2, 3)]


@pytest.mark.parametrize(
    ("block", "colors", "depths"),
    [
        ("", [0, 1], [0.25, 0.5]),
        ("DepthWriteMask = ZERO;", [0, 1], [0.25, 1]),
        ("DepthEnable = FALSE;", [1, 1], [0.25, 1]),
    ],
)
def test_depth_test_and_write_enable(gl, block, colors, depths):
    _, pass_ = build(
        gl, COVER + FLAT + f"DepthStencilState D {{ {block} }};", states="SetDepthStencilState(D, 0);"
    )
    target = float_target(gl, 2, 1, depth="depth32f")
    target.clear(depth=0.25, rect=(0, 0, 1, 1))
    gl.draw(pass_, target=target, count=3)
    assert (target.read()[0, :, 0].tolist(), target.read_depth()[0].tolist()) == (colors, depths)
    target.clear(depth=0.75)
    assert (target.read_depth() == 0.75).all()


@pytest.mark.parametrize(
    ("operation", "expected"),
    [
        ("keep", [0, 5, 255]),
        ("zero", [0, 0, 0]),
        ("replace", [9, 9, 9]),
        ("incr_sat", [1, 6, 255]),
        ("decr_sat", [0, 4, 254]),
        ("invert", [255, 250, 0]),
        ("incr", [1, 6, 0]),
        ("decr", [255, 4, 254]),
    ],
)
def test_stencil_operations(gl, operation, expected):
    target = float_target(gl, 3, 1)
    for x, value in enumerate((0, 5, 255)):
        target.clear(stencil=value, rect=(x, 0, 1, 1))
    state = RenderState(
        depth_stencil=DepthStencilState(stencil_enable=True, front_pass=operation), stencil_ref=9
    )
    gl.draw(build(gl, COVER + FLAT)[1], target=target, count=3, state=state)
    assert target.read_stencil()[0].tolist() == expected


def test_each_face_and_each_outcome_has_its_stencil_operation(gl):
    blocks = """RasterizerState Both { CullMode = NONE; };
    DepthStencilState D {
        StencilEnable = true; StencilWriteMask = 0x3F;
        FrontFaceStencilFunc = ALWAYS; FrontFaceStencilPass = INCR; FrontFaceStencilDepthFail = DECR;
        BackFaceStencilFunc = NEVER; BackFaceStencilFail = REPLACE;
    };"""
    _, pass_ = build(
        gl, PASS_ON + blocks, ps=None, states="SetRasterizerState(Both); SetDepthStencilState(D, 0xC7);"
    )
    target = float_target(gl)
    target.clear(stencil=20)
    target.clear(depth=0, stencil=None, rect=(0, 4, 8, 4))
    gl.draw(pass_, positions(gl, rectangle(0, 0, 4, 8), rectangle(4, 0, 8, 8)[::-1]), target=target)
    assert target.read_stencil()[::4, ::4].tolist() == [[21, 7], [19, 7]]


def test_a_depth_buffer_is_sampled_and_compared(gl):
    shadow = gl.render_target(8, 8, None, depth="depth24")
    gl.draw(build(gl, PASS_ON, ps=None)[1], positions(gl, rectangle(0, 0, 4, 2, z=0.25)), target=shadow)
    source = """Texture2D<float> Map; SamplerState Point { Filter = MIN_MAG_MIP_POINT; };
    SamplerComparisonState Lit { Filter = COMPARISON_MIN_MAG_LINEAR_MIP_POINT; ComparisonFunc = LESS; };
    float4 PS(float2 uv : TEXCOORD0) : SV_Target {
        return float4(Map.Sample(Point, uv), Map.SampleCmp(Lit, uv + float2(0.5 / 8, 0), 0.5), 0, 0); }"""
    seen = shade(gl, source, (8, 8), Map=shadow.depth_texture)
    assert_allclose(seen[..., 0], 1 - 0.75 * box_mask(0, 0, 4, 2), atol=1e-6)
    assert_allclose(seen[..., 1], 1 - box_mask(0, 0, 3, 2) - 0.5 * box_mask(3, 0, 4, 2), atol=0.01)


@pytest.mark.parametrize("factor", FACTORS)
def test_blend_factors(gl, factor):
    as_source = blended(gl, src=factor, src_alpha=factor, dest="one", dest_alpha="one")
    assert_allclose(as_source, SOURCE * FACTORS[factor] + DEST, atol=1e-6)
    assert_allclose(blended(gl, dest=factor, dest_alpha=factor), SOURCE + DEST * FACTORS[factor], atol=1e-6)


@pytest.mark.parametrize(
    ("op", "expected"),
    [
        ("add", SOURCE * 0.6 + DEST),
        ("subtract", SOURCE * 0.6 - DEST),
        ("rev_subtract", DEST - SOURCE * 0.6),
        ("min", np.minimum(SOURCE, DEST)),
        ("max", np.maximum(SOURCE, DEST)),
    ],
)
def test_blend_operations_with_separate_alpha(gl, op, expected):
    assert_allclose(blended(gl, src="src_alpha", dest="one", op=op), [*expected[:3], 0.6], atol=1e-6)
    only_alpha = blended(gl, src_alpha="src_alpha", dest_alpha="one", op_alpha=op)
    assert_allclose(only_alpha, [*SOURCE[:3], expected[3]], atol=1e-6)


def test_attachments_blend_one_by_one(any_gl):
    assert_allclose(blended(any_gl, 2, enable=(False, True), dest="one")[:, 0], [0.9, 0.25], atol=1e-6)
    if "independent_blend" in any_gl.features:
        assert_allclose(blended(any_gl, 2, dest=("one", "dest_color"))[:, 0], [1, 0.16], atol=1e-6)
    else:
        with pytest.raises(FeatureError, match="independent_blend"):
            blended(any_gl, 2, dest=("one", "dest_color"))


def test_a_second_source_with_two_attachments_is_refused(device):
    with pytest.raises(DeviceError, match="one colour attachment"):
        blended(device, 2, dest="src1_color")


def test_a_passs_blend_state_replaces_the_draws(gl):
    block = "BlendState B { BlendEnable[0] = true; SrcBlend = BLEND_FACTOR; DestBlend = INV_SRC_ALPHA; };"
    effect, pass_ = build(
        gl, COVER + FLAT + block, states="SetBlendState(B, float4(0.5, 0.25, 1, 0), 0xFFFFFFFF);"
    )
    effect["Color"], target = SOURCE, float_target(gl, 1)
    target.clear(DEST)
    gl.draw(pass_, target=target, count=3, state=RenderState(blend=BlendState(write_mask=0)))
    assert_allclose(target.read()[0, 0], [*(SOURCE * (0.5, 0.25, 1, 0) + DEST * 0.4)[:3], 0.6], atol=1e-6)


def test_alpha_to_coverage(gl):
    effect, pass_ = build(gl, COVER + FLAT)
    target, coverage = float_target(gl, samples=4), []
    for alpha in (0, 0.25, 0.5, 1):
        effect["Color"] = (1, 1, 1, alpha)
        target.clear(0)
        gl.draw(pass_, target=target, count=3, state=RenderState(blend=BlendState(alpha_to_coverage=True)))
        coverage.append(target.read()[..., 0].mean())
    assert_allclose(coverage, [0, 0.25, 0.5, 1], atol=0.05)


def test_an_srgb_target_blends_in_linear_light(gl):
    target = gl.render_target(1, 1, "rgba8_srgb")
    effect, pass_ = build(gl, COVER + FLAT)
    effect["Color"] = (1, 1, 1, 0.5)
    state = RenderState(blend=BlendState(enable=True, src="src_alpha", dest="inv_src_alpha"))
    gl.draw(pass_, target=target, count=3, state=state)
    assert_array_equal(abs(target.read()[0, 0, :3].astype(int) - 188) <= 1, True)


@pytest.mark.parametrize("last_draw", ["masked", "streamed", "one colour"])
def test_a_clear_ignores_the_states_of_the_draw_before_it(device, last_draw):
    target = device.render_target(2, 2, ["rgba8_srgb", "rgba8"], samples=4)
    if last_draw == "streamed":
        capture(device, build(device, COVER, **stream_from_vs("SV_Position"))[1], count=3)
    else:
        masked = RenderState(
            BlendState(enable=True, src="zero", dest="one", write_mask=1, alpha_to_coverage=True),
            DepthStencilState(
                depth_write=False, depth_func="never", stencil_enable=True, stencil_write_mask=1
            ),
            sample_mask=1,
        )
        state = masked if last_draw == "masked" else RenderState()
        device.draw(build(device, COVER + FLAT)[1], target=target, count=3, state=state)
    target.clear((0.5, 1.0, 0.0, 0.2), depth=0.25, stencil=6)
    assert_allclose(
        [target.read(0)[0, 0], target.read(1)[0, 0]], [(188, 255, 0, 51), (128, 255, 0, 51)], atol=1
    )
    assert_allclose(target.read_depth(), 0.25, atol=1e-6)
    assert_array_equal(target.read_stencil(), 6)
