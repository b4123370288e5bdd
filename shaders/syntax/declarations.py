"""Parsing variables, functions, structs and statements, which nest in one another."""

from __future__ import annotations

from klieg.shaders.syntax import tree
from klieg.shaders.syntax.expressions import ExpressionParser
from klieg.shaders.syntax.words import MODIFIERS, RESERVED
from klieg.shaders.typed.builtin_types import takes_type_arguments

_RECORDS = ("struct", "class", "interface")


class DeclarationParser(ExpressionParser):
    def declaration(self, functions: bool) -> tree.Variables | tree.Function:
        """Variables, a typedef or a struct up to its semicolon; or a function, where `functions` allows."""
        attributes = self._attributes()
        typedef = self.accept("typedef")
        head = self._head()
        head.typedef = typedef
        if self.token.text == ";" and head.type.definition:
            self.advance()
            return head
        if self.peek().text in ("(", "::") and self.token.kind == "name" and not typedef:
            if not functions:
                raise self.token.error("a function cannot be declared here; is a '}' or an '=' missing?")
            return self._function(head, attributes)
        while True:
            head.declarators.append(self.declarator())
            self.scopes[-1][head.declarators[-1].at.text] = typedef
            if not self.accept(","):
                break
        self.expect(";")
        return head

    def _variables(self) -> tree.Variables:
        declaration = self.declaration(functions=False)
        assert isinstance(declaration, tree.Variables)
        return declaration

    def _head(self) -> tree.Variables:
        at, order = self.token, self.default_order()
        modifiers = self.modifiers()
        defines = self.token.text in _RECORDS and (self.peek().text == "{" or self.peek(2).text in ("{", ":"))
        type_name = self._struct() if defines else self.type_name()
        return tree.Variables(at, modifiers | self.modifiers(), type_name, [], order)

    def _struct(self) -> tree.TypeName:
        self.enter()
        keyword = self.advance()
        name = None if self.token.text == "{" else self.expect_name()
        struct = tree.Struct(name or keyword, keyword.text, name.text if name else None, [], [], [])
        if name:
            self.scopes[-1][name.text] = True
        if self.accept(":"):
            struct.bases.append(self.type_name())
            while self.accept(","):
                struct.bases.append(self.type_name())
        self.expect("{")
        self.scopes.append({})
        while not self.accept("}"):
            if self.accept(";"):
                continue
            member = self.declaration(functions=True)
            if isinstance(member, tree.Function):
                struct.methods.append(member)
            else:
                struct.fields.append(member)
        self.scopes.pop()
        self.leave()
        if self.token.kind == "name" and self.peek().kind == "name" and self.token.text not in MODIFIERS:
            self.expect(";")
        return tree.TypeName(struct.at, struct.name or "", definition=struct)

    def declarator(self) -> tree.Declarator:
        declarator = tree.Declarator(self.expect_name(), self.dimensions())
        self.bindings(declarator)
        if self.accept("="):
            declarator.initialiser = self.initialiser()
            if self.token.text == "<":
                declarator.annotations += self.annotations()
        elif self.token.text == "{":
            declarator.initialiser = self.state_object()
        return declarator

    def bindings(self, declarator: tree.Declarator) -> None:
        """A semantic, registers, a packoffset and annotations, in any order."""
        while self.token.text in (":", "<"):
            if self.token.text == "<":
                declarator.annotations += self.annotations()
                continue
            self.advance()
            if self.token.kind != "name":
                raise self.unexpected("a semantic")
            word = self.advance()
            if word.text.lower() not in ("register", "packoffset") or not self.accept("("):
                declarator.semantic = word
                continue
            inside = ""
            while not self.accept(")"):
                if self.token.text in (";", "{", ""):
                    raise self.unexpected("')'")
                inside += self.advance().text.lower()
            if word.text.lower() == "packoffset":
                declarator.packoffset = (word, inside)
            else:
                declarator.registers += [part for part in inside.split(",") if part]

    def annotations(self) -> list[tree.Variables]:
        annotations: list[tree.Variables] = []
        if self.accept("<"):
            self.enter()
            self.scopes.append({})
            while not self.token.text.startswith(">"):
                if not self.accept(";"):
                    annotations.append(self._variables())
            self.scopes.pop()
            self.close_angle()
            self.leave()
        return annotations

    def _attributes(self) -> list[tree.Attribute]:
        attributes = []
        while self.accept("["):
            name = self.expect_name("an attribute")
            attributes.append(tree.Attribute(name, self.arguments() if self.token.text == "(" else []))
            self.expect("]")
        return attributes

    def _function(self, result: tree.Variables, attributes: list[tree.Attribute]) -> tree.Function:
        at = self.token
        if at.text in RESERVED or (self.is_type(at.text) and self.peek().text == "("):
            raise self.unexpected("a function's name")
        name = self.qualified_name()
        self.expect("(")
        self.scopes.append({})
        parameters: list[tree.Variables] = []
        if self.token.text == "void" and self.peek().text == ")":
            self.advance()
        while self.token.text != ")":
            if parameters:
                self.expect(",")
            parameter = self._head()
            unnamed = self.token.text in (",", ")")
            parameter.declarators.append(tree.Declarator(self.token) if unnamed else self.declarator())
            self.scopes[-1][parameter.declarators[0].at.text] = False
            parameters.append(parameter)
        self.advance()
        result.declarators.append(tree.Declarator(at))
        self.bindings(result.declarators[0])
        body = None if self.accept(";") else self._block()
        self.scopes.pop()
        return tree.Function(at, name, result, parameters, attributes, body)

    def _block(self) -> tree.Block:
        block = tree.Block(self.expect("{"), [])
        self.scopes.append({})
        while not self.accept("}"):
            if self.token.kind == "end":
                raise block.at.error("this '{' is never closed")
            block.statements.append(self._statement())
        self.scopes.pop()
        return block

    def _statement(self) -> tree.Statement:
        self.enter()
        attributes = self._attributes()
        statement: tree.Statement
        word = self.token.text
        match word:
            case "{":
                statement = self._block()
            case "if":
                statement = self._if()
            case "for" | "while" | "do":
                statement = self._loop()
                # Of all the attributes, only this one can change a result.
                counts = [each.arguments for each in attributes if each.at.text.lower() == "unroll"]
                statement.limit = counts[0][0] if counts and counts[0] else None
            case "switch":
                statement = self._switch()
            case "return" | "break" | "continue" | "discard":
                statement = tree.Jump(self.advance())
                if word == "return" and self.token.text != ";":
                    statement.value = self.expression()
                self.expect(";")
            case _:
                statement = self._simple_statement()
        self.leave()
        return statement

    def _simple_statement(self) -> tree.Statement:
        at = self.token
        if self.accept(";"):
            return tree.Block(at, [])
        if self._at_declaration():
            return self._variables()
        statement = tree.Evaluate(at, self.expression())
        if not isinstance(statement.expression, tree.Assembly):
            self.expect(";")
        return statement

    def _at_declaration(self) -> bool:
        token = self.token
        if token.kind != "name" or token.text in ("else", "case", "default"):
            return False
        ahead = 1
        while self.peek(ahead).text == "::":
            ahead += 2
        following = self.peek(ahead)
        if following.text == "<":
            return takes_type_arguments(token.text) and not any(token.text in scope for scope in self.scopes)
        if following.text in RESERVED and following.text not in MODIFIERS and following.text != "struct":
            return False
        return following.kind == "name" or token.text in _RECORDS

    def _bracketed(self) -> tree.Expression:
        self.expect("(")
        expression = self.expression()
        self.expect(")")
        return expression

    def _if(self) -> tree.If:
        first = last = tree.If(self.advance(), self._bracketed(), self._statement(), None)
        links = 0
        while self.accept("else"):
            self._attributes()
            if self.token.text != "if":
                last.otherwise = self._statement()
                break
            self.lengthen_chain()
            links += 1
            last.otherwise = tree.If(self.advance(), self._bracketed(), self._statement(), None)
            last = last.otherwise
        self.end_chain(links)
        return first

    def _loop(self) -> tree.Loop:
        at = self.advance()
        if at.text == "while":
            return tree.Loop(at, None, self._bracketed(), None, self._statement())
        if at.text == "do":
            body = self._statement()
            self.expect("while")
            loop = tree.Loop(at, None, self._bracketed(), None, body)
            self.expect(";")
            return loop
        self.expect("(")
        start = self._simple_statement()
        condition = None if self.token.text == ";" else self.expression()
        self.expect(";")
        step = None if self.token.text == ")" else self.expression()
        self.expect(")")
        return tree.Loop(at, start, condition, step, self._statement())

    def _switch(self) -> tree.Switch:
        switch = tree.Switch(self.advance(), self._bracketed(), [])
        self.expect("{")
        while not self.accept("}"):
            if self.token.text in ("case", "default"):
                at = self.advance()
                switch.cases.append(tree.Case(at, self.assignment() if at.text == "case" else None, []))
                self.expect(":")
            elif switch.cases:
                switch.cases[-1].statements.append(self._statement())
            else:
                raise self.unexpected("'case' or 'default'")
        return switch
