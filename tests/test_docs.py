"""The code in the README and the core pages runs as written, and the docs hang together."""

import re
import runpy
from pathlib import Path

import pytest

from klieg.engine.app import app as app_module

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
RUN = ("README", "getting-started", "app", "scene", "materials", "lights", "viewports", "effects")


def has_picture(page):
    return re.search(r"```python\n[^`]*```\s*!\[[^\]]*\]\(pictures/", page.read_text(encoding="utf-8"))


@pytest.mark.parametrize(
    "page", [page for page in PAGES if page.stem in RUN or has_picture(page)], ids=lambda page: page.stem
)
def test_the_code_of_a_page_runs(page, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(app_module, "FRAMES_WITHOUT_DISPLAY", 2)
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        monkeypatch.delenv(name, raising=False)
    run_page = runpy.run_path(str(ROOT / "docs" / "make_pictures.py"))["run_page"]
    apps = run_page(page, lambda app, path: None, whole=page.stem in RUN)
    drawn = [app for app in apps if not app.closed]
    assert drawn
    for app in drawn:
        with app:
            app.step()
            assert app.stats.draw_calls


def test_every_link_leads_somewhere_and_the_readme_lists_every_page():
    for page in PAGES:
        for target in re.findall(r"\]\((?!https?:)([^)#\s]+)", page.read_text(encoding="utf-8")):
            assert (page.parent / target).exists(), f"{page.name}: {target}"
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


def test_the_reference_is_up_to_date():
    script = runpy.run_path(str(ROOT / "docs" / "make_reference.py"))
    assert script["reference"]() == script["PAGE"].read_text(encoding="utf-8"), "run docs/make_reference.py"
