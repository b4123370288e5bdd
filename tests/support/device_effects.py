"""Small effects and geometry for tests of the device."""

import numpy as np

#: Covers the target with one clockwise triangle and no vertex buffer; draw it with count=3.
COVER = """
float Depth = 0.5;
float4 VS(uint id : SV_VertexID, out float2 uv : TEXCOORD0) : SV_Position {
    uv = float2(id == 1 ? 2 : 0, id == 2 ? 2 : 0);
    return float4(uv.x * 2 - 1, 1 - uv.y * 2, Depth, 1);
}
"""
PASS_ON = "float4 VS(float4 position : POSITION) : SV_Position { return position; }\n"
FLAT = "float4 Color = float4(1, 1, 1, 1);\nfloat4 PS() : SV_Target { return Color; }\n"


def technique10(*, gs=None, ps="PS()", states=""):
    """A technique "Main" of one pass. `gs` is a call, or a whole ConstructGSWithSO expression."""
    if gs and not gs.startswith("Construct"):
        gs = f"CompileShader(gs_4_0, {gs})"
    return f"""
technique10 Main {{ pass P0 {{
    SetVertexShader(CompileShader(vs_4_0, VS()));
    SetGeometryShader({gs or "NULL"});
    SetPixelShader({f"CompileShader(ps_4_0, {ps})" if ps else "NULL"});
    {states}
}} }}
"""


def build(device, source, **stages):
    """The effect made of `source` and `technique10(**stages)`, and its pass."""
    effect = device.compile_effect(source + technique10(**stages))
    return effect, effect.techniques["Main"].passes[0]


def float_target(device, width=8, height=None, **options):
    return device.render_target(width, height or width, "rgba32f", **options)


def shade(device, pixel_shader, size=(4, 4), **values):
    """What a pixel shader makes of every pixel of a float target."""
    effect, pass_ = build(device, COVER + pixel_shader)
    for name, value in values.items():
        effect[name] = value
    target = float_target(device, *size)
    device.draw(pass_, target=target, count=3)
    return target.read()


def capture(device, pass_, vertices=None, room=256, **draw):
    """What a pass streams out, by semantic."""
    output = device.stream_buffer(pass_, room)
    device.draw(pass_, vertices, stream_output=output, **draw)
    return output.read()


def stream_from_vs(declaration):
    return {"gs": f'ConstructGSWithSO(CompileShader(vs_4_0, VS()), "{declaration}")', "ps": None}


def stream_from_gs(declaration, ps=None):
    return {"gs": f'ConstructGSWithSO(CompileShader(gs_4_0, GS()), "{declaration}")', "ps": ps}


def clip_points(pixels, size=8, z=0.5):
    """Clip-space positions of points given in pixels from the top left of a square target."""
    x, y = np.asarray(pixels, float).T
    return np.stack(
        [2 * x / size - 1, 1 - 2 * y / size, np.broadcast_to(z, x.shape), np.ones_like(x)], axis=1
    )


def rectangle(left, top, right, bottom, size=8, z=0.5):
    """Two clockwise triangles. `z` may be one depth for the left edge and one for the right."""
    corners = [(left, top), (right, top), (left, bottom), (left, bottom), (right, top), (right, bottom)]
    return clip_points(corners, size, np.broadcast_to(z, 2)[[0, 1, 0, 0, 1, 1]])


def positions(device, *shapes):
    return device.vertex_buffer({"POSITION": np.concatenate(shapes)})


def box_mask(left, top, right, bottom, size=8):
    mask = np.zeros((size, size), bool)
    mask[top:bottom, left:right] = True
    return mask


def pixel_centres(width=8, height=None):
    """x and y of each pixel's centre, each of shape (height, width)."""
    return np.meshgrid(np.arange(width) + 0.5, np.arange(height or width) + 0.5)
