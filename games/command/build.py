"""`klieg build`: make a game into a folder and a zip that run on this kind of system without Python."""

from __future__ import annotations

import argparse
from pathlib import Path
from typing import Any

from klieg.games.shipping.needs import FEATURES


def register(subparsers: Any) -> None:
    """Add `build` to the command."""
    parser = subparsers.add_parser("build", help="package a game for players", description=__doc__)
    add = parser.add_argument
    add("script", type=Path, metavar="SCRIPT", help="the game's main file; the files beside it go in too")
    add("--name", help="of the program and its folder (default: the script's)")
    add("--out", type=Path, default=Path("dist"), metavar="DIR", help="where both go (default: dist)")
    add("--icon", type=Path, metavar="FILE", help="a picture (default: icon.png or icon.ico, if there)")
    add("--exclude", action="append", default=[], metavar="PATTERN", help="leave out these files or folders")
    add(
        "--include",
        action="append",
        default=[],
        choices=(*FEATURES, "all"),
        metavar="FEATURE",
        help=f"bundle it though the game shows no sign of needing it: {', '.join(FEATURES)} or all",
    )
    add("--console", action="store_true", help="on Windows, open a console for what the game prints")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    from klieg.games.shipping.building import build, plan_build

    plan = plan_build(
        arguments.script,
        name=arguments.name,
        out=arguments.out,
        icon=arguments.icon,
        exclude=arguments.exclude,
        include=list(FEATURES) if "all" in arguments.include else arguments.include,
    )
    size = sum((plan.script.parent / place).stat().st_size for place in plan.files)
    print(f"Building {plan.name} from {len(plan.files)} files ({size / 1e6:.1f} MB) in {plan.script.parent}")
    for feature, sign in plan.features.items():
        print(f"  with {feature}: {sign}")
    if lacking := [feature for feature in FEATURES if feature not in plan.features]:
        print(f"  without {', '.join(lacking)} (--include adds one)")
    print("This takes a minute or so.", flush=True)
    kept = build(plan, console=arguments.console)
    for name in kept:
        print(f"Kept {plan.folder / name}, which is not part of the build or of the zip")
    print(f"Made {plan.program}\nSend {plan.archive} ({plan.archive.stat().st_size / 1e6:.0f} MB)")
    return 0
