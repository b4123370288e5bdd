"""Each module draws a workload: `prepare(work, tuned)` returns a `Runner`, or None if it cannot."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

OUT = Path(__file__).parents[1] / "out"
CHARACTER = OUT / "character.glb"


class Runner(NamedTuple):
    """`frame(number)` returns when that frame is finished; `picture()` gives it, top row first."""

    frame: Callable[[int], object]
    picture: Callable[[], Any]
