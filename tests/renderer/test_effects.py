"""Parameters, reflection, sharing and reloading, on every plugin."""

import os
import struct

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from klieg.renderer import DeviceError, SamplerState, UnknownNameError
from klieg.shaders import CompileError, UnsupportedFeatureError
from klieg.shaders.errors import KliegWarning
from support.device_effects import COVER, FLAT, build, float_target, shade, technique10

DECLARATIONS = """
struct Light { float3 direction; float power; bool on; };
cbuffer Frame { float4x4 View : VIEW; row_major float2x3 Rows; float3x2 Columns; Light Lights[2]; };
float3 Tint : DIFFUSE < string UIName = "Tint"; float2 Range = { 0, 2 }; > = { 1, 0.5, 0 };
float Weights[3]; int2 Cell; uint Mask; bool Enabled = true;
Texture2D Picture; SamplerState Smooth; string Author = "nobody";
float4 PS(float2 uv : TEXCOORD0) : SV_Target { return Picture.Sample(Smooth, uv) * Tint.x; }
"""


@pytest.fixture
def effect(device):
    return build(device, COVER + DECLARATIONS)[0]


def first_pixel(device, effect):
    target = float_target(device, 1)
    device.draw(effect.techniques["Main"].passes[0], target=target, count=3)
    return target.read()[0, 0].tolist()


def save(path, text):
    """Write a file so that its time differs from the last save's even on a coarse clock."""
    before = path.stat().st_mtime_ns if path.exists() else 0
    path.write_text(text)
    os.utime(path, ns=(before + 10**9,) * 2)


def test_reflection_gives_defaults_annotations_and_semantics(effect):
    tint, lights = effect.parameters["Tint"], effect.parameters["Lights"]
    assert (tint.type_name, tint.semantic, tint.has_default, tint.assigned) == (
        "float3",
        "DIFFUSE",
        True,
        False,
    )
    assert tint.annotations == {"UIName": "Tint", "Range": (0, 2)}
    assert (lights.kind, lights.elements, lights.members) == ("struct", 2, ("direction", "power", "on"))
    assert (effect["Tint"].tolist(), effect["Enabled"], effect["Author"]) == ([1, 0.5, 0], True, "nobody")
    assert effect.parameters["Picture"].texture_kind == "2d"
    assert set(effect.constant_buffers) == {"$Globals", "Frame"}
    pass_ = effect.techniques[0].passes["P0"]
    assert (effect.techniques.keys(), effect.techniques[0].version, pass_.targets) == (["Main"], 10, (0,))
    assert pass_.parameters_used("vertex") == {"Depth"}
    assert pass_.parameters_used() == {"Depth", "Picture", "Smooth", "Tint"}


def test_values_are_packed_as_direct3d_packs_them(effect):
    effect["Rows"] = [(1, 2, 3), (4, 5, 6)]
    effect["Columns"] = [(1, 2), (3, 4), (5, 6)]
    effect["Lights[1]"] = {"direction": (7, 8, 9), "on": 5}
    effect["Lights[1].power"] = 10
    raw = effect.constant_buffers["Frame"].read()
    assert struct.unpack_from("3f4x3f", raw, 64) == (1, 2, 3, 4, 5, 6)
    assert struct.unpack_from("3f4x3f", raw, 96) == (1, 3, 5, 2, 4, 6)
    assert struct.unpack_from("4fi", raw, 160) == (7, 8, 9, 10, 1)
    assert effect["Columns"].tolist() == [[1, 2], [3, 4], [5, 6]]


@pytest.mark.parametrize("packing", ["row_major", "column_major"])
def test_a_shader_sees_the_arrays_rows_whatever_the_packing(gl, packing):
    matrices = np.arange(32.0).reshape(2, 4, 4)
    source = f"""{packing} float4x4 M[2];
    float4 PS(float4 p : SV_Position) : SV_Target {{ return M[int(p.y)][int(p.x)]; }}"""
    assert_array_equal(shade(gl, source, (4, 2), M=matrices), matrices)


def test_raw_bytes_reach_the_shader(gl):
    effect, _ = build(gl, COVER + FLAT)
    effect.constant_buffers["$Globals"].write(struct.pack("2f", 7, 8), offset=20)
    assert first_pixel(gl, effect) == effect["Color"].tolist() == [1, 7, 8, 1]


