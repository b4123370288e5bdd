"""Lists what a release promises. Run it at each release, into tests/releases/VERSION.json."""

import argparse
import contextlib
import importlib
import inspect
import io
import json
import re
import sys
import typing
from pathlib import Path
from unittest import mock

PACKAGES = ("klieg.engine", "klieg.engine.testing", "klieg.renderer", "klieg.shaders")
# Programs are handed these, so their constructors are no part of the promise.
MADE_BY_KLIEG = {"Animator", "Entity", "Trigger", "Voice", "Joint", "Device"}
INTERNAL_FIRST_ARGUMENTS = {"physics", "parent", "device", "effect", "*args"}
OPERATORS = re.compile(
    r"__(len|iter|contains|[gs]etitem|call|enter|r?(add|sub|mul)|truediv|neg|await|array)__"
)


def typed_keywords(function, parameter):
    """The keys of `**options: Unpack[Options]`; "**" if it takes any."""
    named = re.fullmatch(r"Unpack\[(\w+)\]", str(parameter.annotation))
    options = named and inspect.unwrap(function).__globals__.get(named[1])
    options = options or next(iter(typing.get_args(parameter.annotation)), None)
    return list(options.__annotations__) if typing.is_typeddict(options) else ["**"]


def parameters(function):
    """Each as `name` or `name=default`, with "*" before those that are keywords only."""
    positional, keywords = [], []
    for each in inspect.signature(function).parameters.values():
        plain = isinstance(each.default, int | float | str | tuple | None)
        text = each.name + ("" if each.default is each.empty else f"={each.default!r}" if plain else "=...")
        if each.kind is each.VAR_KEYWORD:
            keywords += [f"{name}=..." for name in typed_keywords(function, each)]
        elif each.kind is each.KEYWORD_ONLY:
            keywords.append(text)
        elif each.name not in ("self", "cls"):
            positional.append("*args" if each.kind is each.VAR_POSITIONAL else text)
    return [*positional, "*", *keywords]


def members(cls):
    annotated = {name for base in cls.__mro__ for name in vars(base).get("__annotations__", ())}
    for name in sorted({*dir(cls), *annotated}):
        owner = next((base for base in cls.__mro__ if name in vars(base)), cls)
        if owner.__module__.startswith("klieg") and (name[0] != "_" or OPERATORS.fullmatch(name)):
            value = getattr(cls, name, None)
            if inspect.isfunction(value) or inspect.ismethod(value):
                yield name, "method" if name[0] == "_" else parameters(value)
            else:
                yield name, "read-only" if isinstance(value, property) and not value.fset else "attribute"


def names():
    for package in PACKAGES:
        module = importlib.import_module(package)
        for name in module.__all__:
            value, path = getattr(module, name), f"{package}.{name}"
            if inspect.isclass(value):
                made = (
                    inspect.isfunction(value.__init__) and value.__init__.__doc__ != object.__init__.__doc__
                )
                given = parameters(value.__init__) if made and name not in MADE_BY_KLIEG else "class"
                yield path, "class" if given[0] in INTERNAL_FIRST_ARGUMENTS else given
                yield from ((f"{path}.{member}", kind) for member, kind in members(value))
                bases = [base.__name__ for base in value.__mro__[1:]]
                for base in bases if issubclass(value, BaseException) else set(bases) & set(module.__all__):
                    yield f"{path} is a {base}", "base"
            else:
                yield path, parameters(value) if inspect.isfunction(value) else "attribute"


def flags():
    from klieg.games.command import main

    def of(parser, command):
        for action in parser._actions:
            yield from ((f"{command} {flag}", "flag") for flag in action.option_strings)
            for name, below in action.choices.items() if isinstance(action.choices, dict) else ():
                yield from of(below, f"{command} {name}")

    spy = mock.patch.object(argparse.ArgumentParser, "print_help", autospec=True)
    with spy as print_help, contextlib.redirect_stdout(io.StringIO()):
        main([])
    return of(print_help.call_args.args[0], "klieg")


def effect_names():
    """The includes that the manual lists, with the names that it lists for each."""
    shaders = Path(importlib.import_module("klieg.shaders").__file__).resolve().parent
    manual = "".join(page.read_text(encoding="utf-8") for page in (shaders.parent / "docs").glob("*.md"))
    for file, row in re.findall(r"^\| `klieg/(\w+\.fxh)` \|(.*)", manual, re.M):
        for name in re.findall(r"`(Klieg\w+)`", row):
            yield f"klieg/{file} {name}", "include"


def surface():
    return dict([*names(), *flags(), *effect_names()])


if __name__ == "__main__":
    lines = (f"{json.dumps(name)}: {json.dumps(kind)}" for name, kind in sorted(surface().items()))
    sys.stdout.write("{\n" + ",\n".join(lines) + "\n}\n")
