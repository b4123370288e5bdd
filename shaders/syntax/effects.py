"""Parsing the top level of an effect: buffers, namespaces, groups, techniques and passes."""

from __future__ import annotations

from klieg.shaders.errors import did_you_mean
from klieg.shaders.source.tokens import Token
from klieg.shaders.syntax import tree
from klieg.shaders.syntax.declarations import DeclarationParser
from klieg.shaders.syntax.words import TECHNIQUES

_BUFFERS = ("cbuffer", "tbuffer")


def parse(tokens: list[Token], matrix_orders: list[tuple[int, str]]) -> list[tree.Node]:
    """Return the effect's top-level declarations."""
    return _EffectParser(tokens, matrix_orders).members(until="")


class _EffectParser(DeclarationParser):
    def members(self, until: str) -> list[tree.Node]:
        self.enter()
        members: list[tree.Node] = []
        while not self.accept(until):
            text = self.token.text
            if self.accept(";"):
                continue
            if text.lower() in TECHNIQUES:
                members.append(self._technique(""))
            elif text == "fxgroup":
                members += self._group()
            elif text in _BUFFERS or (text in ("shared", "single") and self.peek().text in _BUFFERS):
                members.append(self._buffer())
            elif self.accept("namespace"):
                name = self.expect_name()
                self.expect("{")
                members.append(tree.Namespace(name, self.members(until="}")))
            else:
                self._refuse_misspelt_keyword()
                members.append(self.declaration(functions=True))
        self.leave()
        return members

    def _refuse_misspelt_keyword(self) -> None:
        token = self.token
        if self.peek(2).text == "{" and token.text != "struct" and not token.text.endswith("State"):
            hint = did_you_mean(token.text, [*TECHNIQUES, *_BUFFERS, "struct"], clause=True)
            if hint:
                raise token.error(f"unknown word '{token.text}'{hint}")

    def _buffer(self) -> tree.Buffer:
        shared = self.accept("shared")
        self.accept("single")
        keyword = self.advance().text
        declarator = tree.Declarator(self.expect_name())
        self.bindings(declarator)
        self.expect("{")
        return tree.Buffer(declarator.at, keyword, declarator, shared, self.members(until="}"))

    def _group(self) -> list[tree.Technique]:
        self.advance()
        name = self.expect_name()
        self.annotations()
        self.expect("{")
        techniques = []
        while not self.accept("}"):
            if self.token.text.lower() in TECHNIQUES:
                techniques.append(self._technique(name.text + "|"))
            elif not self.accept(";"):
                raise self.unexpected("a technique or '}'")
        return techniques

    def _optional_name(self) -> str:
        return self.advance().text if self.token.kind == "name" else ""

    def _technique(self, prefix: str) -> tree.Technique:
        at = self.advance()
        name = prefix + self._optional_name()
        technique = tree.Technique(at, name, TECHNIQUES[at.text.lower()], self.annotations(), [])
        self.expect("{")
        while not self.accept("}"):
            if self.token.text.lower() == "pass":
                technique.passes.append(self._pass())
            elif not self.accept(";"):
                raise self.unexpected("'pass' or '}'")
        return technique

    def _pass(self) -> tree.Pass:
        result = tree.Pass(self.advance(), self._optional_name(), self.annotations(), [])
        self.expect("{")
        while not self.accept("}"):
            if self.peek().text == "(" and self.token.kind == "name":
                name = self.advance()
                result.commands.append(tree.Call(name, name.text, self.arguments()))
                self.expect(";")
            elif not self.accept(";"):
                result.commands.append(self.state())
        return result
