"""Reflection, states and the choice of shaders."""

import struct

import pytest

from klieg.shaders import KliegError, compile_source
from klieg.shaders.reflection import resolve_states
from support.effect_sources import COVER, first_pass, first_program, pixel_effect, technique

SHADES = COVER + "float4 PS(uniform float n) : SV_Target { return n; }"


def legacy_states(states, declarations=""):
    return first_pass(f"{declarations} technique {{ pass {{ {states} }} }}").states


def ints(*values):
    return lambda name: struct.pack(f"{len(values)}i", *values)


def test_parameters():
    effect = compile_source(
        """
        shared float4x4 World : WorldViewProjection
            < string UIName = "a" "b"; float2 Range = {0, 1}; bool On = 1; >;
        struct Light { float3 color : COLOR; row_major int2x3 cells[2]; };
        shared cbuffer Lights : register(b2) < int Order = 3; > { Light Lamps[2][3]; }
        string Title = "wood\\\\oak.dds"; static float Hidden; TextureCube<uint> Sky : register(t4);
        """,
        cache=False,
    )
    world, lamps, title, sky = effect.parameters
    assert (world.semantic, world.shared, world.has_default) == ("WORLDVIEWPROJECTION", True, False)
    assert world.annotations == {"UIName": "ab", "Range": (0, 1), "On": True}
    assert (lamps.buffer, lamps.shared, lamps.type.shape, lamps.type.stride) == ("Lights", True, (2, 3), 80)
    color, cells = lamps.type.members
    assert (color.semantic, cells.offset, cells.type.base, cells.type.row_major) == ("COLOR", 16, "int", True)
    assert title.text == "wood\\oak.dds"
    assert (sky.type.texture_kind, sky.type.base, sky.register) == ("cube", "uint", "t4")
    assert (effect.constant_buffers[1].register, effect.constant_buffers[1].annotations) == (
        "b2",
        {"Order": 3},
    )


def test_techniques_and_groups():
    effect = compile_source(
        'Technique A < int n = 1; > { Pass { } pass Two < string s = "x"; > { } } technique10 { } '
        "fxgroup Fast { technique11 B { pass { } } }",
        cache=False,
    )
    assert [(each.name, each.version) for each in effect.techniques] == [("A", 9), ("", 10), ("Fast|B", 11)]
    assert [(each.name, each.annotations) for each in effect.techniques[0].passes] == [
        ("", {}),
        ("Two", {"s": "x"}),
    ]


@pytest.mark.parametrize(
    ("states", "expected"),
    [
        ("AlphaBlendEnable = TRUE;", {"blend.enable": True}),
        ("srcblend = SRCALPHA;", {"blend.src": "src_alpha", "blend.src_alpha": "src_alpha"}),
        ("BlendOp = 3; BlendOpAlpha = Min;", {"blend.op": "rev_subtract", "blend.op_alpha": "rev_subtract"}),
        ("SeparateAlphaBlendEnable = 1; DestBlend = One;", {"blend.dest": "one", "blend.dest_alpha": "zero"}),
        ("SrcBlend = BothInvSrcAlpha;", {"blend.src": "inv_src_alpha", "blend.dest": "src_alpha"}),
        ("ColorWriteEnable = Red | Alpha;", {"blend.write_mask": 9, "blend.write_mask[1]": 15}),
        ("BlendFactor = 0xFF00FF00;", {"blend_factor": (0, 1, 0, 1)}),
        ("CullMode = CW;", {"rasterizer.cull": "front"}),
        (
            "CullMode = CCW; FillMode = Wireframe;",
            {"rasterizer.cull": "back", "rasterizer.fill": "wireframe"},
        ),
        ("ZFunc = GreaterEqual;", {"depth_stencil.depth_func": "greater_equal"}),
        ("DepthBias = 1.0 / 1024;", {"rasterizer.depth_bias": 16384}),
        (
            "StencilMask = 0xFFFFFFFF; StencilRef = 3;",
            {"depth_stencil.stencil_read_mask": 255, "stencil_ref": 3},
        ),
        ("StencilPass = IncrSat; CCW_StencilPass = Zero;", {"depth_stencil.back_pass": "incr_sat"}),
        ("TwoSidedStencilMode = true; CCW_StencilZFail = Decr;", {"depth_stencil.back_depth_fail": "decr"}),
        ("StateBlock = stateblock_state { ZEnable = false; };", {"depth_stencil.depth_enable": False}),
    ],
)
def test_direct3d9_states(states, expected):
    assert expected.items() <= legacy_states(states).items()


def test_states_that_depend_on_parameters():
    states = legacy_states(
        "CullMode = <Mode>; ZEnable = (Level > 2 && !Flags[Mode].y); SrcBlend = (Level ? One : Zero);",
        "int Mode; int Level; int2 Flags[2];",
    )
    assert states["depth_stencil.depth_enable"].parameters == ("Level", "Flags", "Mode")
    now = resolve_states(states, ints(1, 3, 0, 0, 0, 1, 0, 0, 0, 0))
    assert (now["rasterizer.cull"], now["depth_stencil.depth_enable"], now["blend.src"]) == (
        "none",
        True,
        "one",
    )
    with pytest.raises(KliegError, match="7 is not a value"):
        resolve_states(states, ints(7, *[0] * 9))


