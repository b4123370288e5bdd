import subprocess
import sys

import pytest

from klieg.shaders import compile_file, compile_source, pipeline
from klieg.shaders.cache import store
from support.effect_sources import pixel_effect

SOURCE = pixel_effect(
    "return tex2D(Wood, Tint) * SCALE;",
    """#include "scale.fxh"
    float4 Tint : DIFFUSE < string Label = "é"; float2 Range = {0, 1.#INF}; > = 1; int Mode;
    texture Grain; sampler Wood = sampler_state { Texture = <Grain>; MinFilter = <Mode>; };
    BlendState Add { BlendEnable[0] = true; }; technique Old { pass { PixelShader = asm { }; } }""",
)


@pytest.fixture
def path(tmp_path, monkeypatch):
    monkeypatch.setenv("KLIEG_CACHE", str(tmp_path / "cache"))
    (tmp_path / "headers").mkdir()
    (tmp_path / "scale.fxh").write_text("#ifndef SCALE\n#define SCALE 2\n#endif")
    (tmp_path / "wood.fx").write_text(SOURCE, encoding="utf-8")
    return tmp_path / "wood.fx"


@pytest.fixture
def runs(monkeypatch):
    """Grows by one at each real compilation."""
    seen, run = [], pipeline.run
    monkeypatch.setattr(pipeline, "run", lambda request: seen.append(request) or run(request))
    return seen


def entries(path):
    return list((path.parent / "cache").rglob("*.effect"))


def glsl(effect):
    return effect.techniques["Old" in effect.techniques[0].name].passes[0].programs[0].pixel.glsl


def test_a_cached_effect_is_the_same_and_is_not_compiled(path, runs):
    assert compile_file(path) == compile_file(path)
    assert len(runs) == 1


def test_every_input_is_part_of_the_key(path, runs, monkeypatch):
    assert "vec4(2.0)" in glsl(compile_file(path))
    assert "vec4(3.0)" in glsl(compile_file(path, defines={"SCALE": 3}))
    path.with_name("scale.fxh").write_text("#define SCALE 4")
    assert "vec4(4.0)" in glsl(compile_file(path))
    path.write_text(SOURCE.replace("* SCALE", "* 5"), encoding="utf-8")
    assert "vec4(5.0)" in glsl(compile_file(path))
    monkeypatch.setattr(store, "_compiler_version", lambda: "another")
    compile_file(path)
    assert len(runs) == 5


def test_a_new_file_that_hides_an_include_is_noticed(path):
    headers = path.parent / "headers"
    path.with_name("scale.fxh").rename(headers / "scale.fxh")
    assert "vec4(2.0)" in glsl(compile_file(path, include_dirs=[headers]))
    path.with_name("scale.fxh").write_text("#define SCALE 6")
    assert "vec4(6.0)" in glsl(compile_file(path, include_dirs=[headers]))


def signed(payload):
    return store._header(payload) + b"\n" + payload


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data.replace(b"vec4(2.0)", b"vec4(9.0)"),
        lambda data: data.replace(b"effect 1", b"effect 2"),
        lambda data: signed(b'{"Popen":["true"]}'),
        lambda data: signed(b'{"tuple":[{"tuple":[]},7]}'),
        lambda data: signed(b"[" * 100_000),
    ],
)
def test_a_damaged_entry_is_replaced(path, runs, damage):
    good = compile_file(path)
    (entry,) = entries(path)
    entry.write_bytes(damage(entry.read_bytes()))
    assert compile_file(path) == good == compile_file(path)
    assert len(runs) == 2


def test_a_cache_that_cannot_be_written_is_ignored(path):
    good = compile_file(path)
    (entry,) = entries(path)
    entry.unlink()
    entry.mkdir()
    assert compile_file(path) == good
    assert entries(path) == [entry]


@pytest.mark.parametrize("root", ["", "wood.fx"], ids=["off", "a file"])
def test_no_usable_folder(path, runs, monkeypatch, root):
    monkeypatch.chdir(path.parent)
    monkeypatch.setenv("KLIEG_CACHE", root)
    assert compile_file(path) == compile_file(path)
    assert len(runs) == 2


def test_the_folder_stays_bounded(path, monkeypatch):
    monkeypatch.setattr(store, "_MOST_ENTRIES", 6)
    for number in range(20):
        compile_source(f"float x{number};")
    assert 3 <= len(entries(path)) <= 6


def test_a_cached_effect_loads_none_of_the_compiler(path):
    compile_file(path)
    script = f"import sys, klieg.shaders as s; s.compile_file({str(path)!r}); print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True, check=True).stdout
    assert "klieg.shaders.cache.store" in loaded
    for heavy in ("shaders.syntax", "shaders.check", "shaders.glsl", "numpy", "pickle"):
        assert heavy not in loaded
