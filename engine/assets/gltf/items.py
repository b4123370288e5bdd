"""Checked access to a glTF's JSON. A wrong value is reported with its place, like `meshes[2].name`."""

from __future__ import annotations

import json
from collections.abc import Mapping
from typing import Any, TypeVar

from klieg.engine.core.files.errors import Fault

T = TypeVar("T")
_LARGEST = 3.4e38


def _is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) <= _LARGEST


class Item:
    """A JSON object. An absent one reads as empty, so defaults need no special case."""

    def __init__(self, fields: Any, place: str = "") -> None:
        if not isinstance(fields, dict):
            raise Fault(f"{place or 'the JSON'} must be an object, not {json.dumps(fields)[:40]}")
        self.fields: dict[str, Any] = fields
        self.place = place

    def __contains__(self, key: str) -> bool:
        return self.fields.get(key) is not None

    def place_of(self, key: str) -> str:
        return f"{self.place}.{key}" if self.place else key

    def wrong(self, key: str, expected: str) -> Fault:
        if key not in self:
            return Fault(f"{self.place_of(key)} is missing")
        found = json.dumps(self.fields[key], ensure_ascii=False)[:40]
        return Fault(f"{self.place_of(key)} must be {expected}, not {found}")

    def _get(self, key: str, default: Any) -> Any:
        return self.fields[key] if key in self else default

    def child(self, key: str) -> Item:
        return Item(self._get(key, {}), self.place_of(key))

    def extension(self, name: str) -> Item:
        return self.child("extensions").child(name)

    def has_extension(self, name: str) -> bool:
        return name in self.child("extensions")

    def array(self, key: str) -> list[Any]:
        values = self._get(key, [])
        if not isinstance(values, list):
            raise self.wrong(key, "an array")
        return values

    def children(self, key: str) -> list[Item]:
        return [Item(each, f"{self.place_of(key)}[{index}]") for index, each in enumerate(self.array(key))]

    def text(self, key: str, default: str | None = None) -> str:
        value = self._get(key, default)
        if not isinstance(value, str):
            raise self.wrong(key, "a string")
        return value

    def flag(self, key: str) -> bool:
        value = self._get(key, False)
        if value not in (True, False):
            raise self.wrong(key, "true or false")
        return bool(value)

    def number(self, key: str, default: float | None = None) -> float:
        value = self._get(key, default)
        if not _is_number(value):
            raise self.wrong(key, "a finite number")
        return float(value)

    def integer(self, key: str, default: int | None = None) -> int:
        value = self._get(key, default)
        if not _is_number(value) or value < 0 or value != int(value):
            raise self.wrong(key, "a whole number from 0")
        return int(value)

    def numbers(self, key: str, default: tuple[float, ...]) -> tuple[float, ...]:
        """As many numbers as `default` has."""
        if key not in self:
            return default
        values = self.array(key)
        if len(values) != len(default) or not all(map(_is_number, values)):
            raise self.wrong(key, f"{len(default)} finite numbers")
        return tuple(map(float, values))

    def choice(self, key: str, options: Mapping[Any, T], default: Any = None) -> T:
        value = self._get(key, default)
        if not isinstance(value, int | float | str) or value not in options:
            raise self.wrong(key, "one of " + ", ".join(map(str, options)))
        return options[value]

    def index(self, key: str, count: int) -> int:
        """An index into a list of `count` things."""
        index = self.integer(key)
        if index >= count:
            raise Fault(f"{self.place_of(key)} is {index}, which is out of range: there are {count}")
        return index

    def indices(self, key: str, count: int) -> list[int]:
        numbered = Item({f"{key}[{at}]": value for at, value in enumerate(self.array(key))}, self.place)
        return [numbered.index(name, count) for name in numbered.fields]
