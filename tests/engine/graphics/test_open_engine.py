"""What the engine's own features draw with, users have too."""

import ast
import importlib
import re
from pathlib import Path

import pytest

from klieg import engine

ROOT = Path(__file__).parents[3]


def private_uses(source, package):
    """Imports from inside Klieg, and underscore attributes that the source does not make itself."""
    nodes = list(ast.walk(ast.parse(source)))
    own = {node.name for node in nodes if isinstance(node, ast.FunctionDef)}
    own |= {
        node.attr for node in nodes if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store)
    }
    inherited = {*dir(engine.Drawable()), *dir(engine.RenderContext), *dir(engine.Scene())}
    for node in nodes:
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names if alias.name.startswith("klieg"))
        elif isinstance(node, ast.ImportFrom) and not node.module.startswith(package):
            if node.module in ("klieg.engine", "klieg.renderer"):
                public = importlib.import_module(node.module).__all__
                yield from (alias.name for alias in node.names if alias.name not in public)
            elif node.module.startswith("klieg"):
                yield node.module
        elif isinstance(node, ast.Attribute) and re.fullmatch("_[a-z].*", node.attr):
            yield from {node.attr} - (own - inherited)


@pytest.mark.parametrize("feature", ["trails", "decals", "reflections"])
def test_a_feature_uses_public_names_only(feature):
    files = sorted((ROOT / "engine" / "graphics" / feature).glob("*.py"))
    source = "\n".join(file.read_text(encoding="utf-8") for file in files)
    assert "(Drawable)" in source
    assert list(private_uses(source, f"klieg.engine.graphics.{feature}")) == []


def test_the_check_finds_a_private_name():
    source = "from klieg.engine.rendering.view import View\ncontext._frame\nself._revision = 1"
    assert set(private_uses(source, "mine")) == {"klieg.engine.rendering.view", "_frame", "_revision"}


@pytest.mark.parametrize(
    "name",
    [
        "Particles",
        "Billboards",
        "Sky",
        "SkyBox",
        "DebugLines",
        "ReflectionProbe",
        "ShadowVolumes",
        "ShadowMapPicture",
    ],
)
def test_the_built_in_features_are_drawables(name):
    assert issubclass(getattr(engine, name), engine.Drawable)


def test_the_page_builds_a_drawable_in_under_60_lines(make_klieg_app, tmp_path, monkeypatch):
    page = (ROOT / "docs" / "drawables.md").read_text(encoding="utf-8")
    effect, program = re.findall(r"```\w+\n(.*?)```", page, re.S)[:2]
    assert len((effect + program).splitlines()) < 60
    assert list(private_uses(program, "page")) == []
    monkeypatch.chdir(tmp_path)
    Path("grass.fx").write_text(effect)
    app = make_klieg_app(size=(64, 36))
    monkeypatch.setattr(engine, "App", lambda: app)
    exec(program.replace("30_000", "3000"), {})
    greens = []
    for app.scene.objects[-1].visible in (True, False):
        app.step()
        greens.append(app.screenshot()[24:, :, 1].mean())
    assert greens[0] > greens[1] + 10
