"""What the hooks tell PyInstaller. Klieg imports many modules by name, which PyInstaller cannot see."""

from __future__ import annotations

import importlib.util
import os
from pathlib import Path

#: The modules that `klieg build` found no use for, with commas between them.
LEFT_OUT_VARIABLE = "KLIEG_BUILD_LEAVES_OUT"


def folder_of(package: str) -> Path | None:
    spec = importlib.util.find_spec(package)
    return Path(spec.origin).parent if spec and spec.origin else None


def _files(package: str) -> list[tuple[Path, Path]]:
    """Each of a package's files, and its place in a frozen program."""
    folder = folder_of(package)
    if folder is None:
        return []
    files = sorted(file for file in folder.rglob("*.*") if "__pycache__" not in file.parts and file.is_file())
    return [(file, Path(*package.split("."), file.relative_to(folder))) for file in files]


def modules_of(package: str) -> list[str]:
    places = [place.with_suffix("") for _, place in _files(package) if place.suffix == ".py"]
    return [".".join(place.parts).removesuffix(".__init__") for place in places]


def data_of(package: str) -> list[tuple[str, str]]:
    """The package's other files, as PyInstaller takes them: a pattern, and the folder that it goes into."""
    return [as_data(file, place) for file, place in _files(package) if file.suffix not in (".py", ".typed")]


def as_data(file: Path, place: Path) -> tuple[str, str]:
    return str(file), str(place.parent)


def is_installed(module: str) -> bool:
    try:
        return importlib.util.find_spec(module) is not None
    except ValueError:  # __main__
        return False


def is_run_by_klieg_build() -> bool:
    return LEFT_OUT_VARIABLE in os.environ


def left_out() -> list[str]:
    return [name for name in os.environ.get(LEFT_OUT_VARIABLE, "").split(",") if name]