def test_state_objects_set_their_whole_group():
    blend = "BlendState Add { BlendEnable[0] = TRUE; SrcBlend = SRC_ALPHA; RenderTargetWriteMask[2] = 0x3; };"
    states = first_pass(
        blend
        + "technique10 { pass { SetBlendState(Add, float4(1, 0, 0, 0), 0xF); SetRasterizerState(NULL); } }"
    ).states
    assert {
        "blend.enable": True, "blend.enable[1]": False, "blend.src": "src_alpha", "blend.src_alpha": "one",
        "blend.write_mask": 15, "blend.write_mask[2]": 3, "blend_factor": (1, 0, 0, 0), "sample_mask": 15,
        "rasterizer.cull": "back",
    }.items() <= states.items()  # fmt: skip
    assert "depth_stencil.depth_enable" not in states


def test_a_parameter_chooses_a_state_object():
    states = first_pass(
        "int Wire; RasterizerState Modes[2] { { FillMode = SOLID; }, { FillMode = WIREFRAME; } };"
        "technique11 { pass { SetRasterizerState(Modes[Wire]); } }"
    ).states
    assert [resolve_states(states, ints(n))["rasterizer.fill"] for n in (0, 1)] == ["solid", "wireframe"]


def test_a_pass_keeps_what_earlier_passes_set():
    first = "VertexShader = compile vs_4_0 Cover(); ZEnable = 0; ZFunc = Never;"
    source = f"{COVER} technique A {{ pass {{ {first} }} pass {{ ZFunc = Less; }} }}"
    source += "technique B { pass { } }"
    kept, fresh = (each.passes[-1] for each in compile_source(source, cache=False).techniques)
    assert kept.states == {"depth_stencil.depth_enable": False, "depth_stencil.depth_func": "less"}
    assert (kept.programs[0].vertex.entry, fresh.programs[0].vertex.entry, fresh.states) == (
        "Cover",
        None,
        {},
    )


def test_a_parameter_chooses_a_shader():
    shaders = ", ".join(f"compile ps_3_0 PS({n})" for n in (5, 6, 7))
    pass_ = first_pass(
        f"int Bones; {SHADES} PixelShader All[] = {{ {shaders} }};"
        "technique { pass { PixelShader = (All[Bones - 1]); } }"
    )
    assert "vec4(6.0)" in pass_.programs[pass_.select(ints(2))].pixel.glsl
    with pytest.raises(KliegError, match="present value of Bones"):
        pass_.select(ints(0))


@pytest.mark.parametrize(
    ("declaration", "filters", "address"),
    [
        ("SamplerState S;", "linear linear linear", "clamp"),
        ("sampler S = sampler_state { MagFilter = Linear; };", "point linear none", "wrap"),
        ("SamplerState S { Filter = MIN_LINEAR_MAG_MIP_POINT; };", "linear point point", "clamp"),
        (
            "SamplerState S { Filter = ANISOTROPIC; AddressU = MIRROR_ONCE; };",
            "anisotropic anisotropic linear",
            "mirror_once",
        ),
        ("sampler2D S = sampler_state { Filter = Point; AddressU = 3; };", "point point point", "clamp"),
    ],
)
def test_samplers(declaration, filters, address):
    states = compile_source(declaration, cache=False).parameters[0].samplers[0].states
    assert [states[f"{which}_filter"] for which in ("min", "mag", "mip")] == filters.split()
    assert states["address_u"] == address


def test_a_pass_sets_textures_and_sampler_states_by_register():
    effect = compile_source(
        "texture Wood; sampler A : register(s1); sampler B;"
        "float4 PS() : COLOR { return tex2D(A, 0) + texCUBE(B, 1); }"
        "technique { pass { PixelShader = compile ps_2_0 PS();"
        "Texture[1] = <Wood>; AddressU[0] = Mirror; } }",
        cache=False,
    )
    first, second = effect.techniques[0].passes[0].programs[0].textures
    parameters = {parameter.name: parameter for parameter in effect.parameters}
    assert (first.sampler, first.texture, parameters["Wood"].type.texture_kind) == ("A", "Wood", "2d")
    assert second.texture == "B"
    assert parameters[second.sampler].samplers[0].states["address_u"] == "mirror"


def test_only_what_a_stage_reaches_is_written():
    source = (
        "Texture2D Map; float4 Tint; cbuffer Other { float Unused; } float4 Never() { return Unused; }"
        "float4 PS(uniform bool mapped) : SV_Target { if (mapped) return Map.Load(0) * Never(); "
        "return Tint * (2 * 3 + sqrt(4)); }" + COVER + technique(ps="PS(false)")
    )
    program = first_program(source)
    assert (program.buffers, program.textures, program.pixel.parameters) == (("$Globals",), (), ("Tint",))
    assert "Never" not in program.pixel.glsl
    assert "vec4(8.0)" in program.pixel.glsl


def test_a_large_array_is_read_in_place_by_a_function():
    declarations = "float4x4 Bones[200]; int i; float4 Row(float4x4 all[200], int at) { return all[at][0]; }"
    assert len(first_program(pixel_effect("return Row(Bones, i);", declarations)).pixel.glsl) < 1000
