"""The examples in the pages on drawables and post effects, and their effects' GLSL."""

import gc
import re
from pathlib import Path

import pytest

from klieg import engine, shaders
from support.glsl_validation import assert_valid_glsl

DOCS = Path(__file__).parents[3] / "docs"


@pytest.mark.parametrize("page", ["particles", "billboards", "sky", "sprites", "post-effects"])
def test_the_examples_run_and_free_what_they_used(make_klieg_app, tmp_path, monkeypatch, page):
    monkeypatch.chdir(tmp_path)
    app, live = make_klieg_app(size=(32, 32)), []
    monkeypatch.setattr(engine, "App", lambda *_, **__: app)
    blocks = re.findall(
        r"```(hlsl|python)\n(.*?)```", (DOCS / f"{page}.md").read_text(encoding="utf-8"), re.S
    )

    def build(app):
        names = {"app": app, "scene": app.scene}
        for language, code in blocks:
            if language == "hlsl":
                Path(code.split()[1]).write_text(code)
            else:
                exec(code, names)

    for _ in range(3):
        app.switch(lambda app: None)
        build(app)
        app.step(2)
        assert app.stats.draw_calls >= 1
        gc.collect()
        live.append(app.device.live_objects)
    assert live[1] == live[2]


def test_a_strict_compiler_takes_the_effects(tmp_path):
    curves = "COLORS=3 SIZES=2 STAGE=1"
    variants = [
        ("particle_motion", "STAGES=1"),
        ("particle_motion", "STAGES=3 SHAPED PALETTE TURBULENT FLOORED"),
        ("particles", f"{curves} HAS_PICTURE SOFT SPINNING LOCAL_SPACE"),
        ("particles", f"{curves} SPRITE_DISC STRETCHED BLEND_ADDITIVE"),
        ("billboards", "HAS_PICTURE AXIS_LOCKED LIT SHADOWED ALPHA_TO_COVERAGE"),
        ("billboards", "HAS_PICTURE PASS_DEPTH ALPHA_TEST"),
        ("sky", "GRADIENT SUN STARS"),
        ("sky", "PANORAMA"),
        ("sprites", "SNAPPED BLEND_ALPHA"),
        ("sprites", "PASS_IDENTITY LINEAR_PICTURE"),
        ("trail", "HAS_PICTURE"),
        ("decal", "HAS_PICTURE LIT"),
        ("planar_reflection", "RIPPLES CLEAR"),
        *((name, "") for name in ("sky", "debug_lines", "bloom", "tone_map", "fxaa")),
    ]
    library = Path(shaders.__file__).with_name("library")
    effects = [
        shaders.compile_file(
            library / f"{name}.fx", defines=dict([*word.split("="), "1"][:2] for word in words.split())
        )
        for name, words in variants
    ]
    assert_valid_glsl(effects, tmp_path)
