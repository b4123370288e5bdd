"""`klieg build`, step by step: check what can be checked quickly, then freeze, fill and publish."""

from __future__ import annotations

import os
import re
import shutil
import sys
import tempfile
import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from PIL import Image, ImageOps

from klieg.games.shipping import collecting, freezing, output
from klieg.games.shipping.game_files import game_files
from klieg.games.shipping.libraries import excluded_modules
from klieg.games.shipping.licences import write_licences
from klieg.games.shipping.needs import FEATURES, features_of
from klieg.games.shipping.sources import Sources, parse
from klieg.shaders import KliegError

_LICENCES = "licenses"
# The OpenGL plugin gives windows this icon.
_WINDOW_ICON = "klieg-icon.png"
_ICON_SIZE = 256
_IMPORTS_BY_NAME = {"import_module", "__import__", "pkgutil", "runpy", "spec_from_file_location"}
_UNFIT_NAME = re.compile(
    rf'.*[/\\:*?"<>|\0-\x1f].*|[. ].*|.*[. ]||{output.CONTENTS}|{_LICENCES}'
    r"|(con|prn|aux|nul|com\d|lpt\d)(\..*)?",
    re.IGNORECASE | re.DOTALL,
)


@dataclass(frozen=True)
class Plan:
    script: Path
    name: str
    folder: Path
    #: Relative to the script's folder.
    files: list[Path]
    sources: Sources
    #: Each optional feature that goes in, and why.
    features: dict[str, str]
    icon: Image.Image | None

    @property
    def program(self) -> Path:
        return self.folder / (f"{self.name}.exe" if sys.platform == "win32" else self.name)

    @property
    def archive(self) -> Path:
        return output.zip_of(self.folder)


def plan_build(
    script: Path,
    *,
    name: str | None,
    out: Path,
    icon: Path | None,
    exclude: Sequence[str],
    include: Sequence[str],
) -> Plan:
    """Decide what goes in, and refuse now what could only fail after a long wait. Nothing is written."""
    _check_script(script)
    script = script.resolve()
    name = script.stem if name is None else name
    if _UNFIT_NAME.fullmatch(name):
        raise KliegError(f"{name!r} cannot name a program on every system. Choose another with --name.")
    folder = Path(os.path.abspath(out), name)
    output.check_free(folder)
    if script.is_relative_to(folder.resolve()):
        raise KliegError(f"{script} is inside {folder}, which the build would replace. Choose another --out.")
    if not collecting.is_installed("PyInstaller"):
        raise KliegError('building needs PyInstaller. Install it with: pip install "klieg[build]"')
    try:
        files = sorted({*game_files(script.parent, exclude), Path(script.name)})
        sources = Sources(script.parent)
        sources.read([script])
        if sources.words & _IMPORTS_BY_NAME or _unresolved(sources):
            sources.read(script.parent / place for place in files if place.suffix == ".py")
        features = features_of(sources, [script.parent / place for place in files])
    except OSError as error:
        raise KliegError(
            f"cannot read {error.filename}: {error.strerror}. --exclude leaves it out."
        ) from None
    features = _installed({**features, **dict.fromkeys(include, "--include")})
    _warn_of_pitfalls(sources, files)
    return Plan(script, name, folder, files, sources, features, _read_icon(icon, script.parent))


def _check_script(script: Path) -> None:
    if not script.is_file() or script.suffix not in (".py", ".pyw"):
        problem = "is not a Python script" if script.exists() else "does not exist"
        raise KliegError(f"{script} {problem}. Name the game's main file, as in: klieg build game.py")
    try:
        parse(script)
    except SyntaxError as error:
        raise KliegError(f"{script}:{error.lineno}: {error.msg}") from None
    except (OSError, ValueError) as error:
        raise KliegError(f"cannot read {script}: {error}") from None


def _unresolved(sources: Sources) -> list[str]:
    """Imports that work only once the game has changed `sys.path`, if at all."""
    return sorted(
        name for name in sources.imports - sys.stdlib_module_names if not collecting.is_installed(name)
    )


