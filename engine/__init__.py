"""Klieg's engine. __init__.pyi lists the public names; each is imported on first use, for a quick start."""

import importlib as _importlib
import os as _os

from klieg.engine.core.startup import without_collecting as _without_collecting

with open(_os.path.join(_os.path.dirname(__file__), "__init__.pyi"), encoding="utf-8") as _stub:
    # Each line reads: from <module> import <name> as <name>
    _MODULES = {words[3]: words[1] for words in map(str.split, _stub) if words[:1] == ["from"]}

__all__ = sorted(_MODULES)


def __getattr__(name: str) -> object:
    if name not in _MODULES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    with _without_collecting():
        value = globals()[name] = getattr(_importlib.import_module(_MODULES[name]), name)
    return value


def __dir__() -> list[str]:
    return __all__
