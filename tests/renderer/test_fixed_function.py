"""Direct3D 9's fixed-function pipeline, against the formulas of its reference."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

CORNERS = np.array([(-1, 1, 0.5), (1, 1, 0.5), (-1, -1, 0.5), (1, -1, 0.5)], np.float32)
UVS = np.array([(0, 0), (1, 0), (0, 1), (1, 1)], np.float32)
TEXEL, SECOND = np.array((0.8, 0.4, 0.2, 0.6)), np.array((0.3, 0.9, 0.5, 0.25))
DIFFUSE, SPECULAR = np.array((0.5, 0.25, 0.75, 0.4)), np.array((0.1, 0.2, 0.05, 0))
FACTOR = np.array((0.2, 0.6, 1.0, 0.8))
# Each texel holds its own coordinates.
PLACES = np.dstack([*np.meshgrid(*[(np.arange(64) + 0.5) / 64] * 2), np.zeros((64, 64)), np.ones((64, 64))])


def draw(gl, states, declarations="", textures=(TEXEL, SECOND), vertices=None, **values):
    source = f"texture A, B; {declarations} technique T {{ pass {{ CullMode = None; {states} }} }}"
    effect = gl.compile_effect(source)
    for name, texels in zip("AB", textures, strict=False):
        effect[name] = gl.texture(np.array(texels, np.float32, ndmin=3))
    for name, value in values.items():
        effect[name] = value
    columns = {"POSITION": CORNERS, "TEXCOORD0": UVS, "TEXCOORD1": UVS[::-1], "COLOR0": [DIFFUSE] * 4}
    columns |= {"COLOR1": [SPECULAR] * 4, **(vertices or {})}
    buffer = gl.vertex_buffer({k: np.array(v, np.float32) for k, v in columns.items() if v is not None})
    target = gl.render_target(4, 4, "rgba32f")
    gl.draw(effect.techniques[0].passes[0], buffer, target=target, topology="triangle_strip")
    return target.read()


def mix(a, b, t):
    return a * t + b * (1 - t)


a, b, c = TEXEL, DIFFUSE, FACTOR
OPERATIONS = {
    "SelectArg1": a, "SelectArg2": b, "Modulate": a * b, "Modulate2x": 2 * a * b, "Modulate4x": 4 * a * b,
    "Add": a + b, "AddSigned": a + b - 0.5, "AddSigned2x": 2 * (a + b - 0.5), "Subtract": a - b,
    "AddSmooth": a + b * (1 - a), "BlendDiffuseAlpha": mix(a, b, b[3]), "BlendTextureAlpha": mix(a, b, a[3]),
    "BlendFactorAlpha": mix(a, b, c[3]), "BlendTextureAlphaPM": a + b * (1 - a[3]),
    "BlendCurrentAlpha": mix(a, b, b[3]), "ModulateAlpha_AddColor": a + a[3] * b,
    "ModulateColor_AddAlpha": a * b + a[3], "ModulateInvAlpha_AddColor": (1 - a[3]) * b + a,
    "ModulateInvColor_AddAlpha": (1 - a) * b + a[3], "MultiplyAdd": c + a * b, "Lerp": mix(a, b, c),
    "DotProduct3": np.full(4, (2 * a[:3] - 1) @ (2 * b[:3] - 1)),
}  # fmt: skip


def test_every_operation_of_a_stage(gl):
    numbers = dict(zip(OPERATIONS, (*range(2, 17), 18, 19, 20, 21, 25, 26, 24), strict=True))
    states = """Texture[0] = <A>; TextureFactor = 0xCC3399FF; ColorArg0[0] = TFactor; ColorArg1[0] = Texture;
        ColorArg2[0] = Diffuse; ColorOp[0] = """
    for name, expected in OPERATIONS.items():
        found = draw(gl, states + "<Op>;", "int Op;", Op=numbers[name])[0, 0]
        assert_allclose(found[:3], expected[:3].clip(0, 1), atol=1e-5, err_msg=name)
    assert_allclose(
        draw(gl, states + "AddSigned2x;")[0, 0, :3], OPERATIONS["AddSigned2x"][:3].clip(0, 1), atol=1e-5
    )


@pytest.mark.parametrize(
    ("states", "expected"),
    [
        ("Texture[0] = <A>;", (*(a * b)[:3], a[3])),
        ("Texture[0] = NULL; ColorOp[0] = Modulate;", b),
        ("Sampler[0] = (S); AlphaOp[0] = Modulate;", SECOND * b),
        ("Texture[0] = <A>; SpecularEnable = true;", (*(a * b + SPECULAR)[:3], a[3])),
        (
            "Texture[0] = <A>; ColorOp[0] = SelectArg1; ColorArg1[0] = Texture | Complement;"
            "AlphaOp[0] = SelectArg2; AlphaArg2[0] = Diffuse | Complement;",
            (*(1 - a)[:3], 1 - b[3]),
        ),
        (
            "Texture[0] = <A>; Texture[1] = <B>; ColorOp[0] = SelectArg1; ResultArg[0] = Temp;"
            "ColorOp[1] = Modulate; ColorArg1[1] = Texture | AlphaReplicate; ColorOp[2] = Add;"
            "ColorArg1[2] = Temp; ColorOp[3] = Disable; ColorOp[4] = SelectArg1; ColorArg1[4] = TFactor;",
            (*(SECOND[3] * b + a)[:3], b[3]),
        ),
        (
            "ColorOp[0] = SelectArg1; ColorArg1[0] = Constant; Constant[0] = {1, 0.5, 0, 1};",
            (1, 0.5, 0, b[3]),
        ),
    ],
)
def test_defaults_arguments_and_chains_of_stages(gl, states, expected):
    found = draw(gl, states, "sampler S = sampler_state { Texture = <B>; };")
    assert_allclose(found[1, 2], expected, atol=1e-5)


def test_coordinates_are_chosen_generated_transformed_and_bumped(gl):
    show = "Texture[0] = <A>; ColorOp[0] = SelectArg1;"
    uv = np.dstack(np.meshgrid(*[(np.arange(4) + 0.5) / 4] * 2))
    assert_allclose(draw(gl, show + "TexCoordIndex[0] = 1;", textures=[PLACES])[..., :2], 1 - uv, atol=1e-3)
    matrix = "float4x4 M = {0.5, 0, 0, 0, 0, 0.25, 0, 0, 0.1, 0.2, 1, 0, 0.5, 0.5, 0, 1};"
    moved = show + "TextureTransform[0] = <M>; TextureTransformFlags[0] = Count2;"
    assert_allclose(draw(gl, moved, matrix, [PLACES])[..., :2], uv * (0.5, 0.25) + (0.1, 0.2), atol=1e-3)
    position = (uv * 2 - 1) * (1, -1)
    found = draw(gl, moved + "TexCoordIndex[0] = CameraSpacePosition;", matrix, [PLACES])[1:3, 1, :2]
    assert_allclose(found, (position * (0.5, 0.25) + (0.55, 0.6))[1:3, 1], atol=1e-3)
    bumped = """Texture[0] = <A>; ColorOp[0] = BumpEnvMap; BumpEnvMat00[0] = 0.1; BumpEnvMat11[0] = -0.1;
        Texture[1] = <B>; ColorOp[1] = SelectArg1;"""
    found = draw(gl, bumped, textures=[TEXEL, PLACES])[..., :2]
    assert_allclose(found, 1 - uv + (0.08, -0.04), atol=1e-3)


@pytest.mark.parametrize("kind", ["Directional", "Point", "Spot"])
def test_lights_and_materials(gl, kind):
    normal, light, travel = np.array((0.6, 0, -0.8)), np.array((1.0, 2, -3)), np.array((0, -0.6, 0.8))
    states = f"""WorldTransform[0] = <World>; ProjectionTransform = <Projection>; Lighting = true;
        SpecularEnable = true; ShadeMode = Flat; Ambient = {{0.2, 0.2, 0.2, 1}}; MaterialPower = 3;
        MaterialDiffuse = {{0.9, 0.5, 0.3, 0.7}}; MaterialAmbient = {{0.5, 0.5, 0, 1}};
        MaterialSpecular = {{0.2, 0.3, 0.4, 1}}; MaterialEmissive = {{0, 0.1, 0, 0}};
        LightEnable[2] = true; LightType[2] = {kind}; LightDiffuse[2] = {{1, 0.5, 1, 1}};
        LightSpecular[2] = {{1, 1, 1, 1}}; LightAmbient[2] = {{0.1, 0, 0, 0}}; LightPosition[2] = <Place>;
        LightDirection[2] = {{0, -0.6, 0.8}}; LightRange[2] = 50; LightAttenuation0[2] = 0.5;
        LightAttenuation2[2] = 0.02; LightTheta[2] = 0.2; LightPhi[2] = 2; LightFalloff[2] = 2;"""
    world = np.identity(4)
    world[3, 2] = 2
    found = draw(
        gl, states, "float4x4 World, Projection; float3 Place;", World=world, Place=light,
        Projection=np.diag((1, 1, 0.1, 1)), vertices={"NORMAL": [normal] * 4, "COLOR0": None, "COLOR1": None},
    )[0, 0]  # fmt: skip
    position, to_light, strength = CORNERS[0] + (0, 0, 2), -travel, 1
    if kind != "Directional":
        far = np.linalg.norm(light - position)
        to_light, strength = (light - position) / far, 1 / (0.5 + 0.02 * far**2)
    if kind == "Spot":
        strength *= ((-to_light @ travel - np.cos(1)) / (np.cos(0.1) - np.cos(1))) ** 2
    half = to_light - position / np.linalg.norm(position)
    expected = (
        np.array((0, 0.1, 0))
        + np.array((0.5, 0.5, 0)) * (0.2 + strength * np.array((0.1, 0, 0)))
        + np.array((0.9, 0.25, 0.3)) * strength * (normal @ to_light)
        + np.array((0.2, 0.3, 0.4)) * strength * (normal @ half / np.linalg.norm(half)) ** 3
    )
    assert_allclose(found, (*expected, 0.7), atol=1e-4)


@pytest.mark.parametrize("where", ["FogVertexMode", "FogTableMode"])
@pytest.mark.parametrize(
    ("mode", "clear"), [("Linear", (9 - 4) / (9 - 1)), ("Exp", np.exp(-0.8)), ("Exp2", np.exp(-0.64))]
)
def test_fog_by_vertex_and_by_pixel(gl, where, mode, clear):
    states = f"""ProjectionTransform = <P>; FogEnable = true; FogColor = 0x0000FF; {where} = {mode};
        FogStart = 1.0; FogEnd = 9.0; FogDensity = 0.2;"""
    projection = "float4x4 P = {1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 0.5, 1, 0, 0, 0, 0};"
    found = draw(gl, states, projection, vertices={"POSITION": CORNERS * (4, 4, 8)})
    assert_allclose(found[1, 1, :3], mix(DIFFUSE[:3], np.array((0, 0, 1)), clear), atol=1e-4)


def test_states_that_cannot_be_followed_are_listed(null):
    effect = null.compile_effect(
        "technique T { pass { Wrap0 = U; VertexBlend = Disable; ClipPlaneEnable = 0; } }"
    )
    assert effect.techniques[0].passes[0].reflection.ignored == ("Wrap0",)
