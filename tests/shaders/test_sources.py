"""Encodings, line ends, includes and defines."""

import pytest

from klieg.shaders import CompileError, compile_file, compile_source
from support.effect_sources import first_program, pixel_effect


def names(effect):
    return [parameter.name for parameter in effect.parameters]


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"], ids=["lf", "crlf", "cr"])
@pytest.mark.parametrize(
    ("encoding", "comment"),
    [
        ("utf-8", "光 é"),
        ("utf-8-sig", "光 é"),
        ("utf-16", "光 é"),
        ("utf-16-le", "no mark"),
        ("utf-16-be", "no mark"),
        ("cp1252", "© Müller, café"),
        # The last byte of each of these is a backslash, which must not join the next line to the comment.
        ("shift_jis", "ライトの機能"),
        ("shift_jis", "表"),
        ("gbk", "光照乗"),
    ],
)
def test_files_compile_alike_however_they_are_saved(encoding, comment, line_end):
    source = pixel_effect("return Tint;", f"/* {comment} */ // {comment}\nfloat4 Tint;")
    assert first_program(source.replace("\n", line_end).encode(encoding)) == first_program(source)
    with pytest.raises(CompileError) as caught:
        compile_source(f"// {comment}\n\nfloat x = y;".replace("\n", line_end).encode(encoding), cache=False)
    assert (caught.value.line, caught.value.column) == (3, 11)


def test_includes_are_found_as_on_windows(tmp_path):
    (tmp_path / "Common" / "Deep").mkdir(parents=True)
    (tmp_path / "Common" / "Deep" / "Noise.FXH").write_text('#include "..\\base.fxh"\nfloat b;')
    (tmp_path / "Common" / "Base.fxh").write_text("#pragma once\nfloat a;")
    (tmp_path / "main.fx").write_text('#include "common\\deep\\noise.fxh"\n#include <COMMON/BASE.fxh>')
    effect = compile_file(tmp_path / "main.fx", cache=False)
    assert names(effect) == ["a", "b"]
    assert effect.files == tuple(
        str(tmp_path / name) for name in ("main.fx", "Common/Deep/Noise.FXH", "Common/Base.fxh")
    )


def test_a_file_beside_the_source_comes_before_the_include_folders(tmp_path):
    for folder, name in (("own", "near"), ("other", "far")):
        (tmp_path / folder).mkdir()
        (tmp_path / folder / "x.fxh").write_text(f"float {name};")
    options = {"include_dirs": [tmp_path / "other"], "cache": False}
    assert names(compile_source('#include "x.fxh"', name=tmp_path / "own" / "a.fx", **options)) == ["near"]
    assert names(compile_source('#include "x.fxh"', **options)) == ["far"]


def test_a_fault_in_an_include_names_it_and_every_file_read(tmp_path):
    (tmp_path / "bad.fxh").write_text("\nfloat x = ;")
    (tmp_path / "main.fx").write_text('#include "bad.fxh"')
    with pytest.raises(CompileError) as caught:
        compile_file(tmp_path / "main.fx", cache=False)
    assert (caught.value.file, caught.value.line) == (str(tmp_path / "bad.fxh"), 2)
    assert caught.value.files == (str(tmp_path / "main.fx"), str(tmp_path / "bad.fxh"))


def test_defines_take_python_values():
    defines = {"ON": True, "OFF": False, "BARE": None, "HALF": 0.5, "TWICE(x)": "2 * x"}
    source = "float x < float4 a = float4(ON, OFF, BARE, TWICE(HALF)); >;"
    assert compile_source(source, defines=defines, cache=False).parameters[0].annotations["a"] == (1, 0, 1, 1)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda folder: compile_file(folder / "none.fx"), "cannot read the file"),
        (lambda folder: compile_file(folder), "is a folder"),
        (lambda folder: compile_source(None), "text or bytes"),
        (lambda folder: compile_source("", defines=["A"]), "is a mapping"),
        (lambda folder: compile_source("", defines={"2 bad": 1}), "cannot be a macro's name"),
        (lambda folder: compile_source(bytes(range(256))), "error"),
    ],
)
def test_bad_arguments(tmp_path, call, message):
    with pytest.raises(CompileError, match=message):
        call(tmp_path)
