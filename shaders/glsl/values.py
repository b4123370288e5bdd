"""What an expression comes to while its GLSL is written."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from klieg.shaders.typed.tree import Values, Variable
from klieg.shaders.typed.types import Type

_SIMPLE = re.compile(r"[\w.]+(?:\[\w+\][\w.]*)*")


class Storage(NamedTuple):
    """A constant buffer as shaders see it: one array of registers."""

    name: str
    block: str
    array: str
    registers: int
    only_floats: bool


class Place(NamedTuple):
    """Part of a constant buffer. Nothing is loaded until the numbers are needed."""

    storage: Storage
    #: In bytes: one for each component of a numeric value, else only where the value starts.
    offsets: tuple[int, ...]
    row_major: bool
    #: A variable that holds registers to add, after an index that is not constant.
    shift: str = ""


class Bound(NamedTuple):
    """A global texture or sampler, or one element of an array of them."""

    variable: Variable
    element: int


class Choice(NamedTuple):
    """One of several objects. GLSL cannot index samplers at run time, so each use tests `selector`."""

    selector: str
    options: tuple[Resource, ...]


Resource: TypeAlias = Bound | Choice | None


@dataclass(slots=True)
class Value:
    """Its numbers are in one of `code`, `constant` and `place`. Objects exist only at compile time."""

    type: Type
    code: str = ""
    constant: Values | None = None
    place: Place | None = None
    objects: tuple[Resource, ...] = ()


def is_simple(code: str) -> bool:
    """Whether repeating the code repeats no work."""
    return _SIMPLE.fullmatch(code) is not None


def bare(code: str) -> str:
    """The code without the brackets that enclose all of it."""
    if code[:1] != "(" or code[-1] != ")":
        return code
    depth = 0
    for match in re.finditer(r"[()]", code):
        depth += 1 if match[0] == "(" else -1
        if not depth:
            return code[1:-1] if match.end() == len(code) else code
    return code


def call(name: str, *arguments: str) -> str:
    return f"{name}({', '.join(map(bare, arguments))})"
