"""`klieg fx`, `klieg doctor` and the corpus measurement."""

import subprocess
import sys
from pathlib import Path

import pytest

from klieg.games.command import main
from support.device_effects import COVER, FLAT, stream_from_gs, technique10

GOOD = COVER + FLAT + technique10()
COMPUTE = """[numthreads(1, 1, 1)] void CS() {}
    technique11 Compute { pass { SetComputeShader(CompileShader(cs_5_0, CS())); } }"""
STREAMING = """struct V { float4x4 m : M; int2 n : N; }; struct G { float x : X; };
G VS(V v) { return (G)(v.m[3].x + v.n.y); }
[maxvertexcount(1)] void GS(triangleadj G g[6], inout PointStream<G> s) { s.Append(g[5]); }
""" + technique10(**stream_from_gs("X.x"))


@pytest.fixture
def klieg(tmp_path, monkeypatch, capsys):
    """Runs the command among the given files; returns its exit code, output and errors."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setenv("KLIEG_GL_DEBUG", "1")

    def run(command, **effects):
        for name, source in effects.items():
            Path(f"{name}.fx").write_text(source)
        return main(command.split()), *capsys.readouterr()

    return run


def test_check_draws_every_kind_of_pass(klieg):
    code, output, errors = klieg(
        "fx check a.fx b.fx", a=GOOD + technique10().replace("Main", "Second"), b=STREAMING
    )
    assert (code, errors) == (0, "")
    assert output.splitlines() == [
        "a.fx: ok (2 techniques, 2 passes drawn)",
        "b.fx: ok (1 technique, 1 pass drawn)",
        "2 of 2 files passed",
    ]


@pytest.mark.parametrize(
    ("source", "message"),
    [
        (GOOD.replace("return Color", "return Colour"), "bad.fx:8:34: error"),
        (GOOD + COMPUTE, "FAILED in 1 of 2 techniques: Compute"),
        ("float4 Color;", "no technique"),
    ],
)
def test_check_fails_for_one_bad_file_and_goes_on(klieg, source, message):
    code, output, errors = klieg("fx check bad.fx missing.fx good.fx", bad=source, good=GOOD)
    assert code == 1
    assert message in errors and "missing.fx" in errors
    assert "good.fx: ok" in output and "1 of 3 files passed" in output


def test_check_fails_when_the_driver_cannot_run_a_pass(klieg, monkeypatch):
    monkeypatch.setenv("KLIEG_GL_BASELINE", "1")
    code, _, errors = klieg("fx check a.fx", a=STREAMING.replace("X.x", "0:X.x; 1:X.x"))
    assert code == 1 and "multi_stream_output" in errors


def test_defines_and_include_folders(klieg):
    Path("headers").mkdir()
    Path("headers/all.fxh").write_text(f"#if ON && LEVEL == 3\n{GOOD}\n#endif")
    assert klieg("fx check a.fx -I headers -DON -D LEVEL=3", a='#include "all.fxh"')[0] == 0
    assert klieg("fx check a.fx -I headers -DON -D LEVEL=2")[0] == 1


def test_glsl_prints_the_stages_asked_for(klieg):
    assert klieg("fx glsl a.fx", a=GOOD)[1].count("#version 330") == 2
    code, output, _ = klieg("fx glsl a.fx --technique Main --pass 0 --stage pixel")
    assert (code, output.count("#version")) == (0, 1)
    assert output.startswith("// technique Main, pass P0, pixel shader PS\n")
    code, _, errors = klieg("fx glsl a.fx --technique Other")
    assert code == 1 and "Its techniques: Main" in errors


def test_info_prints_the_reflection(klieg):
    extras = 'float2 Size : VIEWPORTPIXELSIZE < string UIName = "size"; >; Texture2D Map[2];'
    extras += "RasterizerState R { CullMode = NONE; };" + technique10(states="SetRasterizerState(R);")
    code, output, _ = klieg("fx info a.fx", a=COVER + FLAT + extras + COMPUTE)
    lines = [" ".join(line.split()) for line in output.splitlines()]
    assert code == 0
    assert {
        "cbuffer $Globals (48 bytes)",
        "16 float4 Color = (1, 1, 1, 1)",
        '32 float2 Size : VIEWPORTPIXELSIZE <UIName = "size">',
        "Texture2D Map[2]",
        "technique10 Main",
        "pixel PS (ps_4_0)",
    } <= set(lines)
    assert [line for line in lines if line.startswith("state")] == ['state rasterizer.cull = "none"']
    assert any(line.startswith("cannot run:") for line in lines)


def test_doctor_reports_features_and_what_replaces_them(klieg, monkeypatch):
    monkeypatch.setenv("KLIEG_GL_BASELINE", "1")
    code, output, _ = klieg("doctor")
    text = " ".join(output.split())
    assert code == 0
    assert "test picture correct" in text and "timers in use" in text
    assert "anisotropy missing: anisotropic filters fall back to trilinear" in text


def test_doctor_fails_when_nothing_can_draw(klieg):
    code, output, _ = klieg("doctor --gpu voodoo")
    assert code == 1 and "No working GPU matches" in output


def test_the_corpus_script_counts_distinct_files_with_a_technique(tmp_path):
    files = {"a.fx": GOOD, "copy.FX": GOOD, "header.fx": FLAT + "// technique", "broken.fx": GOOD + COMPUTE}
    for name, source in files.items():
        (tmp_path / name).write_text(source)
    script = Path(__file__).parents[2] / "benchmarks/effect_corpus.py"
    output = subprocess.run(
        [sys.executable, script, tmp_path], capture_output=True, text=True, check=True
    ).stdout
    assert "1 of 2 distinct effects pass" in output
    assert "compute" in output and "broken.fx" in output
