"""Wrapping a few lines of HLSL into a whole effect."""

from klieg.shaders import compile_source

COVER = """
float4 Cover(uint id : SV_VertexID) : SV_Position {
    return float4(id == 1 ? 3 : -1, id == 2 ? -3 : 1, 0.5, 1);
}
"""


def technique(vs="Cover()", ps="PS()", gs=None, states="", name="Main", model="4_0"):
    stages = {"Vertex": vs, "Geometry": gs, "Pixel": ps}
    calls = [
        f"Set{stage}Shader(CompileShader({stage[0].lower()}s_{model}, {call}));"
        for stage, call in stages.items()
        if call
    ]
    return f"\ntechnique11 {name} {{ pass {{ {' '.join(calls)} {states} }} }}\n"


def pixel_effect(body="return 0;", declarations=""):
    """`declarations` start on line 1, and `body` stands alone on the second line after them."""
    return f"{declarations}\nfloat4 PS() : SV_Target {{\n{body}\n}}{COVER}{technique()}"


def first_pass(source, **options):
    found = compile_source(source, cache=False, **options).techniques[0]
    assert found.error is None, str(found.error)
    return found.passes[0]


def first_program(source, **options):
    return first_pass(source, **options).programs[0]


def draw(device, source, vertices=None, size=4, values=None, **options):
    """What the first pass draws on a float target that was all -1."""
    effect = device.compile_effect(source)
    for name, value in (values or {}).items():
        effect[name] = value
    target = device.render_target(size, size, "rgba32f")
    target.clear((-1, -1, -1, -1))
    if vertices is None:
        options.setdefault("count", 3)
    buffer = vertices and device.vertex_buffer(vertices)
    device.draw(effect.techniques[0].passes[0], buffer, target=target, **options)
    return target.read()
