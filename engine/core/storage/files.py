"""File operations that never leave half a file, and never replace one that should be kept."""

from __future__ import annotations

import errno
import itertools
import os
import re
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import TypeVar

T = TypeVar("T")

_RETRY_SECONDS = (0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.3)
_DEVICES = re.compile(r"(con|prn|aux|nul|conin\$|conout\$|(com|lpt)[1-9¹²³]) *(\..*)?", re.IGNORECASE)


def names_windows_device(name: str) -> bool:
    """Whether Windows takes a file of this name for a device, whatever its extension."""
    return bool(_DEVICES.fullmatch(name))


def _patiently(operation: Callable[[], T]) -> T:
    """On Windows a virus scanner, an indexer or a sync client locks a file for a moment after it changes."""
    for seconds in _RETRY_SECONDS:
        try:
            return operation()
        except PermissionError:
            time.sleep(seconds)
    return operation()


def read_file(path: Path) -> bytes:
    return _patiently(path.read_bytes) if sys.platform == "win32" else path.read_bytes()


def write_atomically(path: Path, data: bytes) -> None:
    """After a crash or a full disk, `path` holds either its old contents or all of `data`."""
    if sys.platform == "win32" and names_windows_device(path.name):
        raise OSError(errno.EINVAL, "Windows keeps this name for a device", str(path))
    path = Path(os.path.realpath(path))  # a link into a synchronised folder stays a link
    path.parent.mkdir(parents=True, exist_ok=True)
    temporary = path.with_name(f".{path.name}.{os.urandom(4).hex()}.tmp")
    try:
        with temporary.open("xb") as file:
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        _patiently(lambda: os.replace(temporary, path))
    finally:
        temporary.unlink(missing_ok=True)


def set_aside(path: Path) -> Path:
    """Rename a damaged file to the first free `<name>.damaged-<n>`."""
    names = (path.with_name(f"{path.name}.damaged-{number}") for number in itertools.count(1))
    kept = next(name for name in names if not os.path.lexists(name))
    _patiently(lambda: path.rename(kept))
    return kept
