"""The built folder and its zip. Only what an earlier build wrote is ever replaced."""

from __future__ import annotations

import json
import os
import shutil
import stat
import zipfile
from pathlib import Path
from typing import Any

from klieg.shaders import KliegError

#: PyInstaller's folder for everything but the program itself.
CONTENTS = "_internal"
_RECORD = f"{CONTENTS}/klieg-build.json"
_FORMAT = "klieg-build"
_ZIP_COMMENT = b"Made by klieg build"


def _listing(folder: Path) -> list[str]:
    """Files and links."""
    paths = [Path(parent, name) for parent, folders, files in os.walk(folder) for name in (*folders, *files)]
    return sorted(
        path.relative_to(folder).as_posix() for path in paths if path.is_symlink() or path.is_file()
    )


def _record_of(folder: Path) -> dict[str, Any] | None:
    try:
        record = json.loads((folder / _RECORD).read_bytes())
    except (OSError, ValueError):
        return None
    is_ours = isinstance(record, dict) and record.get("format") == _FORMAT
    return record if is_ours and isinstance(record.get("files"), list) else None


def is_built_folder(folder: Path) -> bool:
    return _record_of(folder) is not None


def is_built_zip(path: Path) -> bool:
    try:
        with zipfile.ZipFile(path) as archive:
            return archive.comment == _ZIP_COMMENT
    except (OSError, zipfile.BadZipFile):
        return False


def zip_of(folder: Path) -> Path:
    return folder.with_name(f"{folder.name}.zip")


def check_free(folder: Path) -> None:
    """Raise unless the folder and its zip are absent, or are an earlier build's."""
    archive = zip_of(folder)
    for path, is_ours in ((folder, is_built_folder(folder)), (archive, is_built_zip(archive))):
        if os.path.lexists(path) and (path.is_symlink() or not is_ours):
            raise KliegError(
                f"{path} is there already, and `klieg build` did not make it. "
                "Move it away, or choose another --out or --name."
            )


def publish(staged: Path, folder: Path) -> list[str]:
    """Move a finished build to `folder` and zip it. Returns the user's files that stay in it."""
    record = {"format": _FORMAT, "format_version": 1, "files": [*_listing(staged), _RECORD]}
    (staged / _RECORD).write_text(json.dumps(record, indent=0), "utf-8")
    _write_zip(staged, zip_of(staged))
    check_free(folder)
    kept = _keep_additions(folder, staged)
    earlier = staged.with_name(f"{staged.name}.earlier")
    if folder.exists():
        folder.rename(earlier)
    try:
        staged.rename(folder)
    except OSError:
        if earlier.exists():
            earlier.rename(folder)
        raise
    os.replace(zip_of(staged), zip_of(folder))
    return kept


def _keep_additions(folder: Path, staged: Path) -> list[str]:
    """Copy over what the user or the game has added to the earlier build, such as saves and screenshots."""
    record = _record_of(folder)
    added = sorted(set(_listing(folder)) - set(record["files"])) if record else []
    kept = []
    for name in (name for name in added if "__pycache__" not in name):
        place = name
        while os.path.lexists(staged / place):
            place += ".kept"
        (staged / place).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy2(folder / name, staged / place, follow_symlinks=False)
        kept.append(place)
    return kept


def _write_zip(folder: Path, path: Path) -> None:
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED, strict_timestamps=False) as archive:
        archive.comment = _ZIP_COMMENT
        for name in _listing(folder):
            if (folder / name).is_symlink():
                # macOS's signed frameworks are made of links.
                link = zipfile.ZipInfo(f"{folder.name}/{name}")
                link.external_attr = (stat.S_IFLNK | 0o755) << 16
                archive.writestr(link, os.readlink(folder / name))
            else:
                archive.write(folder / name, f"{folder.name}/{name}")
