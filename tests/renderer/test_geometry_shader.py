"""The geometry shader and stream output."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from klieg.renderer import DeviceError, FeatureError, Viewport
from support.device_effects import (
    FLAT,
    PASS_ON,
    box_mask,
    build,
    capture,
    clip_points,
    float_target,
    positions,
    rectangle,
    stream_from_gs,
    stream_from_vs,
)

NUMBERS = "struct V { float x : X; }; V VS(V v) { return v; }\n"
# Even numbers are halved and doubled; odd ones die.
BREED = """[maxvertexcount(2)] void GS(point V v[1], inout PointStream<V> s) {
    if (v[0].x % 2 == 0) { s.Append((V)(v[0].x / 2)); s.Append((V)(v[0].x * 2)); } }"""
ROUTED = """
struct V { float4 p : SV_Position; };
struct G { float4 p : SV_Position; float value : VALUE; uint index : %s; };
[maxvertexcount(9)] void GS(triangle V v[3], inout TriangleStream<G> s) {
    for (uint n = 0; n < 3; n++) {
        for (int i = 0; i < 3; i++) { G g = { v[i].p, n + 1, i == 0 ? n : 0 }; s.Append(g); }
        s.RestartStrip();
    }
}
float4 PS(G g) : SV_Target { return float4(g.value, g.index, 0, 0); }
"""


@pytest.mark.parametrize(
    ("stream", "expected"),
    [
        ("Point", [10, 20, 21, 22, 23, 30, 31, 32, 33, 34, 35]),
        ("Line", [20, 21, 21, 22, 22, 23, 30, 31, 31, 32, 32, 33, 34, 35]),
        ("Triangle", [20, 21, 22, 21, 23, 22, 30, 31, 32, 31, 33, 32]),
    ],
)
def test_strips_of_varying_length_keep_their_order(gl, stream, expected):
    source = f"""[maxvertexcount(6)] void GS(point V v[1], inout {stream}Stream<V> s) {{
        int count = v[0].x == 10 ? 1 : v[0].x == 20 ? 4 : 6;
        for (int i = 0; i < count; i++) {{ s.Append((V)(v[0].x + i)); if (i == 3) s.RestartStrip(); }}
    }}"""
    _, pass_ = build(gl, NUMBERS + source, **stream_from_gs("X.x"))
    seen = capture(gl, pass_, gl.vertex_buffer({"X": [10.0, 20, 30]}), topology="point_list")
    assert seen["X"].ravel().tolist() == expected


def test_vertices_past_maxvertexcount_are_dropped(gl):
    source = """[maxvertexcount(2)] void GS(point V v[1], inout PointStream<V> s) {
        for (int i = 0; i < v[0].x; i++) s.Append((V)i); }"""
    _, pass_ = build(gl, NUMBERS + source, **stream_from_gs("X.x"))
    seen = capture(gl, pass_, gl.vertex_buffer({"X": [5.0, 1]}), topology="point_list")
    assert seen["X"].ravel().tolist() == [0, 1, 0]


def test_a_topology_that_the_shader_does_not_take_is_refused(device):
    _, pass_ = build(device, NUMBERS + BREED, **stream_from_gs("X.x"))
    with pytest.raises(DeviceError, match="takes point_list, not triangle_list"):
        capture(device, pass_, device.vertex_buffer({"X": [1.0, 2, 3]}))


@pytest.mark.parametrize(("kind", "layers"), [("2d_array", 4), ("cube", 6)])
def test_the_leading_vertex_picks_the_layer(gl, kind, layers):
    _, pass_ = build(gl, PASS_ON + ROUTED % "SV_RenderTargetArrayIndex", gs="GS()")
    target = float_target(gl, kind=kind, layers=layers)
    gl.draw(pass_, positions(gl, rectangle(0, 0, 4, 2)), target=target)
    for layer in range(layers):
        expected = (layer + 1, layer) if layer < 3 else (0, 0)
        assert_array_equal(
            target.read(layer=layer)[..., :2].round(4), box_mask(0, 0, 4, 2)[..., None] * expected
        )


def test_the_leading_vertex_picks_the_viewport(any_gl):
    _, pass_ = build(any_gl, PASS_ON + ROUTED % "SV_ViewportArrayIndex", gs="GS()")
    target, vertices = float_target(any_gl), positions(any_gl, rectangle(0, 0, 8, 8))
    viewports = [Viewport(0, 0, 4, 2), Viewport(4, 0, 4, 4, 0, 0.5), Viewport(0, 4, 8, 4)]
    draw = {"target": target, "viewport": viewports, "scissor": [(0, 0, 8, 8), (0, 0, 8, 8), (1, 0, 2, 8)]}
    if "viewport_array" not in any_gl.features:
        with pytest.raises(FeatureError, match="viewport_array"):
            any_gl.draw(pass_, vertices, **draw)
        return
    any_gl.draw(pass_, vertices, **draw)
    expected = box_mask(0, 0, 4, 2) + 2 * box_mask(4, 0, 8, 4) + 3 * box_mask(1, 4, 3, 8)
    assert_array_equal(target.read()[..., 0].round(4), expected)
    assert target.read_depth()[0, [0, 4]].round(4).tolist() == [0.5, 0.25]


@pytest.mark.parametrize("gs", [None, "GS()"])
def test_clip_distances_cut_and_do_not_outlast_their_pass(gl, gs):
    source = """struct V { float4 p : SV_Position; float2 d : SV_ClipDistance0; float e : SV_ClipDistance1; };
    V VS(float4 p : POSITION) { V v = { p, p.x, p.y, 0.5 - p.x }; return v; }
    [maxvertexcount(3)] void GS(triangle V v[3], inout TriangleStream<V> s) {
        for (int i = 0; i < 3; i++) s.Append(v[i]);
    }
    """
    target, vertices = float_target(gl, depth=None), positions(gl, rectangle(0, 0, 8, 8))
    gl.draw(build(gl, source + FLAT, gs=gs)[1], vertices, target=target)
    assert_array_equal(target.read()[..., 0], box_mask(4, 0, 6, 4))
    gl.draw(build(gl, PASS_ON + FLAT)[1], vertices, target=target)
    assert target.read().all()


def test_draw_auto_feeds_each_generation_to_the_next(any_gl):
    _, pass_ = build(any_gl, NUMBERS + BREED, **stream_from_gs("X.x"))
    numbers = [8.0, 3, 2]
    source = any_gl.vertex_buffer({"X": numbers})
    buffers = [any_gl.stream_buffer(pass_, 64) for _ in range(2)]
    any_gl.counters.reset()
    for generation in range(4):
        any_gl.draw(pass_, source, topology="point_list", stream_output=buffers[generation % 2])
        source = buffers[generation % 2]
        numbers = [child for x in numbers if x % 2 == 0 for child in (x / 2, x * 2)]
    assert any_gl.counters.read_bytes == 0
    assert source.read()["X"].ravel().tolist() == numbers


@pytest.mark.parametrize("nothing", [{"count": 0}, {"first": 1}], ids=["no input", "all die"])
def test_a_stream_of_nothing_replaces_the_last_one(any_gl, nothing):
    _, breed = build(any_gl, NUMBERS + BREED, **stream_from_gs("X.x"))
    seeds, stream = any_gl.vertex_buffer({"X": [4.0, 3]}), any_gl.stream_buffer(breed, 8)
    for draw, expected in (({}, [1, 4, 4, 16]), (nothing, []), ({}, [1, 4, 4, 16])):
        any_gl.draw(breed, seeds, topology="point_list", stream_output=stream, **draw)
        assert capture(any_gl, breed, stream, topology="point_list")["X"].ravel().tolist() == expected


def test_a_buffer_that_dies_out_stays_empty(any_gl):
    _, breed = build(any_gl, NUMBERS + BREED.replace("x * 2", "x / 2"), **stream_from_gs("X.x"))
    source, buffers = any_gl.vertex_buffer({"X": [4.0]}), [any_gl.stream_buffer(breed, 8) for _ in range(2)]
    for generation in range(4):
        any_gl.draw(breed, source, topology="point_list", stream_output=buffers[generation % 2])
        source = buffers[generation % 2]
    _, copy = build(any_gl, NUMBERS, **stream_from_vs("X.x"))
    assert len(capture(any_gl, copy, source, topology="point_list")["X"]) == 0


def test_a_full_buffer_takes_whole_primitives_only(gl):
    _, pass_ = build(gl, NUMBERS, **stream_from_vs("X.x"))
    seen = capture(gl, pass_, gl.vertex_buffer({"X": np.arange(6.0)}), room=8, topology="triangle_strip")
    assert seen["X"].ravel().tolist() == [0, 1, 2, 1, 3, 2]


def test_streaming_while_rasterising_then_drawing_the_stream(any_gl):
    sprites = """struct V { float4 p : SV_Position; };
    [maxvertexcount(4)] void GS(point V v[1], inout TriangleStream<V> s) {
        for (int i = 0; i < 4; i++) s.Append((V)(v[0].p + float4(i % 2, -(i / 2), 0, 0) / 2)); }"""
    _, expand = build(any_gl, PASS_ON + FLAT + sprites, **stream_from_gs("SV_Position.xyzw", ps="PS()"))
    first, second, stream = float_target(any_gl), float_target(any_gl), any_gl.stream_buffer(expand, 60)
    points = positions(any_gl, clip_points([(1, 0), (5, 3)]))
    any_gl.draw(expand, points, topology="point_list", target=first, stream_output=stream)
    any_gl.draw(build(any_gl, PASS_ON + FLAT)[1], stream, target=second)
    assert stream.filled == 12
    for target in (first, second):
        assert_array_equal(target.read()[..., 0], box_mask(1, 0, 3, 2) | box_mask(5, 3, 7, 5))


def test_masks_and_several_buffers(any_gl):
    source = "void VS(float4 x : X, out float4 a : A, out int b : B) { a = x; b = -x.w; }"
    _, pass_ = build(any_gl, source, **stream_from_vs("0:A.yz; 1:B.x; 1:A.x"))
    outputs = [any_gl.stream_buffer(pass_, 4, slot=slot) for slot in (0, 1)]
    draw = {
        "vertices": any_gl.vertex_buffer({"X": [(1.0, 2, 3, 4)]}),
        "topology": "point_list",
        "stream_output": outputs,
    }
    if "multi_stream_output" not in any_gl.features:
        with pytest.raises(FeatureError, match="multi_stream_output"):
            any_gl.draw(pass_, **draw)
        return
    any_gl.draw(pass_, **draw)
    seen = [{name: values.tolist() for name, values in output.read().items()} for output in outputs]
    assert seen == [{"A": [[2, 3]]}, {"B": [[-4]], "A": [[1]]}]


def test_misused_stream_output_is_refused(device):
    _, pass_ = build(device, NUMBERS, **stream_from_vs("X.x"))
    vertices = device.vertex_buffer({"X": [1.0, 2, 3]})
    with pytest.raises(DeviceError, match="used again in the same draw"):
        device.draw(pass_, vertices, stream_output=vertices)
    with pytest.raises(DeviceError, match="streams 4 bytes a vertex"):
        device.draw(pass_, vertices, stream_output=device.vertex_buffer({"X": [(1.0, 2)]}))
    with pytest.raises(DeviceError, match="no stream output"):
        device.stream_buffer(build(device, PASS_ON + FLAT)[1], 3)