def test_d3dx_liberties(effect):
    effect["Rows"] = np.arange(16).reshape(4, 4)
    effect["Tint"] = (1, 2, 3, 4)
    effect["Weights"] = [5, 6]
    effect["Mask"], effect["Cell"] = -1, (1.9, -2)
    assert effect["Rows"].tolist() == [[0, 1, 2], [4, 5, 6]]
    assert (effect["Tint"].tolist(), effect["Weights"].tolist()) == ([1, 2, 3], [5, 6, 0])
    assert (effect["Mask"], effect["Cell"].tolist()) == (0xFFFFFFFF, [1, -2])


@pytest.mark.parametrize(
    ("name", "value", "message"),
    [
        ("Tint", (1, 2), r"float3; a value of shape \(2,\)"),
        ("Tint", "red", "must hold numbers"),
        ("Tint", None, "must hold numbers"),
        ("Weights", [1, 2, 3, 4], r"float\[3\]"),
        ("Lights", [{"power": 1}, {"powr": 2}], "Did you mean 'power'"),
        ("Lights[2].power", 1, "no element 2"),
        ("Picture", np.zeros((2, 2)), "takes a Texture"),
        ("Picture", SamplerState(), "takes a Texture"),
        ("Author", "me", "cannot be set"),
        ("tnit", 1, "no parameter 'tnit'. Did you mean 'Tint'"),
    ],
)
def test_a_refused_value_changes_nothing(effect, name, value, message):
    before = [buffer.read() for buffer in effect.constant_buffers.values()]
    with pytest.raises(DeviceError, match=message):
        effect[name] = value
    assert [buffer.read() for buffer in effect.constant_buffers.values()] == before


def test_typos_get_suggestions(effect):
    for look_up, wanted in (
        (lambda: effect.techniques["main"], "Main"),
        (lambda: effect.techniques[0].passes["p0"], "P0"),
        (lambda: effect.constant_buffers["Globals"], r"\$Globals"),
    ):
        with pytest.raises(UnknownNameError, match=f"Did you mean '{wanted}'"):
            look_up()


def test_constants_upload_only_when_they_change(device):
    effect, _ = build(device, COVER + FLAT)
    device.counters.reset()
    for value in (1, 1, 2, 2, 2):
        effect["Color"] = (value, 0, 0, 0)
        first_pixel(device, effect)
    assert device.counters.constant_uploads == 2


def test_clones_share_programs_but_not_values(gl):
    effect, _ = build(gl, COVER + FLAT)
    effect["Color"] = 2
    first_pixel(gl, effect)
    twin = effect.clone()
    effect["Color"] = 3
    gl.counters.reset()
    assert [first_pixel(gl, each)[0] for each in (twin, effect, twin)] == [2, 3, 2]
    assert gl.counters.programs_linked == 0


def test_shared_parameters_are_one_value_across_effects(gl):
    source = (
        COVER
        + """%s shared float Sun = 1; shared Texture2D Sky;
        float4 PS() : SV_Target { return Sun + Sky.Load(0); }"""
    )
    first, second = build(gl, source % "")[0], build(gl, source % "float4 Padding;")[0]
    first["Sun"], second["Sky"] = 5, gl.texture([[10.0]])
    late = build(gl, source % "float Other;")[0]
    private = build(gl, source.replace("shared", "") % "")[0]
    assert [first_pixel(gl, each)[0] for each in (first, second, late, private)] == [15, 15, 15, 1]


def test_one_constant_buffer_serves_several_effects(gl):
    source = COVER + "cbuffer Frame { float Time; }; float4 PS() : SV_Target { return Time * %d; }"
    effects, frame = [build(gl, source % factor)[0] for factor in (1, 2)], gl.constant_buffer(16)
    for each in effects:
        first_pixel(gl, each)
        each.constant_buffers["Frame"] = frame
    effects[0]["Time"] = 4
    assert [first_pixel(gl, each)[0] for each in effects] == [4, 8]


def test_defines_and_include_folders(device, tmp_path):
    (tmp_path / "extra.fxh").write_text("float Value = LEVEL * 2;")
    effect = device.compile_effect('#include "extra.fxh"', defines={"LEVEL": 21}, include_dirs=[tmp_path])
    assert effect["Value"] == 42


