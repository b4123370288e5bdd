"""Walking a file's lines: conditionals, includes and the other directives."""

from __future__ import annotations

import os
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from klieg.shaders import limits
from klieg.shaders.errors import CompileError, did_you_mean
from klieg.shaders.preprocess.conditions import holds
from klieg.shaders.preprocess.macros import Macros, spell
from klieg.shaders.reflection import Diagnostic
from klieg.shaders.source.decoding import decode
from klieg.shaders.source.includes import LIBRARY, Lookup, digest, find_include, identity, read_source
from klieg.shaders.source.literals import string_value
from klieg.shaders.source.tokens import Source, Token, tokenise

_CONDITIONALS = ("if", "ifdef", "ifndef", "elif", "else", "endif")
_DIRECTIVES = (*_CONDITIONALS, "define", "undef", "include", "pragma", "error", "warning", "line")


@dataclass(slots=True)
class _Conditional:
    opening: Token
    active: bool
    #: An earlier branch was taken, or the whole conditional is inside a skipped one.
    settled: bool
    seen_else: bool = False


class Preprocessor:
    """Collects an effect's tokens, and notes every file that it reads."""

    def __init__(self, defines: Mapping[str, str], include_dirs: Sequence[str]) -> None:
        self.tokens: list[Token] = []
        #: From `#pragma pack_matrix`: the index of the first token it governs, and the order.
        self.matrix_orders: list[tuple[int, str]] = []
        self.lookups: list[Lookup] = []
        self.warnings: list[Diagnostic] = []
        self._include_dirs = include_dirs
        self._macros = Macros()
        self._pending: list[Token] = []
        self._open: list[str] = []
        self._lines: dict[str, list[list[Token]]] = {}
        self._once: set[object] = set()
        self._includes = 0
        for name, value in defines.items():
            words = [token for line in tokenise(Source("<defines>", f"{name} {value}")) for token in line]
            if not re.fullmatch(r"[A-Za-z_]\w*(\(.*\))?", name, re.ASCII):
                raise CompileError(f"'{name}' cannot be a macro's name", "<defines>")
            self._macros.define(words[0], words[1:])

    def run(self, source: Source, path: str) -> None:
        """Preprocess the main file. `path` need not exist; includes are looked for beside it."""
        self._file(path, tokenise(source))
        self._flush()
        self.tokens.append(Token("end", "", source, len(source.text.rstrip())))

    def _flush(self) -> None:
        self.tokens += self._macros.expand(self._pending)
        self._pending = []

    def _file(self, path: str, lines: list[list[Token]]) -> None:
        self._open.append(path)
        conditionals: list[_Conditional] = []
        active = True
        for line in lines:
            if line[0].text != "#":
                if active:
                    self._pending += line
            elif len(line) == 1:
                continue
            elif line[1].text in _CONDITIONALS:
                self._conditional(line[1], line[2:], conditionals, active)
                active = not conditionals or conditionals[-1].active
            elif active:
                self._flush()
                self._directive(line[1], line[2:])
        if conditionals:
            opening = conditionals[-1].opening
            raise opening.error(f"this #{opening.text} has no #endif")
        self._open.pop()

    def _conditional(self, word: Token, rest: list[Token], stack: list[_Conditional], active: bool) -> None:
        if word.text.startswith("if"):
            taken = active and self._test(word, rest)
            stack.append(_Conditional(word, taken, taken or not active))
        elif not stack:
            raise word.error(f"#{word.text} without #if")
        elif word.text == "endif":
            stack.pop()
        elif stack[-1].seen_else:
            raise word.error(f"#{word.text} after #else")
        else:
            current = stack[-1]
            current.seen_else = word.text == "else"
            current.active = not current.settled and (current.seen_else or self._test(word, rest))
            current.settled |= current.active

    def _test(self, word: Token, rest: list[Token]) -> bool:
        if word.text in ("if", "elif"):
            return holds(word, rest, self._macros)
        return (_macro_name(word, rest).text in self._macros.defined) == (word.text == "ifdef")

    def _directive(self, word: Token, rest: list[Token]) -> None:
        match word.text:
            case "define":
                self._macros.define(_macro_name(word, rest), rest[1:])
            case "undef":
                self._macros.defined.pop(_macro_name(word, rest).text, None)
            case "include":
                self._include(word, rest)
            case "pragma":
                self._pragma([token.text.lower() for token in rest])
            case "error":
                raise word.error(f"#error {spell(rest)}")
            case "warning":
                self.warnings.append(word.warning(spell(rest)))
            case "line":
                self._renumber(word, self._macros.expand(rest))
            case _:
                raise word.error(
                    f"unknown directive '#{word.text}'{did_you_mean(word.text, _DIRECTIVES, clause=True)}"
                )

    def _pragma(self, words: list[str]) -> None:
        if words[:1] == ["once"]:
            self._once.add(identity(self._open[-1]))
        elif words[:1] == ["pack_matrix"] and (orders := {"row_major", "column_major"} & set(words)):
            self.matrix_orders.append((len(self.tokens), min(orders)))

    def _renumber(self, word: Token, rest: list[Token]) -> None:
        if not rest or not re.fullmatch(r"\d{1,9}", rest[0].text, re.ASCII):
            raise word.error("#line needs a line number")
        source = word.source
        named = len(rest) > 1 and rest[1].kind == "string"
        name = string_value(rest[1]) if named else source.locate(word.offset)[0]
        shift = int(rest[0].text) - source.physical_line(word.offset) - 1
        source.renumberings.append((word.offset, shift, name))

    def _include(self, word: Token, rest: list[Token]) -> None:
        if rest and rest[0].kind == "name":
            rest = self._macros.expand(rest)
        match = re.match(r'"([^"]+)"|<([^>]+)>', spell(rest))
        if match is None:
            raise word.error('#include needs "a file" or <a file>')
        name, at = match[1] or match[2], rest[0]
        # Like Microsoft's compiler: beside each file that is being included, innermost first.
        beside = [os.path.dirname(path) for path in reversed(self._open)]
        folders = tuple(dict.fromkeys([*beside, *self._include_dirs]))
        path = find_include(name, folders)
        if path is None:
            raise at.error(_not_found(name, folders))
        if self._once and identity(path) in self._once:
            return
        self._includes += 1
        if len(self._open) > limits.INCLUDE_DEPTH:
            if path in self._open:
                start = len(self._open) - 1 - self._open[::-1].index(path)
                chain = " -> ".join(os.path.basename(each) for each in [*self._open[start:], path])
                raise at.error(f"include cycle: {chain}; add an include guard or #pragma once")
            raise at.error(f"includes are nested more than {limits.INCLUDE_DEPTH} deep")
        if self._includes > limits.INCLUDES:
            raise at.error(f"the effect has more than {limits.INCLUDES} includes")
        if path in self._lines:
            self._macros.spend(len(self._lines[path]), at)
            known = next(lookup.digest for lookup in self.lookups if lookup.path == path)
            self.lookups.append(Lookup(name, folders, path, known))
            before = len(self.tokens) + len(self._pending)
            self._file(path, self._lines[path])
            self._macros.spend(max(0, len(self.tokens) + len(self._pending) - before), at)
            return
        data = read_source(path)
        self.lookups.append(Lookup(name, folders, path, digest(data)))
        self._lines[path] = tokenise(Source(path, decode(data)))
        self._file(path, self._lines[path])


def _macro_name(word: Token, rest: list[Token]) -> Token:
    if not rest or rest[0].kind != "name":
        raise word.error(f"#{word.text} needs a macro's name")
    return rest[0]


def _not_found(name: str, folders: Sequence[str]) -> str:
    nearby: list[str] = []
    for prefix, folder in [("klieg/", LIBRARY), *(("", folder) for folder in folders)]:
        try:
            nearby += [prefix + entry for entry in os.listdir(folder)[:2000]]
        except OSError:
            continue
    return (
        f"cannot find the include '{name}' in {', '.join(folders)}{did_you_mean(name, nearby, clause=True)}"
    )
