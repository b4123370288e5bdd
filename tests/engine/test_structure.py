"""An underscore means "not outside this package". import-linter holds the layers."""

import ast
from collections import defaultdict
from pathlib import Path

from klieg import engine, renderer, shaders

ENGINE = Path(__file__).parents[2] / "engine"
STANDARD_LIBRARY = {"_replace", "_asdict", "_fields", "_field_defaults", "_make", "_getframe", "_exit"}
# These mend faults of pyglet's sound drivers from outside, and so reach into them.
INTO_PYGLET = ("gameplay/audio/output.py", "gameplay/audio/xaudio2.py")


def is_private(name):
    return name.startswith("_") and not name.endswith("__") and name not in STANDARD_LIBRARY


def is_self(node):
    return isinstance(node, ast.Name) and node.id in ("self", "cls")


def declared(tree):
    """The private members that a module's classes declare, with the stored name of each Setting."""
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute) and isinstance(node.ctx, ast.Store) and is_self(node.value):
            yield node.attr
        elif isinstance(node, ast.ClassDef | ast.Module):
            for member in node.body:
                if isinstance(member, ast.FunctionDef | ast.ClassDef):
                    yield member.name
                elif isinstance(member, ast.Assign | ast.AnnAssign):
                    for target in ast.walk(member):
                        if isinstance(target, ast.Name) and isinstance(target.ctx, ast.Store):
                            yield from (target.id, f"_{target.id}")
                        elif isinstance(target, ast.Constant) and "__slots__" in ast.unparse(member):
                            yield target.value


def trespasses(root):
    trees = {path: ast.parse(path.read_text(encoding="utf-8")) for path in sorted(root.rglob("*.py"))}
    owned = defaultdict(set)
    for path, tree in trees.items():
        owned[path.parent].update(declared(tree))
    for path, tree in trees.items():
        package = ".".join(("klieg.engine", *path.parent.relative_to(root).parts))
        for node in ast.walk(tree):
            names = []
            if isinstance(node, ast.Attribute) and node.attr not in owned[path.parent]:
                names = [node.attr]
            elif isinstance(node, ast.ImportFrom) and node.module.rpartition(".")[0] != package:
                names = [alias.name for alias in node.names]
            for name in filter(is_private, names):
                yield f"{path.relative_to(root).as_posix()}:{node.lineno}: {name}"


def test_no_underscore_name_is_used_outside_its_package():
    assert [each for each in trespasses(ENGINE) if not each.startswith(INTO_PYGLET)] == []


def test_the_check_finds_a_trespass(tmp_path):
    for name, code in {
        "owner": "class Safe:\n    def __init__(self):\n        self._key = 1\ndef read(safe): safe._key",
        "thief": "from klieg.engine.owner.code import _door\ndef read(safe): safe._key",
    }.items():
        (tmp_path / name).mkdir()
        (tmp_path / name / "code.py").write_text(code)
    assert list(trespasses(tmp_path)) == ["thief/code.py:1: _door", "thief/code.py:2: _key"]


def test_every_public_class_notices_an_unknown_attribute():
    """It warns through `KnownAttributes`, or it refuses: it is frozen, or has slots."""
    only_subclassed = {"Checked", "MaterialPasses", "Backend"}
    silent = [
        name
        for package in (engine, renderer, shaders)
        for name in package.__all__
        if isinstance(kind := getattr(package, name), type)
        and not issubclass(kind, BaseException | dict)
        and kind.__dictoffset__
        and kind.__setattr__ is object.__setattr__
        and name not in only_subclassed
        and not name.endswith("Handle")
    ]
    assert silent == []
