"""Checking variables, structs, functions and statements, which nest in one another."""

from __future__ import annotations

from dataclasses import replace

from klieg.shaders import limits
from klieg.shaders.check import operators
from klieg.shaders.check.conversions import coerce, compose, settle
from klieg.shaders.check.expressions import ExpressionChecker
from klieg.shaders.check.flow import check_jumps, may_fall_through
from klieg.shaders.check.overloads import explicit_parameters, signature
from klieg.shaders.check.scope import NamedType
from klieg.shaders.errors import CompileError, UnsupportedFeatureError
from klieg.shaders.evaluation.folding import known_value
from klieg.shaders.evaluation.interpreter import evaluate
from klieg.shaders.evaluation.numbers import convert
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.typed import tree
from klieg.shaders.typed.types import (
    INT,
    VOID,
    Field,
    Numeric,
    Object,
    Struct,
    Type,
    has_objects,
    object_count,
    object_kind,
    without_arrays,
)

_COUNTED_ATTRIBUTES = ("maxvertexcount", "instance")
_INTERFACES = "class linkage (interfaces)"


class DeclarationChecker(ExpressionChecker):
    def declared_type(self, node: syntax.Variables) -> NamedType:
        """The type at the front of a declaration, with all its modifiers."""
        named = (
            NamedType(self._struct(node.type.definition))
            if node.type.definition
            else self.named_type(node.type)
        )
        modifiers = node.modifiers | named.modifiers
        if {"row_major", "column_major"} <= modifiers:
            raise node.at.error("a matrix cannot be both row_major and column_major")
        if node.default_order and not modifiers & {"row_major", "column_major"}:
            modifiers |= {node.default_order}
        return NamedType(named.type, modifiers)

    def typedefs(self, node: syntax.Variables) -> None:
        named = self.declared_type(node)
        for declarator in node.declarators:
            type_ = self.array_type(named.type, declarator.dimensions, declarator.at)
            self._name_type(declarator, declarator.at.text, NamedType(type_, named.modifiers))

    def _name_type(self, node: syntax.Node, name: str, named: NamedType) -> None:
        if self.scopes[-1].types.setdefault(self.full_name(name), named).type != named.type:
            raise node.at.error(f"the type '{name}' is already defined")

    def new_variable(self, named: NamedType, declarator: syntax.Declarator, storage: str) -> tree.Variable:
        """Build a variable with its type and its converted initialiser. The caller declares it."""
        at, dimensions, given = declarator.at, declarator.dimensions, declarator.initialiser
        if named.type == VOID:
            raise at.error(f"'{at.text}' cannot be void")
        parts = self._flatten(given) if isinstance(given, syntax.Braces) else None
        value = self.expression(given) if given and parts is None else None
        type_: Type
        if dimensions and dimensions[0] is None and given:
            element = self.array_type(named.type, dimensions[1:], at)
            components = value.type.size if value else sum(part.type.size for part in parts or ())
            if not element.size or components % element.size:
                raise at.error(f"{components} components do not make a whole number of '{element}'")
            type_ = self.sized_array(element, components // element.size, at)
        else:
            type_ = self.array_type(named.type, dimensions, at)
        self.count_components(type_, at)
        if given and parts is not None:
            value = compose(self, given.at, type_, parts)
        elif value:
            value = coerce(self, value, type_)
        row_major = "row_major" in named.modifiers
        name = self.full_name(at.text)
        return tree.Variable(at, name, type_, storage, named.modifiers, row_major, declarator.semantic, value)

    def _flatten(self, node: syntax.Expression) -> list[tree.Expression]:
        if isinstance(node, syntax.Braces):
            return [part for item in node.items for part in self._flatten(item)]
        return [self.expression(node)]

    def settle_constant(self, variable: tree.Variable) -> None:
        """Record the value of a `const` whose initialiser is known."""
        if "const" not in variable.modifiers or has_objects(variable.type):
            return
        if variable.initialiser:
            is_global = variable.storage == "static"
            variable.value = (evaluate if is_global else known_value)(variable.initialiser)
        elif variable.storage == "local":
            raise variable.at.error(f"the constant '{variable.name}' needs a value")

    def _struct(self, node: syntax.Struct) -> Type:
        name = node.name or "<unnamed>"
        if node.keyword == "interface":
            interface = Object(name, "unsupported", _INTERFACES)
            self._name_type(node, name, NamedType(interface))
            return interface
        struct = Struct(name, [])
        for base in (self.named_type(each).type for each in node.bases):
            if isinstance(base, Struct):
                struct.fields += base.fields
            elif object_kind(base) != "unsupported":
                raise node.at.error(f"'{name}' cannot inherit from '{base}'")
        names: set[str] = set()
        for fields in node.fields:
            self._fields(struct, fields, names)
        struct.size = sum(each.type.size for each in struct.fields)
        struct.objects = sum(object_count(each.type) for each in struct.fields)
        inner = [without_arrays(each.type)[0] for each in struct.fields]
        struct.depth = 1 + max((each.depth for each in inner if isinstance(each, Struct)), default=0)
        if struct.size > limits.VARIABLE_COMPONENTS:
            raise node.at.error(
                f"'{name}' holds more than the limit of {limits.VARIABLE_COMPONENTS:,} numbers"
            )
        if struct.depth > limits.NESTING:
            raise node.at.error(f"structs are nested more than {limits.NESTING} deep")
        if any(not each.size for each in inner):
            raise node.at.error(f"'{name}' has a member that holds nothing")
        if node.name:
            self._name_type(node, name, NamedType(struct))
        self._methods(struct, node)
        return struct

    def _fields(self, struct: Struct, node: syntax.Variables, names: set[str]) -> None:
        if node.typedef or "static" in node.modifiers:
            raise node.at.unsupported("typedefs and static variables inside a struct")
        named = self.declared_type(node)
        for declarator in node.declarators:
            at = declarator.at
            if declarator.initialiser:
                raise at.error("a struct's member cannot have an initial value")
            if at.text in names:
                raise at.error(f"'{struct}' already has a member '{at.text}'")
            names.add(at.text)
            type_ = self.array_type(named.type, declarator.dimensions, at)
            row_major = "row_major" in named.modifiers
            struct.fields.append(Field(at, at.text, type_, declarator.semantic, named.modifiers, row_major))

    def _methods(self, struct: Struct, node: syntax.Struct) -> None:
        declared = [(method, self._declare_function(method, struct)) for method in node.methods]
        for base in (self.named_type(each).type for each in node.bases):
            if isinstance(base, Struct):
                for name, inherited in base.methods.items():
                    struct.methods.setdefault(name, inherited)
        for method, function in declared:
            if "static" in function.result.modifiers:
                self.scopes[0].functions[f"{self.namespace}{struct}::{method.name}"] = struct.methods[
                    method.name
                ]
            self._define_function(method, function)

    def function_declaration(self, node: syntax.Function) -> None:
        named = self.type(node.name.rpartition("::")[0]) if "::" in node.name else None
        owner = named.type if named and isinstance(named.type, Struct) else None
        self._define_function(node, self._declare_function(node, owner))

    def _declare_function(self, node: syntax.Function, owner: Struct | None) -> tree.Function:
        name = node.name.rpartition("::")[2] if owner else self.namespace + node.name
        named = self.declared_type(node.result)
        semantic, row_major = node.result.declarators[0].semantic, "row_major" in named.modifiers
        result = tree.Variable(node.at, name, named.type, "local", named.modifiers, row_major, semantic)
        function = tree.Function(node.at, name, result, [], owner, effort=self.effort)
        with self.nested():
            for parameter in node.parameters:
                variable = self.new_variable(
                    self.declared_type(parameter), parameter.declarators[0], "parameter"
                )
                function.parameters.append(variable)
        if owner and "static" not in named.modifiers:
            function.parameters.insert(
                0, tree.Variable(node.at, "this", owner, "parameter", frozenset({"inout"}))
            )
        overloads = (owner.methods if owner else self.scopes[0].functions).setdefault(name, [])
        for earlier in overloads:
            if _same_parameters(earlier, function):
                return _redeclare(earlier, function, node)
        if len(overloads) == limits.OVERLOADS:
            raise node.at.error(f"'{name}' has more than {limits.OVERLOADS} overloads")
        overloads.append(function)
        return function

    def _define_function(self, node: syntax.Function, function: tree.Function) -> None:
        if node.body is None:
            return
        for attribute in node.attributes:
            word = attribute.at.text.lower()
            if word in _COUNTED_ATTRIBUTES:
                if len(attribute.arguments) != 1:
                    raise attribute.at.error(f"[{word}] takes one number")
                function.attributes[word] = self.integer(attribute.arguments[0], f"[{word}]")
        outer, self.function, self.reachable = self.function, function, True
        try:
            with self.nested():
                for parameter in function.parameters:
                    if parameter.at.kind == "name":
                        self.declare(parameter)
                function.body = self._block(node.body)
        except UnsupportedFeatureError as error:
            function.body, function.unsupported = [], error
            return
        finally:
            self.function = outer
        check_jumps(function.body)
        if function.result.type != VOID and may_fall_through(function.body):
            raise node.at.error(f"not every path through '{function.name}' returns a value")

    def _block(self, node: syntax.Statement) -> list[tree.Statement]:
        with self.nested():
            statements = node.statements if isinstance(node, syntax.Block) else [node]
            return [checked for statement in statements for checked in self._statement(statement)]

    def _statement(self, node: syntax.Statement) -> list[tree.Statement]:
        at = node.at
        match node:
            case syntax.Variables():
                return self._locals(node)
            case syntax.Evaluate():
                return [tree.Evaluate(at, settle(self.expression(node.expression)))]
            case syntax.Jump():
                return self._jump(node)
            case syntax.If():
                return [self._if(node)]
            case syntax.Loop():
                return self._loop(node)
            case syntax.Switch():
                return [self._switch(node)]
        # Names are resolved by now, so a bare block needs no node of its own.
        return self._block(node)

    def _if(self, node: syntax.If) -> tree.Statement:
        condition = operators.truth(self, self.expression(node.condition), "'if'")
        known, outer, branches = known_value(condition), self.reachable, []
        for branch, taken in ((node.then, True), (node.otherwise, False)):
            self.reachable = outer and known != (not taken,)
            branches.append(self._block(branch) if branch else [])
        self.reachable = outer
        return tree.If(node.at, condition, *branches)

    def _locals(self, node: syntax.Variables, in_loop: bool = False) -> list[tree.Statement]:
        if node.typedef:
            self.typedefs(node)
            return []
        named = self.declared_type(node)
        if misplaced := named.modifiers & {
            "uniform",
            "extern",
            "shared",
            "groupshared",
            "in",
            "out",
            "inout",
        }:
            raise node.at.error(f"a local variable cannot be '{min(misplaced)}'")
        statements: list[tree.Statement] = []
        for declarator in node.declarators:
            try:
                variable = self.new_variable(
                    named, declarator, "static" if "static" in named.modifiers else "local"
                )
            except CompileError as error:
                if not error.message.startswith(f"'{declarator.at.text}' is not declared"):
                    raise
                statements += self._self_initialised(named, declarator, in_loop)
                continue
            self.settle_constant(variable)
            self.declare(variable, in_loop)
            if (
                variable.storage == "static"
                and variable.initialiser
                and not known_value(variable.initialiser)
            ):
                variable.initialised_in_place = variable.written = variable.value is None
            if variable.value is None and (variable.storage == "local" or variable.initialised_in_place):
                statements.append(tree.Declare(declarator.at, variable, variable.initialiser))
        return statements

    def _self_initialised(
        self, named: NamedType, declarator: syntax.Declarator, in_loop: bool
    ) -> list[tree.Statement]:
        """`T x = (T)x;`: as in C, a variable is in scope in its own initialiser."""
        at, plain = declarator.at, NamedType(named.type, named.modifiers - {"const", "static"})
        variable = self.new_variable(plain, replace(declarator, initialiser=None), "local")
        self.declare(variable, in_loop)
        value = self.new_variable(plain, declarator, "local").initialiser
        assert value is not None
        stored = operators.assign(self, at, tree.Reference(at, variable.type, variable), value)
        return [tree.Declare(at, variable, None), tree.Evaluate(at, stored)]

    def _jump(self, node: syntax.Jump) -> list[tree.Statement]:
        at = node.at
        assert self.function is not None
        name, result = self.function.name, self.function.result.type
        if at.text != "return" or (node.value is None and result == VOID):
            return [tree.Jump(at, at.text)]
        if node.value is None:
            raise at.error(f"'{name}' must return a '{result}'")
        value = self.expression(node.value)
        if result != VOID:
            return [tree.Jump(at, "return", coerce(self, value, result, f"the result of '{name}'"))]
        if value.type != VOID:
            raise at.error(f"'{name}' is void, so it cannot return a value")
        return [tree.Evaluate(at, value), tree.Jump(at, "return")]

    def _loop(self, node: syntax.Loop) -> list[tree.Statement]:
        start: list[tree.Statement] = []
        if isinstance(node.start, syntax.Variables):
            start = self._locals(node.start, in_loop=True)
        elif node.start:
            start = self._statement(node.start)
        condition = step = None
        if node.condition:
            condition = operators.truth(self, self.expression(node.condition), f"'{node.at.text}'")
        if node.step:
            step = settle(self.expression(node.step))
        limit = self.integer(node.limit, "the count of [unroll]") if node.limit else 0
        body, tests_first = self._block(node.body), node.at.text != "do"
        return [*start, tree.Loop(node.at, condition, step, body, tests_first, limit if limit > 0 else None)]

    def _switch(self, node: syntax.Switch) -> tree.Statement:
        selector = self.expression(node.selector)
        if not isinstance(selector.type, Numeric) or selector.type.size != 1:
            raise node.selector.at.error(f"'switch' needs a scalar, not '{selector.type}'")
        switch = tree.Switch(node.at, coerce(self, selector, INT), [])
        labels: set[int | None] = set()
        with self.nested():
            for case in node.cases:
                label = convert(self.integer(case.label, "a case"), "int") if case.label else None
                if label in labels:
                    raise case.at.error(f"the switch already has this {case.at.text}")
                labels.add(label)
                switch.cases.append(
                    (label, [each for given in case.statements for each in self._statement(given)])
                )
        return switch


def _same_parameters(first: tree.Function, second: tree.Function) -> bool:
    first_key, second_key = (
        [(each.type, each.is_output) for each in explicit_parameters(function)]
        for function in (first, second)
    )
    return first_key == second_key


def _redeclare(earlier: tree.Function, later: tree.Function, node: syntax.Function) -> tree.Function:
    """Merge a prototype and a definition; calls that were checked already point at `earlier`."""
    if earlier.result.type != later.result.type:
        raise node.at.error(f"{signature(later)} was declared to return '{earlier.result.type}'")
    if node.body is not None:
        if earlier.body is not None:
            line = earlier.at.source.locate(earlier.at.offset)[1]
            raise node.at.error(f"{signature(later)} is already defined, on line {line}")
        for old, new in zip(explicit_parameters(earlier), explicit_parameters(later), strict=True):
            new.initialiser = new.initialiser or old.initialiser
        if "static" in earlier.result.modifiers and earlier.owner:
            earlier.parameters = explicit_parameters(later)
        else:
            earlier.parameters, earlier.result = later.parameters, later.result
        earlier.at = later.at
    return earlier
