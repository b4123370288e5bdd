"""What `demo`, `play` and `view` share: opening an app, running it, and saving what it drew."""

from __future__ import annotations

import argparse
import re
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from klieg.games.command import films
from klieg.shaders import KliegError

if TYPE_CHECKING:
    from klieg.engine import App

PICTURES = (".png", ".jpg", ".jpeg", ".webp", ".bmp", ".tga")
SHORT_RUN = 30
FILM_FRAMES = 180


def add_options(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("--headless", action="store_true", help="draw off screen, even if there is a display")
    add("--frames", type=_positive, metavar="N", help="stop after N frames, each 1/60 s of game time")
    add("--size", type=_size, default=(1280, 720), metavar="WxH", help="in pixels (default: 1280x720)")
    add("--out", type=Path, metavar="FILE", help="save the last frame (.png, .jpg) or the run (.gif, .mp4)")
    add(
        "--samples",
        type=_positive,
        metavar="N",
        help="samples a pixel (default: 4, but 1 in a software window)",
    )
    add("--fullscreen", action="store_true", help="fill the screen")
    add(
        "--gpu",
        metavar="NAME",
        help="the headless adapter: its number in `klieg doctor`, or part of its name",
    )
    add("--record", type=Path, metavar="FILE", help="save the input, frame for frame")
    add("--replay", type=Path, metavar="FILE", help="take the input from a file that --record wrote")


def run(
    arguments: argparse.Namespace,
    build: Callable[[App], object],
    *,
    name: str,
    title: str,
    frames: int = SHORT_RUN,
) -> int:
    """Run what `build` sets up. `frames` is the length of a headless run if the user gives none."""
    from klieg.engine import App

    out: Path | None = arguments.out
    if out is not None:
        _check_output(out)
    gpu = int(arguments.gpu) if (arguments.gpu or "").isdecimal() else arguments.gpu
    headless = True if arguments.headless or gpu is not None else None
    with App(arguments.size, title=title, headless=headless, fullscreen=arguments.fullscreen, gpu=gpu) as app:
        slow = app.device.info.software and not app.headless
        app.samples = arguments.samples or (1 if slow else min(4, app.device.limits.samples))
        length = arguments.frames
        if arguments.replay is not None:
            recording = app.input.replay(arguments.replay)
            length = length or (len(recording) if app.headless or out else None)
        if arguments.record is not None:
            app.input.record(arguments.record)
        build(app)
        if app.headless and out is None:
            out = _free_name(name)
        if out is None and length is None:
            app.run()
            return 0
        if out is not None and out.suffix.lower() in films.FILMS:
            films.record(app, out, length or FILM_FRAMES)
        else:
            for _ in films.frames_of(app, length or frames):
                pass
            if out is not None:
                app.screenshot(out)
    if out is not None:
        print(f"Saved {out.resolve()}")
    return 0


def _check_output(out: Path) -> None:
    """Refuse now what could only fail after a long run."""
    if out.suffix.lower() not in (*PICTURES, *films.FILMS):
        raise KliegError(f"--out {out}: the name must end in one of {', '.join((*PICTURES, *films.FILMS))}")
    if out.is_dir():
        raise KliegError(f"--out {out}: that is a folder")
    try:
        out.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise KliegError(f"--out {out}: its folder cannot be made: {error.strerror}") from None
    films.check_encoder(out)


def _free_name(name: str) -> Path:
    """A file that the user did not name is never written over."""
    path, number = Path(f"klieg-{name}.png"), 1
    while path.exists():
        number += 1
        path = Path(f"klieg-{name}-{number}.png")
    return path


def _positive(text: str) -> int:
    if not text.isdecimal() or not int(text):
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _size(text: str) -> tuple[int, int]:
    found = re.fullmatch(r"\s*0*([1-9]\d*)\s*[xX×]\s*0*([1-9]\d*)\s*", text)
    if found is None:
        raise argparse.ArgumentTypeError(f"{text!r} is not a size such as 1280x720")
    return int(found[1]), int(found[2])
