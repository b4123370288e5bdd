"""Array types, and checked conversion of what users pass as arrays."""

from __future__ import annotations

from collections.abc import Collection
from typing import Any, TypeAlias

import numpy as np

from klieg.engine.core.errors import SettingError

Array: TypeAlias = np.ndarray[Any, np.dtype[Any]]


def float_rows(name: str, value: Any, widths: Collection[int], count: int | None = None) -> Array:
    """Return `value` as finite float32 rows of one of the widths. With `count`, one row stands for all."""
    try:
        with np.errstate(over="ignore"):
            array = np.asarray(value, dtype=np.float32)
    except (TypeError, ValueError):
        raise SettingError(f"{name} must be an array of numbers, not {type(value).__name__}") from None
    if array.shape == (0,):
        array = array.reshape(0, next(iter(widths)))
    if count is not None and array.ndim == 1 and len(array) in widths:
        array = np.broadcast_to(array, (count, len(array)))
    if array.ndim != 2 or array.shape[1] not in widths or count not in (None, len(array)):
        shapes = " or ".join(f"({'n' if count is None else count}, {width})" for width in widths)
        raise SettingError(f"{name} must have shape {shapes}, not {array.shape}")
    finite = np.isfinite(array)
    if not finite.all():
        row = int(np.argmin(finite.all(axis=1)))
        raise SettingError(f"{name}[{row}] is not finite: {array[row].tolist()}")
    return array


def normalized_rows(vectors: Array, fallback: tuple[float, ...] = (0.0, 1.0, 0.0)) -> Array:
    """Scale each row to length 1; rows of length 0 become `fallback`."""
    lengths = np.sqrt(np.einsum("ij,ij->i", vectors, vectors))[:, None]
    result: Array = vectors / np.where(lengths > 0, lengths, 1)
    result[lengths[:, 0] == 0] = fallback
    return result


def read_only(array: Array) -> Array:
    view = array.view()
    view.flags.writeable = False
    return view


class _BoundArray(np.ndarray[Any, np.dtype[Any]]):
    _owner: tuple[object, str] | None = None

    def __setitem__(self, index: Any, value: Any) -> None:
        if self._owner is not None:
            current = np.array(getattr(*self._owner))
            current[index] = value
            setattr(*self._owner, current)
        super().__setitem__(index, value)

    def __array_wrap__(self, array: Any, context: Any = None, return_scalar: bool = False) -> Any:
        return array[()] if return_scalar else array.view(np.ndarray)


def bound_array(owner: object, attribute: str, copy: Array) -> Array:
    """A copy of an attribute's values. Assigning to its items assigns to the owner; its views are plain."""
    bound = copy.view(_BoundArray)
    bound._owner = owner, attribute
    return bound
