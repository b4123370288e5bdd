"""The draw calls: their checks, their counters, and the state that the device remembers."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from klieg.renderer import (
    BlendState,
    DepthStencilState,
    DeviceError,
    RasterizerState,
    RenderState,
    SamplerState,
    Viewport,
    create_device,
)
from support.device_effects import COVER, FLAT, PASS_ON, box_mask, build, float_target, positions, rectangle

INSTANCED = """
float4 VS(float4 p : POSITION, float2 item : ITEM, out float value : VALUE) : SV_Position {
    value = item.y;
    return p + float4(item.x / 4, 0, 0, 0);
}
float4 PS(float value : VALUE) : SV_Target { return value; }
"""


def test_the_device_alone_draws_a_textbook_effect():
    with create_device(headless=True) as device:
        effect, _ = build(device, PASS_ON + FLAT)
        effect["Color"] = (0.2, 0.4, 0.6, 1)
        target = device.render_target(8, 8)
        device.draw(
            effect.techniques["Main"].passes[0], positions(device, rectangle(0, 0, 8, 3)), target=target
        )
        device.present(target)
        assert_array_equal(target.read(), box_mask(0, 0, 8, 3)[..., None] * (51, 102, 153, 255))


@pytest.mark.parametrize("indexed", [True, False])
def test_draw_many_draws_each_range(any_gl, indexed):
    _, pass_ = build(any_gl, INSTANCED)
    shapes = positions(any_gl, rectangle(0, 0, 1, 2), rectangle(0, 4, 1, 8))
    items = any_gl.vertex_buffer({"ITEM": [(0.0, 1), (2, 2), (5, 3)]}, per_instance=True)
    indices = any_gl.index_buffer([0, 0, 0, *range(6)]) if indexed else None
    commands = (
        [(6, 2, 3, 0, 0), (6, 0, 3, 0, 0), (6, 1, 3, 6, 2)] if indexed else [(6, 2, 0, 0, 0), (6, 1, 6, 0, 2)]
    )
    target = float_target(any_gl)
    any_gl.draw_many(pass_, [shapes, items], commands, target=target, indices=indices)
    expected = box_mask(0, 0, 1, 2) + 2 * box_mask(2, 0, 3, 2) + 3 * box_mask(5, 4, 6, 8)
    assert_array_equal(target.read()[..., 0].round(4), expected)
    target.clear(0)
    any_gl.draw(pass_, [shapes, items], target=target, count=6)
    assert_array_equal(target.read()[..., 0].round(4), box_mask(0, 0, 1, 2))


def test_draw_many_checks_each_range_of_a_pool_also_after_it_changes(device):
    _, pass_ = build(device, PASS_ON + FLAT)
    vertices, indices = positions(device, np.zeros((9, 4))), device.index_buffer([0, 1, 5, 0, 1, 2])
    pool = {"indices": indices, "target": float_target(device)}
    commands = [(3, 1, 3, 6, 0), (3, 1, 0, 0, 0)]
    device.draw_many(pass_, vertices, commands, **pool)
    with pytest.raises(DeviceError, match="use vertices 6 to 11"):
        device.draw_many(pass_, vertices, [*commands, (3, 1, 0, 6, 0)], **pool)
    indices.write([3], first=5)
    with pytest.raises(DeviceError, match="use vertices 6 to 9"):
        device.draw_many(pass_, vertices, commands, **pool)


def test_counters(device):
    _, pass_ = build(device, PASS_ON + FLAT)
    vertices, target = positions(device, rectangle(0, 0, 8, 8)), float_target(device)
    device.counters.reset()
    device.draw(pass_, vertices, target=target, instances=np.int64(5))
    device.draw_many(
        pass_, vertices, [(5, 1, 0, 0, 0), (3, 2, 3, 0, 0)], target=target, topology="triangle_strip"
    )
    counters = device.counters
    assert (counters.draw_calls, counters.instances, counters.primitives) == (3, 8, 15)


def test_a_repeated_draw_is_one_opengl_call(gl, monkeypatch):
    effect, pass_ = build(
        gl, PASS_ON + "Texture2D T; float4 K; float4 PS() : SV_Target { return T.Load(0) + K; }"
    )
    effect["T"] = gl.texture([[1.0]])
    vertices, target, calls = positions(gl, rectangle(0, 0, 8, 8)), float_target(gl), []

    def draw(reference=0):
        state = RenderState(depth_stencil=DepthStencilState(stencil_enable=True), stencil_ref=reference)
        gl.draw(
            pass_, vertices, target=target, state=state, viewport=Viewport(0, 0, 4, 4), scissor=(0, 0, 2, 2)
        )

    draw()
    # In debug mode every call passes through this check.
    monkeypatch.setattr(gl._backend.gl, "_checked", lambda name, _, value: calls.append(name) or value)
    draw()
    assert calls == ["DrawArrays"]
    draw(reference=1)
    assert all(name.startswith(("Stencil", "Draw")) for name in calls)


def test_remembered_state_never_shows(gl):
    """Each draw gives the same picture whatever came before it."""
    source = """Texture2D T; SamplerState S; float4 K;
    float4 PS(float2 uv : TEXCOORD0) : SV_Target { return T.Sample(S, uv * 2) + K; }"""
    random = np.random.default_rng(8)
    options = {
        "state": [
            None,
            RenderState(blend=BlendState(enable=True, dest="one", write_mask=5)),
            RenderState(depth_stencil=DepthStencilState(depth_func="greater", depth_write=False)),
            RenderState(rasterizer=RasterizerState(fill="wireframe", cull="none")),
            RenderState(
                depth_stencil=DepthStencilState(stencil_enable=True, front_func="less", stencil_write_mask=0)
            ),
        ],
        "viewport": [None, Viewport(1, 2, 5, 4, 0, 0.5)],
        "scissor": [None, (2, 0, 3, 7)],
        "target": [float_target(gl), float_target(gl, 6, samples=4)],
    }
    draws = []
    for number in range(24):
        effect, pass_ = build(gl, COVER + source)
        effect["T"], effect["K"] = gl.texture(random.random((2, 2, 4))), number
        effect["S"] = SamplerState(address_u=("wrap", "clamp")[number % 2])
        draws.append(
            (pass_, {name: values[random.integers(len(values))] for name, values in options.items()})
        )

    def picture(number):
        pass_, arguments = draws[number]
        arguments["target"].clear(0.5, depth=0.4 + number % 3 / 4, stencil=number % 2)
        gl.draw(pass_, count=3, **arguments)
        return arguments["target"].read()

    first = [picture(number) for number in range(len(draws))]
    assert len({each.tobytes() for each in first}) > 8
    for number in random.permutation(np.tile(range(len(draws)), 4)):
        assert_array_equal(picture(number), first[number])


def test_a_deleted_textures_name_is_not_mistaken_for_its_successors(gl):
    effect, pass_ = build(gl, COVER + "Texture2D T; float4 PS() : SV_Target { return T.Load(0); }")
    target = float_target(gl, 1, depth=None)
    for value in range(4):
        effect["T"] = texture = gl.texture([[float(value)]])
        gl.draw(pass_, target=target, count=3)
        assert target.read()[0, 0, 0] == value
        texture.release()
    with pytest.raises(DeviceError, match="has been released"):
        gl.draw(pass_, target=target, count=3)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"count": 7}, "Cannot draw 7 vertices"),
        ({"first": 7}, "past the last vertex"),
        ({"count": -1}, "at least 0"),
        ({"instances": 1.5}, "whole number"),
        ({"instances": 2**40}, "instances"),
        ({"base_vertex": 1}, "without an index buffer"),
        ({"indices": [0, 1, 6]}, "use vertices 0 to 6, but there are 6"),
        ({"indices": [0, 1, 2], "base_vertex": -1}, "use vertices -1 to 1"),
        ({"indices": [0, 1, 2], "count": 6}, "Cannot draw 6 indices"),
        ({"topology": "triangles"}, "Did you mean 'triangle_"),
        ({"target": None}, "needs a target"),
        ({"target": "screen"}, "must be of type RenderTarget"),
        ({"vertices": np.zeros((3, 3))}, "Expected a VertexBuffer"),
        ({"state": BlendState()}, "must be of type RenderState"),
        ({"viewport": (0, 0, 4, 4)}, "takes a Viewport"),
        ({"scissor": (0, 0, -1, 4)}, "negative size"),
    ],
)
def test_a_bad_draw_is_refused_and_the_next_one_works(device, arguments, message):
    _, pass_ = build(device, PASS_ON + FLAT)
    good = {"vertices": positions(device, rectangle(0, 0, 8, 8)), "target": float_target(device)}
    if "indices" in arguments:
        arguments = arguments | {"indices": device.index_buffer(arguments["indices"])}
    device.draw(pass_, **good)
    with pytest.raises(DeviceError, match=message):
        device.draw(pass_, **good | arguments)
    device.draw(pass_, **good)


def test_too_few_instances_are_refused(device):
    _, pass_ = build(device, INSTANCED)
    buffers = [
        positions(device, rectangle(0, 0, 1, 1)),
        device.vertex_buffer({"ITEM": [(0.0, 1)]}, per_instance=True),
    ]
    with pytest.raises(DeviceError, match="Cannot draw 2 instances"):
        device.draw(pass_, buffers, target=float_target(device), instances=2)
    with pytest.raises(DeviceError, match="Cannot draw 1 instances from 1 on"):
        device.draw_many(pass_, buffers, [(6, 1, 0, 0, 1)], target=float_target(device))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Viewport(0, 0, 0, 4), "is empty"),
        (lambda: Viewport(0, 0, 4, 4, 0, 2), "within 0 to 1"),
        (lambda: Viewport(float("nan"), 0, 4, 4), "finite"),
        (lambda: BlendState(src="source_alpha"), "Did you mean 'src_alpha'"),
        (lambda: SamplerState(address_u="repeat"), "Choose from: wrap"),
        (lambda: RenderState(blend="alpha"), "takes a BlendState"),
    ],
)
def test_bad_states_are_refused_when_made(make, message):
    with pytest.raises(DeviceError, match=message):
        make()


@pytest.mark.parametrize(("column", "step_rate"), [("item.x", 1), ("item.x", 2), ("id % 8", 1)])
def test_a_very_long_instanced_draw_draws_each_instance_once_and_in_order(any_gl, column, step_rate):
    source = INSTANCED.replace("item.x", f"float({column})").replace(
        "ITEM,", "ITEM, uint id : SV_InstanceID,"
    )
    _, pass_ = build(any_gl, source if "id" in column else source.replace("uint id : SV_InstanceID,", ""))
    count = 20_003
    items = np.random.default_rng(0).integers(8, size=(count, 2)).astype(np.float32)
    per_instance = any_gl.vertex_buffer({"ITEM": items}, per_instance=True, step_rate=step_rate)
    buffers = [positions(any_gl, rectangle(0, 0, 1, 1)), per_instance]
    columns, values = items[np.arange(count) // step_rate].T
    columns = np.arange(count) % 8 if "id" in column else columns
    for blend, expected in (
        (BlendState(enable=True, src="one", dest="one"), np.sum),
        (BlendState(), lambda drawn: drawn[-1]),
    ):
        target = float_target(any_gl, depth=None)
        any_gl.draw(pass_, buffers, target=target, instances=count, state=RenderState(blend=blend))
        assert target.read()[0, :, 0].round().tolist() == [expected(values[columns == x]) for x in range(8)]
