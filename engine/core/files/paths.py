"""Finding a game's files, and the files that a model refers to."""

from __future__ import annotations

import contextlib
import functools
import os
import re
import sys
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import unquote

from klieg.engine.core.errors import SettingError
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import AssetError, Fault

_URL = re.compile(r"[A-Za-z][A-Za-z0-9+.-]+://")
_DRIVE = re.compile(r"/?[A-Za-z]:/")
_SEARCHED_FOLDERS = 500
# Where packs keep the textures of the models in a folder.
_TEXTURE_FOLDERS = [
    *((name,) for name in ("textures", "texture", "tex", "images", "maps", "materials")),
    *(("..", name) for name in ("textures", "texture")),
]
_IMAGE_SUFFIXES = (".png", ".jpg", ".jpeg", ".tga", ".dds")
_chosen_root: Path | None = None


def asset_root() -> Path:
    """The folder that relative asset paths start from: that of the game's script, unless one was set."""
    return _game_folder() or Path.cwd()


def set_asset_root(folder: str | os.PathLike[str] | None) -> None:
    """Choose the asset root. A relative `folder` starts at the game's script; None restores the default."""
    global _chosen_root
    if folder is None:
        _chosen_root = None
        return
    root = ((_script_folder() or Path.cwd()) / Path(folder).expanduser()).resolve()
    if not root.is_dir():
        raise AssetError(f"the asset root {root} is not a folder")
    _chosen_root = root


def _game_folder() -> Path | None:
    return _chosen_root or _script_folder()


def _script_folder() -> Path | None:
    """Where the running script is, unless it is an installed command such as klieg or pytest."""
    script = getattr(sys.modules.get("__main__"), "__file__", None)
    if script is None or not script.endswith((".py", ".pyw")):
        return None
    folder = Path(script).resolve().parent
    return None if {"site-packages", "dist-packages"} & set(folder.parts) else folder


def find_asset(path: str | os.PathLike[str]) -> Path:
    """The file that a game means by `path`: under the asset root, or else under the working directory."""
    if not isinstance(path, str | os.PathLike):
        raise SettingError(f"expected the path of a file, not {path!r:.80}")
    text = os.fspath(path)
    if _URL.match(text):
        raise AssetError(f"{text}: Klieg loads no URLs; download the file first")
    given = Path(text).expanduser()
    folders = [Path(given.anchor)] if given.is_absolute() else list(dict.fromkeys([asset_root(), Path.cwd()]))
    relative = given.relative_to(given.anchor).as_posix()
    for folder in folders:
        for spelling in (relative, relative.replace("\\", "/")):
            if found := _match(folder, spelling.split("/")):
                return Path(os.path.abspath(found))
    if any(os.path.isdir(folder / relative) for folder in folders):
        raise AssetError(f"{text}: it is a folder, not a file")
    places = "" if given.is_absolute() else " in " + " or ".join(map(str, folders))
    raise AssetError(f"{text}: no such file{places}")


def read_file(path: Path) -> bytes:
    try:
        limits.check_count(path.stat().st_size, "bytes", limits.DECODED_BYTES)
        return path.read_bytes()
    except OSError as error:
        raise Fault(f"it cannot be read ({error.strerror})") from None


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


def _listing(folder: Path) -> dict[str, str]:
    """The names in a folder, by their folded form."""
    try:
        return {_folded(name): name for name in sorted(os.listdir(folder), reverse=True)}
    except (OSError, ValueError):
        return {}


def _match(
    folder: Path, parts: Sequence[str], listing: Callable[[Path], dict[str, str]] = _listing
) -> Path | None:
    """The file at folder/parts, ignoring case and Unicode form where there is no exact match."""
    here = folder
    for part in parts:
        name = part if os.path.exists(os.path.join(here, part)) else listing(here).get(_folded(part))
        if name is None:
            return None
        here = here / name
    return here if os.path.isfile(here) else None


class Found(NamedTuple):
    path: Path
    # Whether it has little but its name in common with the reference, and so may be another model's.
    is_guess: bool


