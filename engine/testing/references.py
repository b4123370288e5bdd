"""Checks one test's pictures against the reference files beside it."""

from __future__ import annotations

import hashlib
import io
import re
from pathlib import Path
from typing import Any

import numpy as np
from PIL import Image

from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.storage.files import write_atomically
from klieg.engine.testing.comparison import as_rgba, compare_pictures, size_text

UPDATE_FLAG = "--klieg-update"
LONGEST_NAME = 80


def file_name(name: str) -> str:
    """A name that every file system takes. One that had to be changed keeps a hash, so it stays distinct."""
    readable = re.sub(r"\[(.*)\]$", r"-\1", name.removesuffix(".png"))
    safe = re.sub(r"[^\w.+-]+", "_", readable).lstrip(".")[:LONGEST_NAME]
    if safe and safe == readable:
        return safe
    return f"{safe}-{hashlib.sha1(name.encode(errors='replace')).hexdigest()[:8]}"


class References:
    def __init__(self, folder: Path, failures: Path, test_name: str, update: bool) -> None:
        self._folder = folder
        self._failures = failures
        self._test_name = test_name
        self._update = update
        self._unnamed = 0
        self.written: list[Path] = []

    def check(self, picture: Any, name: str | None, tolerances: dict[str, Any]) -> str | None:
        """Return what is wrong, or None."""
        if name is None:
            self._unnamed += 1
            name = self._test_name + (f".{self._unnamed}" if self._unnamed > 1 else "")
        stem = file_name(name)
        path = self._folder / f"{stem}.png"
        outputs = {
            kind: self._failures / f"{stem}.{kind}.png" for kind in ("expected", "actual", "difference")
        }
        for output in outputs.values():  # from an earlier failure
            output.unlink(missing_ok=True)

        pictures = {"actual": as_rgba(picture)}
        problem = None
        try:
            with Image.open(path) as file:
                pictures["expected"] = as_rgba(file)
        except FileNotFoundError:
            problem = f"There is no reference picture {path}"
        except (OSError, SyntaxError, ValueError) as error:
            problem = f"The reference picture {path} cannot be read: {error}"

        if self._update:
            if problem or not np.array_equal(pictures["actual"], pictures["expected"]):
                _save(pictures["actual"], path)
                self.written.append(path)
            return None
        problem = problem or _difference(pictures, path, tolerances)
        if problem is None:
            return None
        lines = [problem]
        for kind, pixels in pictures.items():
            _save(pixels, outputs[kind])
            lines.append(f"  {kind + ':':<12}{outputs[kind]}")
        return "\n".join(
            [*lines, f"If the actual picture is right, run pytest with {UPDATE_FLAG} to keep it."]
        )


def _difference(pictures: dict[str, Array], path: Path, tolerances: dict[str, Any]) -> str | None:
    actual, expected = pictures["actual"], pictures["expected"]
    if actual.shape != expected.shape:
        return f"The picture is {size_text(actual)}, and the reference {path} is {size_text(expected)}"
    comparison = compare_pictures(actual, expected, **tolerances)
    if comparison:
        return None
    pictures["difference"] = comparison.picture
    return f"Against {path}, {comparison.problem}; the largest difference is {comparison.largest:.1f}"


def _save(pixels: Array, path: Path) -> None:
    opaque = pixels.shape[2] == 3 or pixels[..., 3].min() == 255
    contents = io.BytesIO()
    Image.fromarray(pixels[..., :3] if opaque else pixels).save(contents, "PNG", optimize=True)
    write_atomically(path, contents.getvalue())
