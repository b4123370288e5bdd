"""What shortens the time from starting Python to the first picture."""

from __future__ import annotations

import contextlib
import functools
import gc
import importlib
import sys
import threading
import warnings
from collections.abc import Iterator
from typing import Any

_FOR_THE_FIRST_FRAME = ("klieg.engine.rendering.resources", "klieg.engine.rendering.compositor")


@contextlib.contextmanager
def without_collecting() -> Iterator[None]:
    """Imports make many objects and no garbage, so these go to the oldest generation unexamined."""
    collecting = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if collecting:
            if not gc.get_freeze_count():
                gc.freeze()
                gc.unfreeze()
            gc.enable()


@contextlib.contextmanager
def preloading() -> Iterator[None]:
    """Import what the first frame needs while the driver loads, which needs no Python."""
    if all(name in sys.modules for name in _FOR_THE_FIRST_FRAME):
        yield
        return
    with without_collecting():
        thread = threading.Thread(target=_import_all)
        thread.start()
        try:
            yield
        finally:
            thread.join()


def _import_all() -> None:
    # The import that needs the module raises the error again, where it can be seen.
    with contextlib.suppress(Exception):
        for name in _FOR_THE_FIRST_FRAME:
            importlib.import_module(name)
        pyrr()


@functools.cache
def pyrr() -> Any:
    """pyrr, without the warning about one of its docstrings that Python gives each time it compiles it."""
    # A lasting filter, since `catch_warnings` would undo what another thread sets meanwhile.
    warnings.filterwarnings("ignore", ".*invalid escape sequence", module=r"(.*[\\/])?pyrr[\\/.]")
    import pyrr

    return pyrr