def _installed(features: dict[str, str]) -> dict[str, str]:
    found = {}
    for name, sign in features.items():
        if absent := [module for module in FEATURES[name].modules if not collecting.is_installed(module)]:
            warnings.warn(
                f"the game may need {name} ({sign}), but {absent[0]} is not installed, so the build lacks it",
                stacklevel=2,
            )
        else:
            found[name] = sign
    return found


def _warn_of_pitfalls(sources: Sources, files: Sequence[Path]) -> None:
    """Code that works for its author, and would fail for a player."""
    shipped = {each for place in files for each in (place, *place.parents[:-1])}
    for file, line, text in sources.opened:
        if Path(text) in shipped:
            warnings.warn(
                f"{file.name}:{line} looks for {text!r} in the working folder, which is wherever the player "
                f"starts the game. Use asset_root() / {text!r}",
                stacklevel=2,
            )
    for name in _unresolved(sources):
        if not any(place.name.partition(".")[0] == name for place in shipped):
            warnings.warn(
                f"the game imports {name}, which is neither installed nor in its folder; the build lacks it",
                stacklevel=2,
            )
    for text in sorted(sources.strings):
        if text.startswith(("../", "..\\")) and os.path.isfile(sources.folder / text):
            warnings.warn(f"{text} is outside the script's folder, so the build lacks it", stacklevel=2)
    if sources.words & {"multiprocessing", "ProcessPoolExecutor"} and "freeze_support" not in sources.words:
        warnings.warn(
            "each worker process would start the whole game again. Call multiprocessing.freeze_support() "
            'first under `if __name__ == "__main__":`',
            stacklevel=2,
        )


def _read_icon(path: Path | None, folder: Path) -> Image.Image | None:
    path = path or next((each for each in (folder / "icon.png", folder / "icon.ico") if each.is_file()), None)
    if path is None:
        return None
    try:
        with Image.open(path) as image:
            return ImageOps.pad(image.convert("RGBA"), (_ICON_SIZE, _ICON_SIZE), color=(0, 0, 0, 0))
    except (OSError, ValueError, Image.DecompressionBombError) as error:
        raise KliegError(f"the icon {path} is not a picture that can be read: {error}") from None


def build(plan: Plan, *, console: bool) -> list[str]:
    """Returns the files that were added to an earlier build's folder, and are still there."""
    try:
        plan.folder.parent.mkdir(parents=True, exist_ok=True)
        # Beside the result, so that the finished folder takes its place in one step.
        with tempfile.TemporaryDirectory(
            prefix=".klieg-", dir=plan.folder.parent, ignore_cleanup_errors=True
        ) as work:
            return output.publish(_stage(plan, Path(work), console), plan.folder)
    except OSError as error:
        running = " Is the game still running?" if isinstance(error, PermissionError) else ""
        raise KliegError(f"cannot make {plan.folder}: {error}.{running}") from None


def _stage(plan: Plan, work: Path, console: bool) -> Path:
    icon = None
    if plan.icon is not None and sys.platform == "win32":
        plan.icon.save(icon := work / "icon.ico")
    staged, bundled = freezing.freeze(
        plan.script,
        plan.name,
        work,
        features=plan.features,
        excludes=excluded_modules(plan.sources, plan.features),
        modules=_own_modules(plan),
        icon=icon,
        console=console,
    )
    contents = staged / output.CONTENTS
    for place in plan.files:
        _copy(plan.script.parent / place, contents / place)
    if plan.icon is not None:
        plan.icon.save(contents / _WINDOW_ICON)
    write_licences(bundled, staged / _LICENCES)
    return staged


def _own_modules(plan: Plan) -> list[str]:
    root = plan.script.parent
    places = [
        file.relative_to(root) for file in plan.sources.files - {plan.script} if file.is_relative_to(root)
    ]
    shipped = [place.with_suffix("").parts for place in set(places) & set(plan.files)]
    return sorted(".".join(parts).removesuffix(".__init__") for parts in shipped if "." not in "".join(parts))


def _copy(file: Path, copy: Path) -> None:
    # PyInstaller has brought the game's compiled modules already.
    if copy.exists() and file.suffix in (".so", ".pyd", ".dll", ".dylib"):
        return
    if copy.exists():
        raise KliegError(f"{file} has the name of one of Python's own files. Rename it, or --exclude it.")
    copy.parent.mkdir(parents=True, exist_ok=True)
    shutil.copy(file, copy)
