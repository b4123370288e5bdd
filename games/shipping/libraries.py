"""The installed libraries that stay out of a build, though another library would import them if it could."""

from __future__ import annotations

import re
import sys
from collections.abc import Collection, Iterable
from importlib import metadata

from klieg.games.shipping import collecting
from klieg.games.shipping.needs import FEATURES
from klieg.games.shipping.sources import Sources

# What every game needs. Their own requirements are looked up.
_ALWAYS = ("numpy", "PIL", "pyglet", "OpenGL", "pyrr", "platformdirs", "pymupdf_fonts", "uniseg", "bidi")
_UNUSED_FONTS = r"Cascadia|SpaceMono|Ubuntu|NotoSans_|NotoMusic|FiraGO_\w*Italic"


def excluded_modules(sources: Sources, features: Collection[str]) -> list[str]:
    fonts = [name for name in collecting.modules_of("pymupdf_fonts") if re.search(_UNUSED_FONTS, name)]
    parts = {"OpenGL": ["OpenGL.Tk"], "pymupdf_fonts": fonts, "readline": ["readline"]}
    unused = [name for library, names in parts.items() if library not in sources.imports for name in names]
    # The module `platform` does without it, and it crashes under Wine.
    unused.append("_wmi")

    wanted = {*_ALWAYS, *(module for name in features for module in FEATURES[name].modules)}
    owners = metadata.packages_distributions()
    plugins = {entry.module.partition(".")[0] for entry in metadata.entry_points(group="klieg.renderers")}
    others = {name for name in sources.imports | plugins if collecting.is_installed(name)}
    if others - wanted - {"klieg", *sys.stdlib_module_names} or sources.words & {*FEATURES["trimesh"].words}:
        # Nothing says which of their optional parts the game relies on.
        return unused
    needed = _with_requirements(owner for module in wanted for owner in owners.get(module, ()))
    own = {path.stem for path in sources.folder.iterdir()}
    return unused + sorted(
        module
        for module, distributions in owners.items()
        if module.isidentifier()
        and module not in {"klieg", *wanted, *own, *sys.stdlib_module_names}
        and not needed.intersection(map(_normal, distributions))
    )


def _normal(name: str) -> str:
    return re.sub(r"[-_.]+", "-", name).lower()


def _with_requirements(distributions: Iterable[str]) -> set[str]:
    found: set[str] = set()
    pending = list(distributions)
    while pending:
        name = _normal(pending.pop())
        if name not in found:
            found.add(name)
            try:
                lines = metadata.requires(name) or []
            except metadata.PackageNotFoundError:  # It is another system's.
                continue
            pending += [re.split(r"[^\w.-]", line)[0] for line in lines if not re.search(r"extra *==", line)]
    return found