class Neighbours:
    """The files that one model may pull in: those under its folder, the asset root and `search` folders."""

    def __init__(self, model: Path, search: Sequence[str | os.PathLike[str]] = ()) -> None:
        self.folder = model.parent
        self._search = [(asset_root() / folder).resolve() for folder in search]
        game = _game_folder()
        self._allowed = [self.folder.resolve(), *self._search, *([game] if game else [])]
        self._usual = [(f"{model.stem}.fbm",), (model.stem,), *_TEXTURE_FOLDERS]
        self._match = functools.partial(_match, listing=functools.cache(_listing))
        self._by_name: dict[str, list[Path]] | None = None

    def find(self, reference: str) -> Path:
        """The file meant by `reference`, or failing that one of its name in any sub-folder."""
        return self.locate(reference).path

    def locate(self, reference: str, *, beside: Path | None = None, anywhere: bool = True) -> Found:
        """The file meant by `reference`. With `anywhere`, its bare name in any sub-folder will do."""
        if _URL.match(reference) and not reference.lower().startswith("file:"):
            raise Fault(f"{reference} is a URL, and a model never causes a network request")
        outside = None
        for found in self._candidates(reference, beside or self.folder, anywhere):
            if any(found.path.resolve().is_relative_to(folder) for folder in self._allowed):
                return found._replace(is_guess=found.is_guess or not _may_be_copy(outside, found.path))
            outside = outside or found.path
        if outside:
            raise Fault(
                f"{reference} is outside the model's folder and the asset root; "
                "move it, or allow its folder with load_model(search=...) or klieg view --search"
            )
        raise Fault(f"{reference} was not found")

    def locate_image(self, references: Sequence[str], beside: Path | None = None) -> Found:
        """The best match for any of the references, or else the same image saved in another format."""
        found, faults = [], []
        for reference in references:
            try:
                found.append(self.locate(reference, beside=beside))
            except Fault as fault:
                faults.append(fault)
            if found and not found[-1].is_guess:
                return found[-1]
        for suffix in () if found else _IMAGE_SUFFIXES:
            with contextlib.suppress(Fault):
                other = self.locate(os.path.splitext(references[0])[0] + suffix, beside=beside)
                return Found(other.path, is_guess=True)
        if not found:
            raise faults[0]
        return found[0]

    def _candidates(self, reference: str, start: Path, anywhere: bool) -> Iterator[Found]:
        paths = [re.sub(r"(?i)^file:(//)?", "", text.replace("\\", "/")) for text in _spellings(reference)]
        absolute = paths[0].startswith("/") or bool(_DRIVE.match(paths[0]))
        for path in paths:
            # Not "//host/...": on Windows, to look at such a path is a network request.
            if os.path.isabs(path) and not path.startswith("//") and os.path.isfile(path):
                yield Found(Path(path), False)
            if not absolute and (found := self._match(start, [part for part in path.split("/") if part])):
                yield Found(found, False)
        # The artist's own folders are gone, but the end of the path often still holds.
        foreign = absolute or paths[0].startswith("../")
        ends = [[part for part in path.split("/") if part not in ("", ".", "..")] for path in paths]
        ends = [[part for part in parts if ":" not in part] for parts in ends]
        for parts in ends:
            for first in range(len(parts)):
                for folder in dict.fromkeys([start, self.folder, *self._search]):
                    if found := self._match(folder, parts[first:]):
                        yield Found(found, first > 0 and not foreign and folder not in self._search)
        for parts in ends if anywhere else ():
            for usual in self._usual if parts else ():
                if found := self._match(self.folder, [*usual, parts[-1]]):
                    yield Found(found, len(parts) > 1 and not foreign)
        for parts in ends if anywhere else ():
            for found in self._files_by_name().get(_folded(parts[-1]), ()) if parts else ():
                yield Found(found, True)

    def _files_by_name(self) -> dict[str, list[Path]]:
        if self._by_name is None:
            self._by_name = {}
            queue = [self.folder, *self._search]
            for folder in queue:
                try:
                    entries = sorted(os.scandir(folder), key=lambda entry: entry.name)
                except OSError:
                    continue
                for entry in entries:
                    if os.path.isfile(entry):
                        self._by_name.setdefault(_folded(entry.name), []).append(Path(entry))
                    elif len(queue) < _SEARCHED_FOLDERS and not entry.is_symlink() and entry.name[0] != ".":
                        queue.append(Path(entry))
        return self._by_name


def _may_be_copy(barred: Path | None, found: Path) -> bool:
    """Whether `found` can be a copy of a file that may not be opened, going by their sizes."""
    return barred is None or barred.stat().st_size == found.stat().st_size


def _spellings(reference: str) -> list[str]:
    """The name as written, without percent escapes, and as it reads in other legacy code pages."""
    text = reference.strip().strip('"')
    spellings = [text, unquote(text), unquote(text, "cp1252")]
    if not text.isascii() and (raw := legacy_bytes(text)):
        spellings += [raw.decode(page, "replace") for page in _CODE_PAGES]
    return list(dict.fromkeys(spellings))


def legacy_bytes(text: str) -> bytes | None:
    """The bytes that a name had in its file, if it was read as Windows-1252 or as Shift-JIS."""
    raw = bytes(_CP1252_BYTES.get(letter, 0) for letter in text)
    try:
        return text.encode("cp932") if 0 in raw else raw
    except UnicodeEncodeError:
        return None


# Windows-1252 with its five holes filled, so that any bytes decode and can be got back.
CP1252 = "".join(bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256))
_CP1252_BYTES = {letter: byte for byte, letter in enumerate(CP1252)}
_CODE_PAGES = (
    "utf-8",
    "cp1250",
    "cp1251",
    "cp932",
    "gbk",
    "cp949",
    "cp950",
    "cp1253",
    "cp1254",
    "mac_roman",
    "cp850",
)
