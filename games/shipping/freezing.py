"""Running PyInstaller, in a process of its own."""

from __future__ import annotations

import json
import os
import subprocess
import sys
import tempfile
from collections.abc import Collection, Sequence
from pathlib import Path

from klieg.games.shipping import collecting, hook_folders, output
from klieg.games.shipping.needs import FEATURES
from klieg.shaders import KliegError

_SPEC = """
import json, os, re

analysis = Analysis(
    [{script!a}], pathex=[{folder!a}], hiddenimports={modules!a}, excludes={excludes!a},
    hookspath={hooks!a}, runtime_hooks=[{start!a}],
)
binaries = [each for each in analysis.binaries if not re.match({system!a}, os.path.basename(each[0]))]
datas = [each for each in analysis.datas if not re.match({system!a}, os.path.basename(each[0]))]
datas = [each for each in datas if not re.match({unused!a}, each[0])]
program = EXE(
    PYZ(analysis.pure), analysis.scripts, exclude_binaries=True, name={name!a}, icon={icon!a},
    console={console!a}, contents_directory={contents!a},
)
COLLECT(program, binaries, datas, name={name!a})
with open({listing!a}, "w") as file:
    json.dump([each[1] for each in (*analysis.pure, *binaries, *datas) if each[2] != "SYMLINK"], file)
"""
# Every Linux desktop has these, and the player's graphics driver may need newer ones than the author's.
_SYSTEM_LIBRARIES = r"lib(stdc\+\+|gcc_s|mvec|uuid|z|expat|X11|Xau|Xdmcp|Xext|asound)\.so"
_UNUSED_FILES = r"uniseg[/\\]docs"


def freeze(
    script: Path,
    name: str,
    work: Path,
    *,
    features: Collection[str],
    excludes: Sequence[str],
    modules: Sequence[str],
    icon: Path | None,
    console: bool,
) -> tuple[Path, list[Path]]:
    """Make the program under `work`. Returns its folder, and the files that went into it.

    `modules` go in even if no import statement leads to them, and `excludes` stay out even if one does.
    """
    left_out = {key: feature.modules for key, feature in FEATURES.items() if key not in features}
    start = work / "klieg_error_log.py"
    start.write_text(
        f"__import__('klieg.games.shipping.error_log', fromlist=['*']).install({name!a}, {left_out!a})\n"
    )
    listing = work / "bundled.json"
    spec = _SPEC.format(
        script=str(script),
        folder=str(script.parent),
        name=name,
        modules=[*modules, "klieg.games.shipping.error_log"],
        excludes=list(excludes),
        hooks=hook_folders(),
        start=str(start),
        unused=_UNUSED_FILES,
        system=_SYSTEM_LIBRARIES,
        icon=icon and str(icon),
        console=console or sys.platform != "win32",
        contents=output.CONTENTS,
        listing=str(listing),
    )
    (work / "game.spec").write_text(spec)
    _run_pyinstaller(work, [module for modules in left_out.values() for module in modules])
    folder = work / "dist" / name
    if sys.platform == "linux":
        _remove_links(folder / output.CONTENTS)
    return folder, [Path(file) for file in json.loads(listing.read_text()) if file and file != "-"]


def _run_pyinstaller(work: Path, left_out: Sequence[str]) -> None:
    environment = {
        **os.environ,
        collecting.LEFT_OUT_VARIABLE: ",".join(left_out),
        "PYTHONIOENCODING": "utf-8",
    }
    # conda keeps Python's own DLLs here. Unless it is activated, PyInstaller would leave them behind.
    if (libraries := Path(sys.base_prefix, "Library", "bin")).is_dir():
        environment["PATH"] = f"{libraries}{os.pathsep}{os.environ.get('PATH', '')}"
    # Not a pipe: a process that PyInstaller's imports happen to start would hold that open for ever.
    with tempfile.TemporaryFile() as log:
        code = subprocess.call(
            [sys.executable, "-m", "PyInstaller", "--noconfirm", "--log-level", "WARN", "game.spec"],
            cwd=work,
            env=environment,
            stdin=subprocess.DEVNULL,
            stdout=log,
            stderr=subprocess.STDOUT,
        )
        if code:
            log.seek(0)
            raise KliegError(f"PyInstaller failed:\n{log.read().decode(errors='replace').strip()}")


def _remove_links(contents: Path) -> None:
    """PyInstaller adds links to the libraries in packages, which many tools unzip as damaged files."""
    for path in contents.iterdir():
        if path.is_symlink():
            target = path.resolve()
            path.unlink()
            # A wheel's modules find the libraries in its `.libs` folder by themselves.
            if not target.parent.name.endswith(".libs"):
                path.write_bytes(target.read_bytes())
