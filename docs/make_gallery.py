"""Writes docs/gallery.md, a picture of each demo under docs/gallery/, and the README's showcase.jpg.

Run `python docs/make_gallery.py`. With names of demos after it, only their pictures are drawn again.
"""

import importlib
import subprocess
import sys
from pathlib import Path

from PIL import Image

from klieg.engine import App

DOCS = Path(__file__).parent
FOLDER = DOCS / "gallery"
# Drawn larger than stored, so that edges are smooth and the HUD leaves room for the scene.
DRAWN, STORED = (960, 540), (720, 405)
MOST_BYTES = 1_500_000
INTRODUCTION = """\
# Gallery

Each demo is one file that shows one feature. Run it with `klieg demo NAME`; its keys are shown at the
bottom of the window. `python docs/make_gallery.py` writes this page.

| | |
|---|---|
"""


def summaries() -> dict[str, str]:
    command = [sys.executable, "-m", "klieg.games.command", "demo", "--list"]
    listing = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    return dict(line.split(maxsplit=1) for line in listing.splitlines())


def draw(name: str, drawn: tuple[int, int], stored: tuple[int, int], path: Path) -> None:
    demo = importlib.import_module(f"klieg.games.demos.{name}")
    # Only the last frames show, so the rest are drawn small.
    with App(drawn, headless=True) as app:
        demo.build(app)
        app.size = (160, 90)
        app.step(max(getattr(demo, "FRAMES", 30) - 2, 0))
        app.size, app.samples = drawn, min(4, app.device.limits.samples)
        app.step(2)
        picture = Image.fromarray(app.screenshot()[..., :3]).resize(stored, Image.Resampling.LANCZOS)
    picture.save(path, quality=84, optimize=True, subsampling=0)


def main(names: list[str]) -> None:
    demos = summaries()
    if unknown := set(names) - set(demos):
        sys.exit(f"There is no demo called {', '.join(sorted(unknown))}.")
    FOLDER.mkdir(exist_ok=True)
    for name in demos:
        if name in (names or demos) or not (FOLDER / f"{name}.jpg").exists():
            print(name, flush=True)
            draw(name, DRAWN, STORED, FOLDER / f"{name}.jpg")
            if name == "showcase":
                draw(name, (1920, 1080), (1440, 810), DOCS / "showcase.jpg")
    rows = [
        f"| ![{name}](gallery/{name}.jpg) | [`{name}`](../games/demos/{name}.py): {summary} |\n"
        for name, summary in demos.items()
    ]
    (DOCS / "gallery.md").write_text(INTRODUCTION + "".join(rows), encoding="utf-8")
    total = sum(file.stat().st_size for file in FOLDER.iterdir())
    print(f"{total:,} bytes of pictures")
    if total > MOST_BYTES:
        sys.exit(f"That is over {MOST_BYTES:,}: lower the size or the quality.")


if __name__ == "__main__":
    main(sys.argv[1:])
