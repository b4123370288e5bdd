"""DrawCommands: one table, drawn in stretches that each have a pass."""

import numpy as np
import pytest
from numpy.testing import assert_array_equal

from klieg.renderer import DeviceError, DrawCommands
from support.device_effects import PASS_ON, build, float_target, positions, rectangle

SHADER = PASS_ON + "float K; float4 PS() : SV_Target { return K; }"


def stripes(device, values):
    effect, _ = build(device, SHADER)
    clones = [effect.clone() for _ in values]
    for clone, value in zip(clones, values, strict=True):
        clone["K"] = value
    vertices = positions(device, *(rectangle(x, 0, x + 1, 8) for x in range(8)))
    where = {"indices": device.index_buffer(range(6)), "target": float_target(device)}
    return clones, [clone.techniques[0].passes[0] for clone in clones], vertices, where


@pytest.mark.parametrize("instances", [1, 0])
def test_each_stretch_is_drawn_with_its_pass(any_gl, instances):
    clones, passes, vertices, where = stripes(any_gl, [1, 2, 3])
    rows = [(6, instances if x == 4 else 1, 0, 6 * x, 0) for x in range(8)]
    commands = DrawCommands(rows, [0, 2, 5])
    for last in (3, 7):
        clones[2]["K"] = last
        where["target"].clear(0)
        any_gl.counters.reset()
        any_gl.draw_many(passes, vertices, commands, **where)
        assert_array_equal(where["target"].read()[0, :, 0], [1, 1, 2, 2, 2 * instances, last, last, last])
        counted = any_gl.counters
        assert (counted.draw_calls, counted.instances, counted.primitives) == (
            8,
            7 + instances,
            14 + 2 * instances,
        )


def test_bad_tables_are_refused(device):
    _, passes, vertices, where = stripes(device, [1, 2])
    good = (6, 1, 0, 0, 0)
    with pytest.raises(DeviceError, match="use vertices 45 to 50"):
        device.draw_many(passes, vertices, DrawCommands([good, (6, 1, 0, 45, 0)], [0, 1]), **where)
    with pytest.raises(DeviceError, match="as many passes"):
        device.draw_many(passes, vertices, DrawCommands([good]), **where)
    for rows, starts in (([good[:4]], [0]), (-np.array([good]), [0]), ([good], [0, 1]), ([good] * 2, [1])):
        with pytest.raises(DeviceError, match=r"commands|starts"):
            DrawCommands(rows, starts)
