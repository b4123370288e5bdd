"""The examples of docs/geometry-effects.md, all in one scene, and the GLSL of its effects."""

import gc
import re
from pathlib import Path

import pytest

from klieg import engine, shaders
from support.glsl_validation import assert_valid_glsl

PAGE = Path(__file__).parents[3] / "docs" / "geometry-effects.md"


@pytest.mark.parametrize("renderer", ["opengl", "null"])
def test_the_examples_run_together_and_free_what_they_used(make_klieg_app, monkeypatch, renderer):
    app = make_klieg_app(size=(64, 64), renderer=renderer)
    examples = "\n".join(re.findall(r"```python\n(.*?)```", PAGE.read_text(encoding="utf-8"), re.DOTALL))
    monkeypatch.setattr(engine, "App", lambda: app)

    def build(app):
        exec(examples, names := {})
        names["sun"].shadow_resolution = 128
        app.camera = engine.Camera((40, 10, 90))

    live = []
    for _ in range(3):
        app.switch(build)
        app.step(2)
        assert app.stats.draw_calls > 30
        gc.collect()
        live.append(app.device.live_objects)
    assert live[1] == live[2]


def test_a_strict_compiler_takes_the_effects(tmp_path):
    library = Path(shaders.__file__).with_name("library")
    variants = [
        ("fur", "KLIEG_EXTENDED KLIEG_DEFORM"),
        ("fur", "KLIEG_EXTENDED PASS_DEPTH"),
        ("palette", "KLIEG_EXTENDED HAS_UV0"),
        ("wireframe", "KLIEG_EXTENDED LINES_ONLY"),
        ("shadow_volume", "KLIEG_DEFORM"),
        ("shadow_map_picture", "UNUSED"),
    ]
    effects = [
        shaders.compile_file(library / f"{name}.fx", defines=dict.fromkeys(words.split(), 1))
        for name, words in variants
    ]
    assert_valid_glsl(effects, tmp_path)
