"""A dictionary kept in a JSON file in the user's data folder."""

from __future__ import annotations

import contextlib
import copy
import json
import math
import os
import warnings
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from pathlib import Path
from typing import Any

import numpy as np

from klieg.engine.core.storage.files import set_aside, write_atomically
from klieg.shaders.errors import KliegError

FORMAT = "klieg-saved-data"
FORMAT_VERSION = 1
FOLDER_VARIABLE = "KLIEG_DATA_DIR"


class SavedDataError(KliegError):
    """A value that cannot be saved, or a file from a newer version of the game."""


class SavedData(MutableMapping[str, Any]):
    """A dictionary that is saved whenever a key is assigned or deleted.

    It lives in `<user data folder>/<game>/<name>.json`. `folder` replaces the game's folder, and the
    environment variable KLIEG_DATA_DIR the user data folder. Values are what JSON holds; tuples and numpy
    arrays become lists. `defaults` supplies the keys that were never saved.

    Raise `version` when the layout of your data changes: `migrate(data, old_version)` then returns an older
    file's data in the new layout. A damaged file is renamed and kept, and the defaults apply. If the folder
    cannot be written the game goes on, with a warning.
    """

    def __init__(
        self,
        game: str,
        name: str = "data",
        *,
        defaults: Mapping[str, Any] | None = None,
        version: int = 1,
        migrate: Callable[[dict[str, Any], int], Mapping[str, Any]] | None = None,
        folder: str | os.PathLike[str] | None = None,
    ) -> None:
        for part in (game, name):
            if not isinstance(part, str) or not part.strip(". ") or set(part) & set('/\\:*?"<>|\0'):
                raise SavedDataError(
                    f'{part!r} cannot name saved data: use a plain name, without /\\:*?"<>|.'
                )
        if type(version) is not int:
            raise SavedDataError(f"The version of saved data is a whole number, not {version!r}.")
        self._path = (Path(folder) if folder is not None else _game_folder(game)).absolute() / f"{name}.json"
        self._version = version
        self._migrate = migrate
        self._defaults: dict[str, Any] = _plain(defaults or {}, "defaults")
        self._warned = False
        self._data: dict[str, Any] = {}
        self._unchanged: dict[str, Any] = {}  # `_data` as it was when it last matched the file
        try:
            self._adopt(self._read())
        except OSError as error:
            self._warn(f"Cannot read {self._path} ({error.strerror}); using the defaults.")
            self._adopt({})

    @property
    def path(self) -> Path:
        """The file."""
        return self._path

    def __getitem__(self, key: str) -> Any:
        return self._data[key]

    def __setitem__(self, key: str, value: Any) -> None:
        self._data.update(_plain({key: value}, "data"))
        self._save(assigned=key)

    def __delitem__(self, key: str) -> None:
        del self._data[key]
        self._save()

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._data))

    def __len__(self) -> int:
        return len(self._data)

    def __repr__(self) -> str:
        return f"SavedData({str(self._path)!r}, {self._data!r})"

    def clear(self) -> None:
        """Go back to the defaults."""
        self._data.clear()
        self._save()

    def record_best(self, key: str, score: float, *, lowest: bool = False) -> bool:
        """Keep `score` if it beats the saved one, and say whether it did. `lowest` is for times."""
        with contextlib.suppress(OSError):  # another open copy may hold a better score
            if self.get(key) == self._unchanged.get(key) and key in (stored := self._read()):
                self._data[key] = self._unchanged[key] = stored[key]
        best = self.get(key)
        if isinstance(best, int | float) and (score >= best if lowest else score <= best):
            return False
        self[key] = score
        return True

    def save(self) -> None:
        """Write now. Needed only after changing a list or dictionary inside the data in place."""
        self._save()

    def _save(self, assigned: str | None = None) -> None:
        data = _plain(self._data, "data")
        try:
            # Only our changes are written, so that two open copies do not undo each other's.
            stored = self._read()
            for key in self._unchanged.keys() - data.keys():
                stored.pop(key, None)
            for key, value in data.items():
                changed = key == assigned or key not in self._unchanged or self._unchanged[key] != value
                if changed or (key not in stored and (key, value) not in self._defaults.items()):
                    stored[key] = value
            document = {"format": FORMAT, "format_version": FORMAT_VERSION, "version": self._version}
            text = json.dumps({**document, "data": stored}, indent=1, ensure_ascii=False)
            write_atomically(self._path, text.encode("utf-8", "backslashreplace"))
        except OSError as error:
            self._warn(f"Cannot save {self._path} ({error.strerror}); changes last until the game closes.")
            self._data = {**copy.deepcopy(self._defaults), **self._data}
        else:
            self._adopt(stored)

    def _adopt(self, stored: dict[str, Any]) -> None:
        data = {**copy.deepcopy(self._defaults), **stored}
        # A list that the game holds must stay the one in the data.
        own = _plain(self._data, "data")
        self._data = {key: self._data[key] if (key, v) in own.items() else v for key, v in data.items()}
        self._unchanged = copy.deepcopy(data)

    def _read(self) -> dict[str, Any]:
        try:
            document = json.loads(self._path.read_bytes())
        except FileNotFoundError:
            return {}
        except (ValueError, RecursionError) as error:
            return self._damaged(str(error))
        match document:
            case {"format": str(kind), "format_version": int(layout)} if (
                kind == FORMAT and layout > FORMAT_VERSION
            ):
                raise SavedDataError(
                    f"{self._path} was written by a newer Klieg. Upgrade, or move the file away."
                )
            case {"format": str(kind), "version": int(version), "data": dict(data)} if kind == FORMAT:
                pass
            case _:
                return self._damaged("it is not laid out as saved data")
        if version > self._version:
            raise SavedDataError(
                f"{self._path} holds version {version} data, and this game knows version {self._version}. "
                "Use the newer game, or move the file away."
            )
        try:
            data = _plain(data, "data")
        except SavedDataError:
            return self._damaged("it holds a value that is out of range")
        if version < self._version and self._migrate is not None:
            migrated = self._migrate(data, version)
            if not isinstance(migrated, Mapping):
                raise SavedDataError(f"migrate() must return the new data, and returned {migrated!r}.")
            data = _plain(migrated, "data")
        return dict(data)

    def _damaged(self, why: str) -> dict[str, Any]:
        kept = set_aside(self._path)
        warnings.warn(f"{self._path} is damaged ({why}). It is kept as {kept.name}.", stacklevel=4)
        return {}

    def _warn(self, message: str) -> None:
        if not self._warned:
            self._warned = True
            warnings.warn(message, stacklevel=4)


def _game_folder(game: str) -> Path:
    if root := os.environ.get(FOLDER_VARIABLE):
        return Path(root) / game
    import platformdirs

    return platformdirs.user_data_path(game, appauthor=False)


def _plain(value: Any, where: str, depth: int = 0) -> Any:
    """A copy of `value` as it will read back from JSON."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if depth > 100:
        raise SavedDataError(f"Cannot save {where[:60]}...: it contains itself, or is nested over 100 deep.")
    if isinstance(value, float) and not math.isfinite(value):
        raise SavedDataError(f"Cannot save {where}: {value} is not a finite number. Use None for 'no value'.")
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, list | tuple):
        return [_plain(each, f"{where}[{index}]", depth + 1) for index, each in enumerate(value)]
    if isinstance(value, Mapping):
        for key in value:
            if not isinstance(key, str):
                raise SavedDataError(f"Cannot save {where}: keys must be strings, and {key!r} is not.")
        return {key: _plain(each, f"{where}[{key!r}]", depth + 1) for key, each in value.items()}
    raise SavedDataError(
        f"Cannot save {where}: it is a {type(value).__name__}. "
        "Saved data holds numbers, strings, booleans, None, lists and dictionaries."
    )
