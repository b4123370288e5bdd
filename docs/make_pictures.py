"""Draws the pictures of a page from its own code: `python docs/make_pictures.py [PAGE.md ...]`.

A page's python blocks are run in order, in an empty folder; an hlsl block that starts with `// NAME.fx` is
saved there under that name. Where `![...](pictures/NAME.jpg)` follows a block, the picture of the `App` named
`app` is saved. A comment `<!-- pictures/NAME.jpg: CODE -->` plays the page's program first, for a picture
that stands elsewhere on the page. With no page given, all are drawn.
"""

import contextlib
import os
import re
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import Any

from PIL import Image

from klieg.engine import App

DOCS = Path(__file__).resolve().parent
NARROWEST, WIDEST = 480, 720
_BLOCK = re.compile(r"```(hlsl|python)\n(.*?)```(?:\s*!\[[^\]]*\]\((pictures/[^)]+)\))?", re.S)

_WITHIN_A_CLASS = re.compile(r"```\n(?:(?!```).)*```python\n(?= )", re.S)
_PLAYED = re.compile(r"<!-- (pictures/\S+):\s(.*?)\s*-->", re.S)


def run_page(page: Path, at_picture: Callable[[App, Path], None], *, whole: bool) -> set[App]:
    """Run a page's code in the current folder, up to its last picture or `whole`. Return its apps."""
    text = _WITHIN_A_CLASS.sub("\n", page.read_text(encoding="utf-8"))
    blocks = _BLOCK.findall(text) + [("python", code, picture) for picture, code in _PLAYED.findall(text)]
    while blocks and not (whole or blocks[-1][2]):
        blocks.pop()
    names: dict[str, Any] = {"__name__": "page"}
    apps: set[App] = set()
    for language, code, picture in blocks:
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
            apps |= {value for value in names.values() if isinstance(value, App)}
        elif file := re.match(r"// (\S+\.\w+)", code):
            Path(file[1]).write_text(code, encoding="utf-8")
        if picture:
            at_picture(names["app"], page.parent / picture)
    return apps


def save(app: App, path: Path) -> None:
    size, samples = app.size, app.samples
    if size[0] < NARROWEST:
        app.size = WIDEST, round(size[1] * WIDEST / size[0])
    app.samples = min(4, app.device.limits.samples)
    app.step(dt=0 if app.stats.frame else 1 / 60)
    picture = Image.fromarray(app.screenshot()[..., :3])
    app.size, app.samples = size, samples
    picture.thumbnail((WIDEST, WIDEST), Image.Resampling.LANCZOS)
    path.parent.mkdir(exist_ok=True)
    picture.save(path, quality=85, optimize=True, subsampling=0)
    print(path.relative_to(DOCS.parent))


def main(pages: list[Path]) -> None:
    for name in ("DISPLAY", "WAYLAND_DISPLAY"):
        os.environ.pop(name, None)
    for page in pages:
        with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
            for app in run_page(page, save, whole=False):
                app.close()


if __name__ == "__main__":
    main([Path(page).resolve() for page in sys.argv[1:]] or sorted(DOCS.rglob("*.md")))
