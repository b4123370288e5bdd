"""Values as JSON text, refusing whatever would not read back as it was."""

from __future__ import annotations

import itertools
import json
import math
from collections.abc import Mapping
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.vector import Vec3
from klieg.shaders.errors import KliegError

_DEEPEST = 100


class SavedDataError(KliegError):
    """A value that cannot be saved, or a file from a newer version of the game."""


class SavedValueError(SavedDataError, SettingError):
    """A value or a name that cannot be saved."""


def encode_each(values: Mapping[str, Any], name: str) -> dict[str, str]:
    """The JSON of each value. `name` stands for the mapping in messages."""
    try:
        if not all(isinstance(key, str) for key in values):
            raise TypeError
        texts = {key: _ENCODER.encode(value) for key, value in values.items()}
        for key, text in texts.items():
            if "{" in text or text.count("[") > _DEEPEST:
                _check_nesting(values[key])
    except (TypeError, ValueError, RecursionError) as error:
        _explain(values, name, 0)
        raise SavedValueError(f"Cannot save {name}: {error}") from None
    return texts


def _convert(value: Any) -> Any:
    """Called for what JSON has no form of."""
    if isinstance(value, Vec3):
        return list(value)
    if isinstance(value, np.ndarray | np.generic):
        return value.tolist()
    if isinstance(value, Mapping):
        return dict(value)
    raise TypeError


_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False, default=_convert)


def _check_nesting(value: Any) -> None:
    """JSON would turn other keys into strings. This goes a level at a time, which keeps the loops in C."""
    level = [value]
    for _ in range(_DEEPEST):
        kinds = set(map(type, level))
        if kinds <= {list, tuple}:
            groups = level
        else:
            holders = {kind for kind in kinds if issubclass(kind, list | tuple | Mapping | np.ndarray)}
            groups = [_members(each) for each in level if type(each) in holders] if holders else []
        if not groups:
            return
        level = list(itertools.chain.from_iterable(groups))
    raise ValueError("it is nested too deeply")


def _members(holder: Any) -> Any:
    if isinstance(holder, list | tuple):
        return holder
    if isinstance(holder, np.ndarray):
        return holder.flat if holder.dtype.hasobject else ()
    if not all(map(isinstance, holder, itertools.repeat(str))):
        raise TypeError
    return holder.values()


def _explain(value: Any, where: str, depth: int) -> None:
    """Raise the error that names the part that cannot be saved."""
    if isinstance(value, np.ndarray | np.generic | Vec3):
        value = _convert(value)
    if depth > _DEEPEST:
        problem = f"it contains itself, or is nested over {_DEEPEST} deep."
        raise SavedValueError(f"Cannot save {where[:60]}...: {problem}") from None
    if isinstance(value, list | tuple):
        for index, each in enumerate(value):
            _explain(each, f"{where}[{index}]", depth + 1)
    elif isinstance(value, Mapping):
        for key, each in value.items():
            if not isinstance(key, str):
                raise SavedValueError(
                    f"Cannot save {where}: keys must be strings, and {key!r} is not."
                ) from None
            _explain(each, f"{where}[{key!r}]", depth + 1)
    elif isinstance(value, float) and not math.isfinite(value):
        problem = f"{value} is not a finite number. Use None for 'no value'."
        raise SavedValueError(f"Cannot save {where}: {problem}") from None
    elif not (value is None or isinstance(value, str | int | float)):
        raise SavedValueError(
            f"Cannot save {where}: it is a {type(value).__name__}. "
            "Saved data holds numbers, strings, booleans, None, vectors, colours, lists and dictionaries."
        ) from None
