"""A two-way index between entities and their names, or their tags."""

from __future__ import annotations

from collections.abc import Callable, Collection, Iterable

from klieg.engine.core.errors import SettingError


class Labels:
    def __init__(self, what: str) -> None:
        self._what = what
        self.listener: Callable[[Collection[int]], None] | None = None
        self._by_row: dict[int, tuple[str, ...]] = {}
        self._by_label: dict[str, dict[int, None]] = {}

    def checked(self, labels: str | Iterable[str]) -> tuple[str, ...]:
        listed = tuple(labels) if isinstance(labels, Iterable) and not isinstance(labels, str) else (labels,)
        for label in listed:
            if not isinstance(label, str):
                raise SettingError(f"a {self._what} must be a string, not {label!r}")
        return tuple(dict.fromkeys(listed))

    def assign(self, row: int, labels: str | Iterable[str]) -> None:
        new = self.checked(labels)
        for label in self._by_row.pop(row, ()):
            if label not in new:
                del self._by_label[label][row]
                if not self._by_label[label]:
                    del self._by_label[label]
        for label in new:
            self._by_label.setdefault(label, {})[row] = None
        if new:
            self._by_row[row] = new
        if self.listener is not None:
            self.listener((row,))

    def forget(self, rows: list[int]) -> None:
        for row in rows if self._by_row else ():
            if row in self._by_row:
                self.assign(row, ())

    def of(self, row: int) -> tuple[str, ...]:
        return self._by_row.get(row, ())

    def rows(self, label: str) -> Collection[int]:
        """In the order in which they got the label."""
        try:
            return self._by_label.get(label, ())
        except TypeError:
            raise SettingError(f"a {self._what} to find must be one string, not {label!r}") from None
