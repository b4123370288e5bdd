"""Writes docs/reference.md from the public names and their docstrings."""

from __future__ import annotations

import ast
import functools
import importlib
import inspect
import itertools
import re
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any

PACKAGES = ("klieg.engine", "klieg.engine.testing", "klieg.renderer", "klieg.shaders")
PAGE = Path(__file__).with_name("reference.md")


def signature(function: Any) -> str:
    try:
        found = inspect.signature(function)
    except ValueError:
        return ""
    parameters = [
        each.replace(annotation=each.empty)
        for each in found.parameters.values()
        if each.name not in ("self", "cls")
    ]
    text = str(found.replace(parameters=parameters, return_annotation=found.empty))
    return re.sub(r"=(\w+)\(\w+=[^()]*(\([^()]*\)[^()]*)*\)", r"=\1()", text)


def summary(text: str | None) -> str:
    return " ".join(inspect.cleandoc(text or "").split()).replace("|", "\\|")


@functools.cache
def attribute_docs(cls: type) -> dict[str, str]:
    """Annotated attributes, with the string that follows each."""
    body = ast.parse(textwrap.dedent(inspect.getsource(cls))).body[0].body  # type: ignore[attr-defined]
    return {
        statement.target.id: getattr(getattr(after, "value", None), "value", "")
        if isinstance(after, ast.Expr)
        else ""
        for statement, after in itertools.pairwise([*body, None])
        if isinstance(statement, ast.AnnAssign) and isinstance(statement.target, ast.Name)
    }


def members(cls: type, public: set[Any]) -> Iterator[tuple[str, str]]:
    """Its own and those of its private bases; a public base has a section of its own."""
    inherited = {base for parent in cls.__mro__[1:] if parent in public for base in parent.__mro__}
    seen = set()
    for base in cls.__mro__:
        if base in inherited or not base.__module__.startswith("klieg"):
            continue
        docs = attribute_docs(base)
        for name in (*docs, *vars(base)):
            if name.startswith("_") or name in seen:
                continue
            seen.add(name)
            value = vars(base).get(name)
            value = getattr(value, "__func__", value)
            if inspect.isfunction(value):
                yield f"{name}{signature(value)}", summary(inspect.getdoc(getattr(cls, name)))
            else:
                described = hasattr(value, "__get__") and type(value).__name__ != "_tuplegetter"
                yield name, summary(docs.get(name) or (value.__doc__ if described else ""))


def section(name: str, value: Any, public: set[Any]) -> Iterator[str]:
    yield f"### {name}\n"
    if not callable(value):
        yield f"A `{type(value).__name__}`.\n"
        return
    is_class = inspect.isclass(value)
    bases = [base.__name__ for base in value.__mro__[1:] if base in public][:1] if is_class else []
    made_by_engine = is_class and any(
        parameter.startswith("_") or parameter in ("device", "scene", "backend", "effect", "row", "system")
        for parameter in re.findall(r"\w+", signature(value))[:2]
    )
    if not made_by_engine and not (is_class and issubclass(value, BaseException)):
        yield f"`{name}{signature(value)}`\n"
    yield "".join(
        [inspect.cleandoc(value.__doc__ or ""), *(f"\n\nA kind of `{base}`." for base in bases), "\n"]
    )
    rows = list(members(value, public)) if is_class else []
    if described := [f"| `{member}` | {text} |" for member, text in rows if text]:
        yield "\n".join(["| member | |", "|---|---|", *described, ""])
    if plain := [f"`{member}`" for member, text in rows if not text]:
        yield f"{'Also' if described else 'Members'}: {', '.join(plain)}.\n"


def reference() -> str:
    modules = [importlib.import_module(package) for package in PACKAGES]
    public = {
        value
        for module in modules
        for name in module.__all__
        if inspect.isclass(value := getattr(module, name))
    }
    parts, shown = (
        ["# Reference\n", "Every public name. `python docs/make_reference.py` writes this page.\n"],
        set(),
    )
    for module in modules:
        parts.append(f"## {module.__name__}\n")
        for name in sorted(module.__all__, key=str.lower):
            value = getattr(module, name)
            if id(value) not in shown:
                shown.add(id(value))
                parts += section(name, value, public)
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
