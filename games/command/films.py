"""Saving a run as a GIF or an MP4 file."""

from __future__ import annotations

import os
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

from klieg.games.command import mp4
from klieg.shaders import KliegError

if TYPE_CHECKING:
    from klieg.engine import App

FILMS = (".gif", ".mp4")
RATE = 60
# A GIF counts in hundredths of a second, and browsers slow down anything under two: keep every third frame.
_GIF_STRIDE = 3


def check_encoder(out: Path) -> None:
    if out.suffix.lower() == ".mp4":
        mp4.require_ffmpeg()


def frames_of(app: App, count: int) -> Iterator[int]:
    """Step a frame at a time, until the count is reached or the user closes the window."""
    for number in range(count):
        app.step(dt=1 / RATE)
        yield number
        if app.window is not None and app.window.close_requested:
            return


def record(app: App, out: Path, count: int) -> None:
    from tqdm import tqdm

    # Written beside the result and then moved, so that an interrupted run leaves an older film whole.
    partial = out.with_name(f".{out.stem}.{os.getpid()}{out.suffix}")
    numbers = iter(tqdm(frames_of(app, count), total=count, desc=out.name, unit="frame"))
    try:
        (_write_gif if out.suffix.lower() == ".gif" else _write_mp4)(app, partial, numbers)
        partial.replace(out)
    except OSError as error:
        raise KliegError(f"{out} could not be written: {error}") from None
    finally:
        partial.unlink(missing_ok=True)


def _picture(app: App, size: tuple[int, int] | None) -> Any:
    from PIL import Image

    picture = Image.fromarray(app.screenshot()[..., :3])
    return picture if size in (None, picture.size) else picture.resize(size)


def _write_gif(app: App, path: Path, numbers: Iterator[int]) -> None:
    pictures: list[Any] = []
    for number in numbers:
        if number % _GIF_STRIDE == 0:
            picture = _picture(app, pictures[0].size if pictures else None)
            pictures.append(picture.quantize(palette=picture.quantize(256)))
    duration = 1000 * _GIF_STRIDE // RATE
    pictures[0].save(path, save_all=True, append_images=pictures[1:], duration=duration, loop=0)


def _write_mp4(app: App, path: Path, numbers: Iterator[int]) -> None:
    # H.264's usual colour format needs even sides.
    width, height = (round(side * app.pixel_ratio) for side in app.size)
    size = width + width % 2, height + height % 2
    mp4.encode(path, (_picture(app, size).tobytes() for _ in numbers), size, RATE)
