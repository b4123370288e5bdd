"""The values that each billboard has, checked and kept as arrays."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from functools import partial
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.core.maths.arrays import Array, float_rows
from klieg.engine.core.maths.color import srgb_to_linear, to_rgba_rows


def _as_floats(name: str, value: Any) -> Array:
    try:
        with np.errstate(over="ignore"):
            return np.asarray(value, np.float32)
    except (TypeError, ValueError):
        raise SettingError(f"{name} must be a number or an array of numbers, not {value!r}") from None


def _numbers(name: str, value: Any, count: int) -> Array:
    array = _as_floats(name, value)
    if array.shape not in ((), (count,)):
        raise SettingError(f"{name} must be one number or {count}, not an array of shape {array.shape}")
    return float_rows(name, array[..., None], (1,), count)[:, 0]


def _sizes(value: Any, count: int) -> Array:
    array = _as_floats("sizes", value)
    # With two billboards, a tuple is (width, height) and a list or an array is a size for each.
    if array.ndim == 0 or (array.shape == (count,) and not (count == 2 and isinstance(value, tuple))):
        array = np.stack([array, array], axis=-1)
    rows = float_rows("sizes", array, (2,), count)
    if (rows < 0).any():
        raise SettingError(f"sizes must not be negative, and one is {rows.min():g}")
    return rows


_CHECKS: dict[str, Callable[[Any, int], Array]] = {
    "sizes": _sizes,
    "colors": partial(to_rgba_rows, "colors"),
    "rotations": partial(_numbers, "rotations"),
    "frames": partial(_numbers, "frames"),
}
_DEFAULTS = {"sizes": 1.0, "colors": "white", "rotations": 0.0, "frames": 0.0}


class Columns:
    """Never edited: a change makes a new one, so a refused change leaves all as it was."""

    def __init__(self, given: Mapping[str, Any], before: Columns | None) -> None:
        for name in given:
            if name != "positions" and name not in _CHECKS:
                hint = did_you_mean(name, ["positions", *_CHECKS])
                raise SettingError(f"billboards have no array {name!r}.{hint}")
        self.arrays: dict[str, Array] = dict(before.arrays) if before else {}
        # What was last given as one value for all, which suits any number of billboards.
        self._for_all: dict[str, Any] = dict(before._for_all if before else _DEFAULTS)
        if "positions" in given:
            self.arrays["positions"] = float_rows("positions", given["positions"], (3,)).copy()
        self.count = count = len(self.arrays["positions"])
        for name, check in _CHECKS.items():
            if name in given:
                rows = self.arrays[name] = check(given[name], count).copy()
                self._for_all.pop(name, None)
                if count and (rows == rows[0]).all():
                    self._for_all[name] = tuple(rows[0].tolist()) if rows.ndim == 2 else float(rows[0])
                elif not count:
                    self._for_all[name] = given[name] if np.size(given[name]) else _DEFAULTS[name]
            elif before is None or count != before.count:
                if name not in self._for_all:
                    raise SettingError(
                        f"there are {count} positions but {len(self.arrays[name])} {name}; "
                        f"change both at once with set(positions=..., {name}=...)"
                    )
                self.arrays[name] = check(self._for_all[name], count).copy()

    @property
    def translucent(self) -> bool:
        return bool((self.arrays["colors"][:, 3] < 1).any())

    def vertices(self) -> Array:
        """Rows laid out as billboards.fx's `Billboard`."""
        arrays = self.arrays
        shape = arrays["sizes"], np.radians(arrays["rotations"]), arrays["frames"]
        return np.column_stack((arrays["positions"], *shape, srgb_to_linear(arrays["colors"])))

    def bounds(self) -> tuple[Array, float, float]:
        """The centre and radius of a sphere round the points, and the longest diagonal of a quad."""
        positions = np.ascontiguousarray(self.arrays["positions"].T)
        low, high = positions.min(axis=1).astype(np.float64), positions.max(axis=1).astype(np.float64)
        diagonal = np.hypot(*self.arrays["sizes"].T).max()
        return (low + high) / 2, float(np.linalg.norm(high - low)) / 2, float(diagonal)
