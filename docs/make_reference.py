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
from typing import Any, NamedTuple

from klieg.shaders.record import Record

PACKAGES = ("klieg.engine", "klieg.engine.testing", "klieg.renderer", "klieg.shaders")
HANDED_BY_THE_ENGINE = (
    "device",
    "scene",
    "graph",
    "frame",
    "backend",
    "effect",
    "row",
    "system",
    "floors",
    "simulation",
    "world",
)
PAGE = Path(__file__).with_name("reference.md")


class Member(NamedTuple):
    owner: type
    name: str
    text: str
    function: Any


def public_names() -> Iterator[tuple[str, str, Any]]:
    """(package, name, value), each value once."""
    shown = set()
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in sorted(module.__all__, key=str.lower):
            if id(value := getattr(module, name)) not in shown:
                shown.add(id(value))
                yield package, name, value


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
    """As a table's cell: paragraphs and list items keep their lines."""
    parts = re.split(r"\n\n|\n(?=- )", inspect.cleandoc(text or ""))
    return "<br>".join(" ".join(part.split()) for part in parts).replace("|", "\\|")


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


def members(cls: type, public: set[Any]) -> Iterator[Member]:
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
                yield Member(base, name, summary(inspect.getdoc(getattr(cls, name))), value)
            else:
                described = hasattr(value, "__get__") and type(value).__name__ != "_tuplegetter"
                yield Member(
                    base, name, summary(docs.get(name) or (value.__doc__ if described else "")), None
                )


def made_by_users(cls: type) -> bool:
    """False for errors, and for what the engine makes and hands out."""
    return not (issubclass(cls, BaseException | Record) or getattr(cls, "_is_protocol", False)) and not any(
        parameter.startswith("_") or parameter in HANDED_BY_THE_ENGINE
        for parameter in re.findall(r"\w+", signature(cls))[:2]
    )


def section(name: str, value: Any, public: set[Any]) -> Iterator[str]:
    yield f"### {name}\n"
    if not callable(value):
        yield f"A `{type(value).__name__}`.\n"
        return
    is_class = inspect.isclass(value)
    bases = [base.__name__ for base in value.__mro__[1:] if base in public][:1] if is_class else []
    if not is_class or made_by_users(value):
        yield f"`{name}{signature(value)}`\n"
    yield "".join(
        [inspect.cleandoc(value.__doc__ or ""), *(f"\n\nA kind of `{base}`." for base in bases), "\n"]
    )
    rows = [
        (each.name + (signature(each.function) if each.function else ""), each.text)
        for each in (members(value, public) if is_class else ())
    ]
    if described := [f"| `{member}` | {text} |" for member, text in rows if text]:
        yield "\n".join(["| member | |", "|---|---|", *described, ""])
    if plain := [f"`{member}`" for member, text in rows if not text]:
        yield f"{'Also' if described else 'Members'}: {', '.join(plain)}.\n"


def reference() -> str:
    names = list(public_names())
    public = {value for _, _, value in names if inspect.isclass(value)}
    parts = [
        "# Reference\n",
        "Every public name. `python docs/make_reference.py` writes this page from the docstrings.\n",
    ]
    for package, group in itertools.groupby(names, key=lambda each: each[0]):
        parts.append(f"## {package}\n")
        for _, name, value in group:
            parts += section(name, value, public)
    return "\n".join(parts)


if __name__ == "__main__":
    PAGE.write_text(reference(), encoding="utf-8")
