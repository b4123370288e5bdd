"""What a game's Python says, read without running it."""

from __future__ import annotations

import ast
import importlib.util
import sys
import warnings
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from pathlib import Path


@dataclass
class Sources:
    """The names, strings and imports of some modules, and of the modules that these import in turn."""

    #: Where the game's own modules are imported from.
    folder: Path
    files: set[Path] = field(default_factory=set)
    words: set[str] = field(default_factory=set)
    strings: set[str] = field(default_factory=set)
    imports: set[str] = field(default_factory=set)
    #: The file, the line and the path of each `open("...")` or `Path("...")`.
    opened: list[tuple[Path, int, str]] = field(default_factory=list)
    _libraries: set[str] = field(default_factory=set)

    def read(self, files: Iterable[Path]) -> None:
        pending = list(files)
        while pending:
            file = pending.pop()
            if file not in self.files:
                self.files.add(file)
                try:
                    tree = parse(file)
                except (SyntaxError, ValueError, OSError):
                    continue  # If the game imports it, Python reports it as it would without a build.
                for node in _code_of(tree):
                    self._note(file, node)
                    pending += self._imported(file, node)

    def _note(self, file: Path, node: ast.AST) -> None:
        match node:
            case ast.Name(id=word) | ast.Attribute(attr=word) | ast.keyword(arg=str(word)):
                self.words.add(word)
            case ast.alias(name=dotted) | ast.ImportFrom(module=str(dotted)):
                self.words.update(dotted.split("."))
            case ast.Constant(value=str(text)):
                self.strings.add(text)
            case ast.Call(func=ast.Name(id="open" | "Path"), args=[ast.Constant(value=str(text)), *_]):
                self.opened.append((file, node.lineno, text))

    def _imported(self, file: Path, node: ast.AST) -> Iterator[Path]:
        match node:
            case ast.Import(names=aliases):
                names, level = [alias.name for alias in aliases], 0
            case ast.ImportFrom(module=module, names=aliases, level=level):
                names = [".".join(filter(None, (module, alias.name))) for alias in aliases]
            case _:
                return
        for parts in (name.split(".") for name in names):
            own = list(_modules_along(file.parents[level - 1] if level else self.folder, parts))
            yield from own
            if not own and not level:
                self.imports.add(parts[0])
                yield from self._library_built_on_klieg(parts)

    def _library_built_on_klieg(self, parts: list[str]) -> list[Path]:
        """The modules of an installed package that use the engine on the game's behalf."""
        name = ".".join(parts[: 3 if parts[:2] == ["klieg", "games"] else 1])
        if name in self._libraries or name == "klieg" or name in sys.stdlib_module_names:
            return []
        self._libraries.add(name)
        try:
            spec = importlib.util.find_spec(name)
        except (ImportError, ValueError):
            return []
        if spec is None:
            return []
        files = [file for each in spec.submodule_search_locations or () for file in Path(each).rglob("*.py")]
        if not files and spec.origin and spec.origin.endswith(".py"):
            files = [Path(spec.origin)]
        return files if any(b"klieg" in file.read_bytes() for file in files) else []


def parse(file: Path) -> ast.Module:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        return ast.parse(file.read_bytes(), str(file))


def _code_of(tree: ast.Module) -> Iterator[ast.AST]:
    """Every node but the docstrings."""
    docstrings = set()
    for node in ast.walk(tree):
        if isinstance(node, ast.Expr) and isinstance(node.value, ast.Constant):
            docstrings.add(node.value)
        elif node not in docstrings:
            yield node


def _modules_along(folder: Path, parts: list[str]) -> Iterator[Path]:
    """The files in `folder` that importing a dotted name runs."""
    for count in range(1, len(parts) + 1):
        place = folder.joinpath(*parts[:count])
        yield from (file for file in (place / "__init__.py", Path(f"{place}.py")) if file.is_file())
