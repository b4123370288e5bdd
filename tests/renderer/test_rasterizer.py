"""Viewports, the rasteriser's states and multisampling."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from klieg.renderer import FeatureError, RasterizerState, RenderState, Viewport
from support.device_effects import (
    COVER,
    FLAT,
    PASS_ON,
    box_mask,
    build,
    clip_points,
    float_target,
    pixel_centres,
    positions,
    rectangle,
)


def drawn(device, shape, block="", **draw):
    """A target with `shape` drawn in white under a RasterizerState block."""
    states = "SetRasterizerState(R);" if block else ""
    _, pass_ = build(device, PASS_ON + FLAT + f"RasterizerState R {{ {block} }};", states=states)
    target = float_target(device, depth=draw.pop("depth", "depth24"), samples=draw.pop("samples", 1))
    device.draw(pass_, positions(device, shape), target=target, **draw)
    return target


def covered(*arguments, **options):
    return drawn(*arguments, **options).read()[..., 0]


def test_viewports_have_a_rectangle_and_a_depth_range(gl):
    _, pass_ = build(gl, PASS_ON + FLAT)
    target, top_left_quarter = float_target(gl), positions(gl, rectangle(0, 0, 4, 4))
    for viewport in (Viewport(0, 0, 4, 4, 0, 0.5), Viewport(2, 4, 6, 2, 0.5, 1)):
        gl.draw(pass_, top_left_quarter, target=target, viewport=viewport)
    assert_allclose(
        target.read_depth(), 1 - 0.75 * box_mask(0, 0, 2, 2) - 0.25 * box_mask(2, 4, 5, 5), atol=1e-6
    )


def test_edges_through_pixel_centres_follow_the_top_left_rule(gl):
    assert_array_equal(covered(gl, rectangle(1.5, 2.5, 4.5, 5.5)), box_mask(1, 2, 4, 5))


def test_depth_is_clipped_to_zero_and_one_unless_turned_off(gl):
    slope = rectangle(0, 0, 8, 8, z=(-0.5, 1.5))
    assert_array_equal(covered(gl, slope), box_mask(2, 0, 6, 8))
    expected = (pixel_centres()[0] / 4 - 0.5).clip(0, 1)
    assert_allclose(drawn(gl, slope, "DepthClipEnable = false;").read_depth(), expected, atol=1e-5)


@pytest.mark.parametrize("flip", [False, True])
@pytest.mark.parametrize(
    ("block", "clockwise", "counter_clockwise"),
    [
        ("", 1, 0),
        ("CullMode = FRONT;", 0, 1),
        ("CullMode = NONE;", 1, 1),
        ("FrontCounterClockwise = true;", 0, 1),
        ("FrontCounterClockwise = true; CullMode = FRONT;", 1, 0),
    ],
)
def test_cull_modes_and_the_front_face(gl, block, clockwise, counter_clockwise, flip):
    both = np.concatenate([rectangle(0, 0, 4, 8), rectangle(4, 0, 8, 8)[::-1]])
    seen = covered(gl, both, block, state=RenderState(flip_winding=flip))[0, [0, 7]].tolist()
    assert seen == ([counter_clockwise, clockwise] if flip else [clockwise, counter_clockwise])


def test_wireframe_draws_edges_only(gl):
    seen = covered(gl, clip_points([(0.5, 0.5), (7.5, 0.5), (0.5, 7.5)]), "FillMode = WIREFRAME;")
    x, y = pixel_centres()
    edges = (x == 0.5) | (y == 0.5) | (x + y == 8)
    assert_array_equal(seen[1:-1, 1:-1], edges[1:-1, 1:-1])
    assert seen[0, 1:-1].all() and seen[1:-1, 0].all()


def test_depth_bias_is_constant_plus_slope_scaled(gl):
    slope = rectangle(0, 0, 8, 8, z=(0.2, 0.6))
    plain = 0.2 + 0.05 * pixel_centres()[0]
    assert_allclose(drawn(gl, slope, "SlopeScaledDepthBias = 2;").read_depth() - plain, 0.1, atol=1e-5)
    assert_allclose(drawn(gl, slope, "DepthBias = -167772;").read_depth() - plain, -0.01, atol=1e-5)


def test_a_step_of_depth_bias_is_the_buffers_own(gl):
    # Between 0.5 and 1, a float's step is 2 ** -24.
    for depth, step in (("depth16", 2**-16), ("depth32f", 2**-24), ("depth24_stencil8", 2**-24)):
        seen = drawn(gl, rectangle(0, 0, 8, 8, z=0.75), "DepthBias = 1000;", depth=depth).read_depth()
        assert_allclose((seen - 0.75) / step, 1000, atol=2, err_msg=depth)


def test_the_depth_bias_clamp(any_gl):
    state = RenderState(rasterizer=RasterizerState(slope_scaled_depth_bias=2, depth_bias_clamp=0.03))
    slope = rectangle(0, 0, 8, 8, z=(0.2, 0.6))
    if "depth_bias_clamp" in any_gl.features:
        assert_allclose(
            drawn(any_gl, slope, state=state).read_depth(), 0.23 + 0.05 * pixel_centres()[0], atol=1e-5
        )
    else:
        with pytest.raises(FeatureError, match="depth_bias_clamp"):
            drawn(any_gl, slope, state=state)


def test_the_scissor_holds_for_its_draw_only(gl):
    target = drawn(gl, rectangle(0, 0, 8, 8), scissor=(1, 2, 3, 4))
    assert_array_equal(target.read()[..., 0], box_mask(1, 2, 4, 6))
    target.clear(0.5)
    assert (target.read() == 0.5).all()


def test_multisampling_gives_each_pixel_its_coverage(gl):
    expected = box_mask(0, 0, 3, 8) + 0.5 * box_mask(3, 0, 4, 8)
    assert_array_equal(covered(gl, rectangle(0, 0, 3.5, 8), samples=4), expected)
    assert_array_equal(
        covered(gl, rectangle(0, 0, 8, 8), samples=4, state=RenderState(sample_mask=0b1011)), 0.75
    )


def test_shading_is_by_pixel_and_the_depth_test_by_sample(gl):
    _, shade_x = build(gl, PASS_ON + "float4 PS(float4 p : SV_Position) : SV_Target { return p.x; }")
    several = float_target(gl, samples=4)
    gl.draw(build(gl, PASS_ON, ps=None)[1], positions(gl, rectangle(0, 0, 3.5, 8, z=0.1)), target=several)
    gl.draw(shade_x, positions(gl, rectangle(0, 0, 16, 16)), target=several)
    reader = """Texture2DMS<float4, 4> Samples;
    float4 PS(float4 p : SV_Position) : SV_Target {
        return float4(Samples.Load(p.xy, 0).x, Samples.Load(p.xy, 1).x,
                      Samples.Load(p.xy, 2).x, Samples.Load(p.xy, 3).x);
    }"""
    effect, read_samples = build(gl, COVER + reader)
    effect["Samples"], result = several.texture, float_target(gl)
    gl.draw(read_samples, target=result, count=3)
    assert np.sort(result.read()[1, 2:5]).tolist() == [[0] * 4, [0, 0, 3.5, 3.5], [4.5] * 4]
