"""A dictionary kept in a JSON file in the user's data folder."""

from __future__ import annotations

import contextlib
import json
import os
import sys
import warnings
from collections.abc import Callable, Iterator, Mapping, MutableMapping
from pathlib import Path
from typing import Any

from klieg.engine.core.storage.encoding import SavedDataError, SavedValueError, encode_each
from klieg.engine.core.storage.files import names_windows_device, read_file, set_aside, write_atomically
from klieg.shaders.attributes import KnownAttributes

FORMAT = "klieg-saved-data"
FORMAT_VERSION = 1
FOLDER_VARIABLE = "KLIEG_DATA_DIR"


class SavedData(KnownAttributes, MutableMapping[str, Any]):
    """A dictionary that is saved whenever a key is assigned or deleted.

    It lives in `<user data folder>/<game>/<name>.json`. `folder` replaces the game's folder, and the
    environment variable KLIEG_DATA_DIR the user data folder. Values are what JSON holds; tuples, numpy
    arrays, `Vec3`, `Quat` and `Color` become lists. `defaults` supplies the keys that were never saved.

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
                raise SavedValueError(
                    f'{part!r} cannot name saved data: use a plain name, without /\\:*?"<>|.'
                )
        if type(version) is not int:
            raise SavedValueError(f"The version of saved data is a whole number, not {version!r}.")
        if not isinstance(folder, str | os.PathLike | None):
            raise SavedValueError(f"The folder of saved data is a path, not {folder!r}.")
        if defaults and not isinstance(defaults, Mapping):
            raise SavedValueError(f"The defaults of saved data are a dictionary, not {defaults!r}.")
        self._path = (Path(folder) if folder is not None else _game_folder(game)).absolute() / f"{name}.json"
        for part in (name,) if folder is not None else (game, name):
            if names_windows_device(part) and (sys.platform == "win32" or not self._path.exists()):
                raise SavedValueError(f"{part!r} cannot name saved data: Windows keeps it for a device.")
        self._version = version
        self._migrate = migrate
        self._warned = False
        # Values are held as JSON text, so that a save encodes only what may have changed.
        self._defaults = encode_each(defaults or {}, "defaults")
        self._texts: dict[str, str] = {}
        self._unchanged: dict[str, str] = {}  # `_texts` as it was when it last matched the file
        self._handed_out: dict[str, Any] = {}  # the game may change these in place
        self._file: tuple[bytes, dict[str, str]] | None = None  # as last read or written, and its values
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
        if key not in self._handed_out:
            self._handed_out[key] = json.loads(self._texts[key])
        return self._handed_out[key]

    def __setitem__(self, key: str, value: Any) -> None:
        self._texts.update(encode_each({key: value}, "data"))
        self._handed_out.pop(key, None)
        self._save(assigned=key)

    def __delitem__(self, key: str) -> None:
        del self._texts[key]
        self._handed_out.pop(key, None)
        self._save()

    def __contains__(self, key: object) -> bool:
        return key in self._texts

    def __iter__(self) -> Iterator[str]:
        return iter(list(self._texts))

    def __len__(self) -> int:
        return len(self._texts)

    def __repr__(self) -> str:
        return f"SavedData({str(self._path)!r}, {dict(self)!r})"

    def clear(self) -> None:
        """Go back to the defaults."""
        self._texts.clear()
        self._handed_out.clear()
        self._save()

    def record_best(self, key: str, score: float, *, lowest: bool = False) -> bool:
        """Keep `score` under `key` if it beats the saved one, and say if it did. `lowest` is for times."""
        with contextlib.suppress(OSError):  # another open copy may hold a better score
            if self._texts.get(key) == self._unchanged.get(key) and key in (stored := self._read()):
                if stored[key] != self._texts.get(key):
                    self._handed_out.pop(key, None)
                self._texts[key] = self._unchanged[key] = stored[key]
        best = self.get(key)
        if isinstance(best, int | float) and (score >= best if lowest else score <= best):
            return False
        self[key] = score
        return True

    def save(self) -> None:
        """Write now. Needed only after changing a list or dictionary inside the data in place."""
        self._save()

    def _save(self, assigned: str | None = None) -> None:
        texts = self._texts
        texts.update(encode_each(self._handed_out, "data"))
        try:
            # Only our changes are written, so that two open copies do not undo each other's.
            stored = self._read()
            for key in self._unchanged.keys() - texts.keys():
                stored.pop(key, None)
            for key, text in texts.items():
                changed = key == assigned or self._unchanged.get(key) != text
                if changed or (key not in stored and self._defaults.get(key) != text):
                    stored[key] = text
            self._write(stored)
        except OSError as error:
            self._warn(f"Cannot save {self._path} ({error.strerror}); changes last until the game closes.")
            self._texts = {**self._defaults, **texts}
        else:
            self._adopt(stored)

    def _adopt(self, stored: dict[str, str]) -> None:
        texts = {**self._defaults, **stored}
        # A list that the game holds must stay the one in the data.
        self._handed_out = {
            key: value for key, value in self._handed_out.items() if texts.get(key) == self._texts[key]
        }
        self._texts, self._unchanged = texts, dict(texts)

    def _write(self, stored: dict[str, str]) -> None:
        head = f'"format": "{FORMAT}", "format_version": {FORMAT_VERSION}, "version": {self._version}'
        lines = ",\n".join(f" {json.dumps(key, ensure_ascii=False)}: {text}" for key, text in stored.items())
        contents = f'{{{head}, "data": {{\n{lines}\n}}}}\n'.encode("utf-8", "backslashreplace")
        write_atomically(self._path, contents)
        self._file = contents, dict(stored)

    def _read(self) -> dict[str, str]:
        try:
            contents = read_file(self._path)
        except FileNotFoundError:
            return {}
        if self._file is None or self._file[0] != contents:
            self._file = None
            stored = self._parse(contents)
            if stored is None:
                return {}
            self._file = contents, stored
        return dict(self._file[1])

    def _parse(self, contents: bytes) -> dict[str, str] | None:
        """None for a damaged file, which is set aside."""
        try:
            document = json.loads(contents)
        except (ValueError, RecursionError) as error:
            self._set_aside(str(error))
            return None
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
                self._set_aside("it is not laid out as saved data")
                return None
        if version > self._version:
            raise SavedDataError(
                f"{self._path} holds version {version} data, and this game knows version {self._version}. "
                "Use the newer game, or move the file away."
            )
        try:
            texts = encode_each(data, "data")
        except SavedDataError:
            self._set_aside("it holds a value that is out of range")
            return None
        if version < self._version and self._migrate is not None:
            migrated = self._migrate(data, version)
            if not isinstance(migrated, Mapping):
                raise SavedDataError(f"migrate() must return the new data, and returned {migrated!r}.")
            texts = encode_each(migrated, "data")
        return texts

    def _set_aside(self, why: str) -> None:
        kept = set_aside(self._path)
        warnings.warn(f"{self._path} is damaged ({why}). It is kept as {kept.name}.", stacklevel=5)

    def _warn(self, message: str) -> None:
        if not self._warned:
            self._warned = True
            warnings.warn(message, stacklevel=4)


def _game_folder(game: str) -> Path:
    if root := os.environ.get(FOLDER_VARIABLE):
        return Path(root) / game
    import platformdirs

    return platformdirs.user_data_path(game, appauthor=False)
