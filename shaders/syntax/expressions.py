"""Parsing expressions, type names, initialisers and state assignments."""

from __future__ import annotations

from klieg.shaders.source.literals import string_value
from klieg.shaders.syntax import tree
from klieg.shaders.syntax.cursor import Cursor
from klieg.shaders.syntax.words import ASSIGNMENTS, MODIFIERS, PRECEDENCE, RESERVED
from klieg.shaders.typed.builtin_types import takes_type_arguments

_PREFIXES = frozenset({"+", "-", "!", "~", "++", "--"})
_POSTFIXES = frozenset({".", "[", "++", "--"})
#: Inside angle brackets an expression stops before a comparison or a shift.
_ADDITIVE = PRECEDENCE["+"]


class ExpressionParser(Cursor):
    def expression(self) -> tree.Expression:
        left = self.assignment()
        links = 0
        while self.token.text == ",":
            self.lengthen_chain()
            links += 1
            left = tree.Binary(self.advance(), left, self.assignment())
        self.end_chain(links)
        return left

    def assignment(self) -> tree.Expression:
        self.enter()
        left = self._binary(1)
        if self.token.text == "?":
            at = self.advance()
            chosen = self.expression()
            self.expect(":")
            left = tree.Conditional(at, left, chosen, self.assignment())
        elif self.token.text in ASSIGNMENTS:
            left = tree.Binary(self.advance(), left, self.assignment())
        self.leave()
        return left

    def _binary(self, lowest: int) -> tree.Expression:
        left = self._unary()
        links = 0
        while (precedence := PRECEDENCE.get(self.token.text, 0)) >= lowest:
            self.lengthen_chain()
            links += 1
            left = tree.Binary(self.advance(), left, self._binary(precedence + 1))
        self.end_chain(links)
        return left

    def _unary(self) -> tree.Expression:
        text = self.token.text
        if text in _PREFIXES:
            return tree.Unary(self.advance(), self._nested_unary())
        if text == "(" and self._at_cast():
            at = self.advance()
            self.modifiers()
            type_name = self.type_name()
            dimensions = self.dimensions()
            self.expect(")")
            return tree.Cast(at, type_name, dimensions, self._nested_unary())
        return self._postfix(self._primary())

    def _nested_unary(self) -> tree.Expression:
        self.enter()
        operand = self._unary()
        self.leave()
        return operand

    def _at_cast(self) -> bool:
        ahead = 1
        while self.peek(ahead).text in MODIFIERS and self.peek(ahead + 1).kind == "name":
            ahead += 1
        if self.peek(ahead).text in ("unsigned", "struct"):
            ahead += 1
        while self.peek(ahead + 1).text == "::":
            ahead += 2
        if not self.is_type(self.peek(ahead).text):
            return False
        if self.peek(ahead + 1).text == "<":
            while self.peek(ahead).text not in (">", ";", ""):
                ahead += 1
        return self.peek(ahead + 1).text in (")", "[")

    def _postfix(self, base: tree.Expression) -> tree.Expression:
        links = 0
        while self.token.text in _POSTFIXES:
            self.lengthen_chain()
            links += 1
            at = self.advance()
            if at.text == "[":
                base = tree.Index(at, base, self.expression())
                self.expect("]")
            elif at.text == ".":
                name = self.expect_name("a member's name")
                if self.token.text == "(":
                    base = tree.Call(name, name.text, self.arguments(), base)
                else:
                    base = tree.Member(name, base)
            else:
                base = tree.Unary(at, base, postfix=True)
        self.end_chain(links)
        return base

    def _primary(self) -> tree.Expression:
        token = self.token
        if token.kind in ("number", "character") or token.text in ("true", "false"):
            return tree.Literal(self.advance())
        if token.kind == "name" or token.text == "::":
            return self._word()
        if token.kind == "string":
            value = ""
            while self.token.kind == "string":
                value += string_value(self.advance())
            return tree.Text(token, value)
        if self.accept("("):
            inner = self.expression()
            self.expect(")")
            if isinstance(inner, tree.Name):
                inner.bracketed = True
            return inner
        raise self.unexpected("an expression")

    def _word(self) -> tree.Expression:
        token = self.token
        following = self.peek().text
        if token.text in ("sampler_state", "stateblock_state"):
            self.advance()
            return tree.States(token, self.states(), legacy=True)
        if token.text.lower() in ("compile", "compile_fragment") and self.peek().kind == "name":
            self.advance()
            profile = self.advance()
            name = self.token
            return tree.Compile(token, profile, tree.Call(name, self.qualified_name(), self.arguments()))
        if token.text.lower() in ("asm", "decl", "asm_fragment") and following == "{":
            return self._assembly()
        if token.text == "unsigned" or (following in ("(", "<") and self.is_type(token.text)):
            return tree.Construct(token, self.type_name(), self.arguments())
        if token.text in RESERVED:
            raise self.unexpected("an expression")
        name_text = self.qualified_name()
        if self.token.text == "(":
            return tree.Call(token, name_text, self.arguments())
        return tree.Name(token, name_text)

    def _assembly(self) -> tree.Expression:
        at = self.token
        while self.token.text.lower() in ("asm", "decl", "asm_fragment"):
            while self.advance().text != "}":
                if self.token.kind == "end":
                    raise at.error("this asm block has no closing '}'")
        return tree.Assembly(at)

    def qualified_name(self) -> str:
        name = "::" if self.accept("::") else ""
        while True:
            if self.token.kind != "name":
                raise self.unexpected("a name")
            name += self.advance().text
            if not self.accept("::"):
                return name
            name += "::"

    def arguments(self) -> list[tree.Expression]:
        self.expect("(")
        arguments = []
        if self.token.text != ")":
            arguments.append(self.assignment())
            while self.accept(","):
                arguments.append(self.assignment())
        self.expect(")")
        return arguments

    def modifiers(self) -> frozenset[str]:
        found = set()
        while self.token.text in MODIFIERS and self.peek().kind == "name":
            found.add(self.advance().text)
        return frozenset(found)

    def type_name(self) -> tree.TypeName:
        at = self.token
        if self.accept("unsigned"):
            if self.token.text.startswith("int") and self.is_type(self.token.text):
                return tree.TypeName(at, "u" + self.advance().text)
            return tree.TypeName(at, "uint")
        self.accept("struct")
        if self.token.kind != "name" or (self.token.text in RESERVED and self.token.text != "void"):
            raise self.unexpected("a type")
        result = tree.TypeName(at, self.qualified_name())
        if self.token.text == "<" and takes_type_arguments(result.name):
            self.enter()
            self.advance()
            self.modifiers()
            result.arguments.append(self.type_name())
            while self.accept(","):
                result.arguments.append(self._binary(_ADDITIVE))
            self.close_angle()
            self.leave()
        return result

    def dimensions(self) -> list[tree.Expression | None]:
        dimensions: list[tree.Expression | None] = []
        while self.accept("["):
            dimensions.append(None if self.token.text == "]" else self.expression())
            self.expect("]")
        return dimensions

    def initialiser(self) -> tree.Expression:
        if self.token.text != "{":
            return self.assignment()
        self.enter()
        braces = tree.Braces(self.advance(), [])
        while self.token.text != "}":
            braces.items.append(self.initialiser())
            if not self.accept(","):
                break
        self.expect("}")
        self.leave()
        return braces

    def state_object(self) -> tree.Expression:
        """The braces after a state object's name: its states, or a list of such braces for an array."""
        if self.peek().text != "{":
            return tree.States(self.token, self.states())
        self.enter()
        braces = tree.Braces(self.advance(), [])
        while self.token.text == "{":
            braces.items.append(self.state_object())
            self.accept(",")
        self.expect("}")
        self.leave()
        return braces

    def states(self) -> list[tree.State]:
        self.expect("{")
        states = []
        while not self.accept("}"):
            if not self.accept(";"):
                states.append(self.state())
        return states

    def state(self) -> tree.State:
        name = self.expect_name("a state's name or '}'")
        index = None
        if self.accept("["):
            index = self.expression()
            self.expect("]")
        self.expect("=")
        if self.accept("<"):
            value = self._binary(_ADDITIVE)
            self.close_angle()
            if isinstance(value, tree.Name):
                value.bracketed = True
        else:
            value = self.initialiser()
        self.expect(";")
        return tree.State(name, index, value)
