"""What llvmpipe forgives and other drivers do not."""

import subprocess
import sys

import numpy as np
import pytest

from klieg.renderer import create_device
from klieg.renderer.opengl.api import Functions
from support.gl_trace import record_calls, stalls

POINTS = """
float Green;
void VS(float4 p : POSITION, float red : RED, out float4 o : SV_Position, out float4 c : COLOR) {
    o = p; c = float4(red, Green, 0, 1);
}
float4 PS(float4 p : SV_Position, float4 c : COLOR) : SV_Target { return c; }
RasterizerState Biased { DepthBias = 100; CullMode = None; };
technique10 T {
    pass { SetVertexShader(CompileShader(vs_4_0, VS())); SetPixelShader(CompileShader(ps_4_0, PS())); }
    pass { SetVertexShader(CompileShader(vs_4_0, VS())); SetRasterizerState(Biased); }
}"""
COVER = {"POSITION": np.float32([[-1, -1, 0.5, 1], [-1, 3, 0.5, 1], [3, -1, 0.5, 1]])}


def test_buffers_rewritten_between_draws_do_not_stall_and_each_draw_sees_its_own(monkeypatch):
    calls = record_calls(monkeypatch)
    with create_device(headless=True) as device:
        effect, target = device.compile_effect(POINTS), device.render_target(4, 1, "rgba32f", depth=None)
        reds = device.vertex_buffer({"RED": np.float32([0, 9])}, per_instance=True, dynamic=True)
        vertices = [device.vertex_buffer(COVER), reds]
        for x in range(4):
            if x == 2:
                start = len(calls)
            effect["Green"] = x + 10
            reds.write(np.float32([x]))
            device.draw(effect.techniques[0].passes[0], vertices, target=target, scissor=(x, 0, 1, 1))
        assert stalls(calls, start) == {}
        assert target.read()[0, :, :2].tolist() == [[x, x + 10] for x in range(4)]
        assert reds.read()["RED"].tolist() == [[3], [9]]


@pytest.mark.parametrize("step", [0.5, 1, 4])
def test_depth_bias_is_direct3ds_whatever_step_the_driver_takes(monkeypatch, step):
    bind = Functions.__getattr__

    def other_driver(functions, name):
        function = bind(functions, name)
        if name == "PolygonOffset":
            functions.PolygonOffset = lambda slope, steps: function(slope, steps * step)
        return getattr(functions, name)

    monkeypatch.setattr(Functions, "__getattr__", other_driver)
    with create_device(headless=True) as device:
        target = device.render_target(2, 2, None, depth="depth16")
        vertices = device.vertex_buffer({**COVER, "RED": np.zeros(3, "f4")})
        with device.occlusion() as drawn:
            device.draw(device.compile_effect(POINTS).techniques[0].passes[1], vertices, target=target)
        assert (target.read_depth() - 0.5) * 2**16 == pytest.approx(100, abs=2)
        assert drawn.samples == 4


FORKS = """
import os
from klieg.renderer import ContextError, create_device

def in_child(work):
    if not os.fork():
        try:
            print(work(), flush=True)
        except ContextError as error:
            print("refused" if '"spawn"' in str(error) else error, flush=True)
        os._exit(0)
    os.wait()

def draw():
    return create_device(headless=True).render_target(1, 1).read().shape

in_child(draw)
device = create_device(headless=True)
target = device.render_target(1, 1)
for work in (draw, target.read, device.close, lambda: create_device("null").name):
    in_child(work)
print(target.read().shape)
"""


def test_a_worker_forked_after_drawing_is_told_to_use_spawn():
    result = subprocess.run([sys.executable, "-c", FORKS], capture_output=True, text=True, timeout=60)
    assert result.stdout.splitlines() == ["(1, 1, 4)", "refused", "refused", "None", "null", "(1, 1, 4)"]
