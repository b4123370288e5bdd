import os

import pytest

from klieg.shaders import CompileError, UnsupportedFeatureError, compile_file, compile_source

FILES = [
    ("ReShade", '// A tint\n#include "ReShade.fxh"\nfloat4 Tint() : SV_Target { return 1; }'),
    (
        "ReShade",
        "float4 P() : SV_Target { return 1; }\ntechnique T { pass { VertexShader = PostProcessVS; } }",
    ),
    ("OBS", "uniform texture2d image;\nsampler_state smooth { Filter = Linear; };"),
    ("OBS", "uniform float amount;\nfloat4 mainImage(VertData v_in) : TARGET { return amount; }"),
]


@pytest.mark.parametrize(("dialect", "source"), FILES)
def test_another_dialect_is_refused_by_name(dialect, source):
    with pytest.raises(UnsupportedFeatureError, match=dialect) as caught:
        compile_source(source, cache=False)
    assert caught.value.line == 2


def test_a_mention_in_a_comment_hides_no_fault():
    with pytest.raises(CompileError, match="'y' is not declared"):
        compile_source("// From ReShade::BackBuffer\nstatic float x = y;", cache=False)


def test_pragma_once_knows_a_file_under_another_spelling(tmp_path):
    (tmp_path / "common.fxh").write_text("#pragma once\nfloat shared_value;")
    if not (tmp_path / "Common.fxh").exists():
        os.link(tmp_path / "common.fxh", tmp_path / "Common.fxh")
    (tmp_path / "main.fx").write_text('#include "common.fxh"\n#include "Common.fxh"')
    assert len(compile_file(tmp_path / "main.fx", cache=False).parameters) == 1


def test_an_include_may_start_from_the_games_own_folder(tmp_path):
    folder = tmp_path / "Data" / "Shaders"
    folder.mkdir(parents=True)
    (folder / "common.fxh").write_text("float shared_value;")
    (folder / "main.fx").write_text('#include "data\\\\shaders\\\\Common.fxh"')
    assert [each.name for each in compile_file(folder / "main.fx").parameters] == ["shared_value"]


@pytest.mark.parametrize("start", [b"\x01\x09\xff\xfe", b"DXBC", b"XNBw"])
def test_a_compiled_effect_is_refused_as_that(tmp_path, start):
    (tmp_path / "built.fx").write_bytes(start + bytes(range(64)))
    with pytest.raises(UnsupportedFeatureError, match="compiled effect"):
        compile_file(tmp_path / "built.fx")
