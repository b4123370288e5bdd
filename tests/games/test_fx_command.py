"""`klieg fx sheet`, the bindings in `klieg fx info`, and `klieg fx check` of files that are not effects."""

import numpy as np
import pytest
from PIL import Image

from klieg.games.command import main
from support.old_effects import surface

INVERT = "sampler S; float4 main(float2 uv : TEXCOORD) : COLOR { return 1 - tex2D(S, uv); }"


@pytest.fixture
def folder(tmp_path):
    files = {
        "dark.fx": surface("float Gain;", "Gain * uv.x"),
        "deep/invert.FX": INVERT,
        "green.fx": surface("", "float4(0, 1, 0, 1)"),
        "reshade.fx": '#include "ReShade.fxh"\ntechnique T { pass { VertexShader = PostProcessVS; } }',
    }
    (tmp_path / "deep").mkdir()
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    return tmp_path


def test_a_sheet_shows_each_effect_with_its_verdict_and_warnings(folder, capsys):
    assert main(["fx", "sheet", str(folder), "-o", str(folder / "sheet.png"), "--size", "64x48"]) == 0
    printed = capsys.readouterr().out
    for part in (
        "dark.fx: material, black\n    it reads Gain",
        "deep/invert.FX: post\n",
        "green.fx: material, flat\n    (It draws in one colour.)",
        "reshade.fx: failed\n    this file is in ReShade FX",
        "3 of 4 drawn. 2 blank, black, flat or without effect, 1 of them with no warning (1 by design).",
    ):
        assert part in printed
    sheet = np.asarray(Image.open(folder / "sheet.png"))
    across = np.nonzero((sheet == (0, 255, 0)).all(axis=-1))[1]
    assert len(across) > 100 and 2 / 4 < across.min() / sheet.shape[1] < across.max() / sheet.shape[1] < 3 / 4


def test_info_says_what_each_parameter_gets_and_why(folder, capsys):
    assert main(["fx", "info", str(folder / "dark.fx")]) == 0
    rows = [" ".join(line.split()) for line in capsys.readouterr().out.splitlines()]
    assert "ToClip WORLDVIEWPROJECTION its semantic" in rows
    assert "Gain UNSET: zero it has no default, and nothing sets it; try 1" in rows


def test_check_takes_a_bare_pixel_shader_and_names_another_dialect(folder, capsys):
    assert main(["fx", "check", str(folder / "deep" / "invert.FX")]) == 0
    assert "drawn as a post effect" in capsys.readouterr().out
    assert main(["fx", "check", str(folder / "reshade.fx")]) == 1
    assert "ReShade FX" in capsys.readouterr().err
