"""The cache folder. Any entry that is missing, stale, damaged or unwritable only costs a compilation."""

from __future__ import annotations

import contextlib
import os
import sys
from collections.abc import Sequence
from functools import cache

from klieg.shaders.cache.encoding import decode, encode
from klieg.shaders.errors import CompileError
from klieg.shaders.reflection import CompiledEffect
from klieg.shaders.source.includes import Lookup, digest, find_include, read_source
from klieg.shaders.source.request import Request

_FORMAT = b"klieg-effect 1 "
_SUFFIX = ".effect"
_MOST_ENTRIES = 2000
_LARGEST_ENTRY = 64 << 20


def folder() -> str | None:
    """KLIEG_CACHE names the cache's root; set to nothing, it turns the cache off."""
    root = os.environ.get("KLIEG_CACHE")
    if root is None:
        # By hand: importing platformdirs takes longer than loading an effect.
        if sys.platform == "win32":
            base = os.environ.get("LOCALAPPDATA") or os.path.expanduser("~/AppData/Local")
        elif sys.platform == "darwin":
            base = os.path.expanduser("~/Library/Caches")
        else:
            base = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
        root = os.path.join(base, "klieg") if os.path.isabs(base) else ""
    return os.path.join(root, "effects") if root else None


@cache
def _compiler_version() -> str:
    """The size and time of each of the compiler's files, so that no change to it can leave stale entries."""
    pending, stamps = [os.path.dirname(os.path.dirname(os.path.abspath(__file__)))], []
    while pending:
        with os.scandir(pending.pop()) as entries:
            for entry in entries:
                if entry.name.endswith((".py", ".fxh")):
                    status = entry.stat()
                    stamps.append((entry.path, status.st_size, status.st_mtime_ns))
                elif entry.is_dir() and entry.name not in ("__pycache__", "library"):
                    pending.append(entry.path)
    return digest(ascii(sorted(stamps)).encode())


def entry_path(request: Request) -> str | None:
    directory, content = folder(), request.content
    if directory is None:
        return None
    try:
        settings = ascii((_compiler_version(), isinstance(content, str), request[1:])).encode()
    except OSError:
        return None
    data = content.encode("utf-8", "surrogatepass") if isinstance(content, str) else content
    return os.path.join(directory, digest(settings + data) + _SUFFIX)


def load(path: str) -> CompiledEffect | None:
    try:
        if not os.path.isfile(path) or os.path.getsize(path) > _LARGEST_ENTRY:
            return None
        with open(path, "rb") as file:
            header, _, payload = file.read().partition(b"\n")
        if header != _header(payload):
            return None
        lookups, effect = decode(payload)
        if not all(find_include(name, folders) == found for name, folders, found, _ in lookups):
            return None
        if not all(digest(read_source(found)) == known for found, known in {each[2:] for each in lookups}):
            return None
    except (OSError, ValueError, TypeError, LookupError, RecursionError, CompileError):
        return None
    return effect if isinstance(effect, CompiledEffect) else None


def save(path: str, effect: CompiledEffect, lookups: Sequence[Lookup]) -> None:
    # Another process may be reading the entry, so it appears whole or not at all.
    partial = f"{path}.{os.urandom(6).hex()}{_SUFFIX}"
    try:
        payload = encode((tuple(dict.fromkeys(lookups)), effect))
        os.makedirs(os.path.dirname(path), exist_ok=True)
        with open(partial, "xb") as file:
            file.write(_header(payload) + b"\n" + payload)
        os.replace(partial, path)
        _prune(os.path.dirname(path))
    except (OSError, ValueError, RecursionError):
        with contextlib.suppress(OSError, ValueError):
            os.remove(partial)


def _header(payload: bytes) -> bytes:
    return _FORMAT + digest(payload).encode()


def _prune(directory: str) -> None:
    """When the folder is full, drop the older half."""
    paths = [os.path.join(directory, name) for name in os.listdir(directory) if name.endswith(_SUFFIX)]
    if len(paths) > _MOST_ENTRIES:
        for path in sorted(paths, key=os.path.getmtime)[: len(paths) // 2]:
            os.remove(path)