def test_a_technique_that_cannot_run_leaves_the_others(device):
    effect, pass_ = build(
        device,
        COVER
        + FLAT
        + """
    [numthreads(1, 1, 1)] void CS() {}
    technique11 Compute { pass { SetComputeShader(CompileShader(cs_5_0, CS())); } }""",
    )
    device.draw(pass_, target=float_target(device), count=3)
    assert "compute" in effect.techniques["Compute"].error
    with pytest.raises(UnsupportedFeatureError, match="compute"):
        effect.techniques["Compute"].passes[0]


def test_a_reload_keeps_values_and_objects(gl, tmp_path):
    path, header = tmp_path / "live.fx", tmp_path / "live.fxh"
    save(header, "float Set = 1, Unset = 2; Texture2D T; float List[2];")
    save(
        path,
        '#include "live.fxh"'
        + COVER
        + "float4 PS() : SV_Target { return float4(Set, Unset, T.Load(0).x, List[1]); }"
        + technique10(),
    )
    effect = gl.load_effect(path)
    effect["Set"], effect["T"], effect["List"] = 10, gl.texture([[30.0]]), (0, 40)
    twin, pass_, parameter = effect.clone(), effect.techniques[0].passes[0], effect.parameters["Set"]
    assert (first_pixel(gl, effect), effect.stale(), effect.files) == ([10, 2, 30, 40], False, (path, header))

    save(header, "float4 New; float List[5]; Texture2D T; float Unset = 20, Set = 3;")
    assert effect.stale()
    effect.reload()
    parameter.set(11)
    assert (first_pixel(gl, effect), first_pixel(gl, twin)) == ([11, 20, 30, 40], [10, 20, 30, 40])
    assert (effect.techniques[0].passes[0], effect.revision, effect.stale()) == (pass_, 1, False)


def test_a_broken_save_keeps_the_last_good_version(gl, tmp_path):
    path = tmp_path / "live.fx"
    save(path, COVER + FLAT + technique10())
    effect = gl.load_effect(path)
    effect["Color"] = 4
    save(path, COVER + FLAT.replace("return Color", "return Colour") + technique10())
    with pytest.raises(CompileError, match=r"live.fx:8:.*did you mean 'Color'"):
        effect.reload()
    assert (first_pixel(gl, effect), effect.stale()) == ([4] * 4, False)
    path.unlink()
    with pytest.raises(CompileError):
        effect.reload()
    save(path, COVER + FLAT.replace("return Color", "return Color / 2") + technique10())
    assert effect.stale()
    effect.reload()
    assert_allclose(first_pixel(gl, effect), 2)


def test_a_save_that_only_stops_a_technique_is_broken_too(device, tmp_path):
    path = tmp_path / "live.fx"
    save(path, COVER + FLAT + technique10())
    effect = device.load_effect(path)
    pass_ = effect.techniques[0].passes[0]
    compute = technique10(states="SetComputeShader(CompileShader(cs_5_0, CS()));").replace("e10", "e11")
    save(path, COVER + FLAT + "[numthreads(1, 1, 1)] void CS() {}" + compute)
    with pytest.raises(CompileError, match="compute"):
        effect.reload()
    device.draw(pass_, target=float_target(device), count=3)
    assert (effect.revision, effect.stale()) == (0, False)


def test_a_pass_that_a_reload_removed_says_so(device, tmp_path):
    path = tmp_path / "live.fx"
    save(path, COVER + FLAT + technique10())
    effect = device.load_effect(path)
    pass_, target = effect.techniques[0].passes[0], float_target(device)
    device.draw(pass_, target=target, count=3)
    save(path, COVER + FLAT + technique10().replace("Main", "Other"))
    effect.reload()
    with pytest.raises(DeviceError, match="gone since the effect was reloaded"):
        device.draw(pass_, target=target, count=3)


def test_assigning_a_parameter_as_an_attribute_shows_the_way(null):
    effect = null.compile_effect("float Gain;")
    with pytest.warns(KliegWarning, match=r"effect\['Gain'\] = "):
        effect.Gain = 2
    with pytest.warns(KliegWarning, match="no attribute 'valeu'"):
        effect.parameters["Gain"].valeu = 2
