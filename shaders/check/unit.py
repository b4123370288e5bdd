"""Checking a file's top level. What only the effect framework understands is handed on as syntax."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

from klieg.shaders.check.declarations import DeclarationChecker
from klieg.shaders.check.flow import check_calls
from klieg.shaders.check.scope import NamedType
from klieg.shaders.errors import did_you_mean
from klieg.shaders.evaluation.interpreter import evaluate, zero
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.typed import tree
from klieg.shaders.typed.builtin_types import OBJECT_TYPES
from klieg.shaders.typed.types import (
    STRING,
    Numeric,
    Object,
    Struct,
    has_objects,
    object_kind,
    without_arrays,
)

_FRAMEWORK_KINDS = ("texture", "sampler", "shader", "state", "unsupported")


@dataclass(slots=True, eq=False)
class Global:
    """A uniform, a texture, a sampler, a string, a shader or a state object."""

    variable: tree.Variable
    declarator: syntax.Declarator
    annotations: dict[str, Any]
    buffer: syntax.Buffer | None
    #: For an object, what initialises each element; empty if nothing does.
    elements: list[syntax.Expression] = field(default_factory=list)


class UnitChecker(DeclarationChecker):
    """Checks a whole file, and stays usable for the expressions in its techniques."""

    def check(self, nodes: list[syntax.Node]) -> None:
        self.globals: dict[tree.Variable, Global] = {}
        self.buffers: list[syntax.Buffer] = []
        self.techniques: list[syntax.Technique] = []
        self._members(nodes, None)
        self._declare_named_textures()
        structs = [named.type for named in self.scopes[0].types.values() if isinstance(named.type, Struct)]
        tables = [self.scopes[0].functions, *(struct.methods for struct in structs)]
        check_calls(function for table in tables for overloads in table.values() for function in overloads)

    def _declare_named_textures(self) -> None:
        """MonoGame makes a parameter of any name after `Texture =`."""
        named = [
            (state.value, block.legacy, str(each.variable.type))
            for each in self.globals.values()
            for block in each.elements
            if isinstance(block, syntax.States)
            for state in block.states
            if state.at.text.lower() == "texture" and isinstance(state.value, syntax.Name)
        ]
        textures = {each.name for each in self.globals if object_kind(each.type) == "texture"}
        spare = sorted(textures - {each.name for each, *_ in named})
        for each, is_legacy, type_name in named:
            if each.name.upper() == "NULL" or self.variable(each.name) or self.functions(each.name):
                continue
            hint = did_you_mean(each.name, spare, clause=True)
            if is_legacy or not (hint or "State" in type_name):
                self.warn(each.at, f"the texture '{each.name}' is not declared, so it is a new one{hint}")
                self._global(NamedType(OBJECT_TYPES["texture"]), syntax.Declarator(each.at), None)

    def _members(self, nodes: list[syntax.Node], buffer: syntax.Buffer | None) -> None:
        for node in nodes:
            match node:
                case syntax.Function():
                    self.function_declaration(node)
                case syntax.Variables(typedef=True):
                    self.typedefs(node)
                case syntax.Variables():
                    named = self.declared_type(node)
                    for declarator in node.declarators:
                        self._global(named, declarator, buffer)
                case syntax.Buffer():
                    self.buffers.append(node)
                    self._members(node.members, node)
                case syntax.Namespace():
                    outer = self.namespace
                    self.namespace += node.at.text + "::"
                    self._members(node.members, buffer)
                    self.namespace = outer
                case syntax.Technique():
                    self.techniques.append(node)

    def _global(self, named: NamedType, declarator: syntax.Declarator, buffer: syntax.Buffer | None) -> None:
        at, kind = declarator.at, object_kind(named.type)
        if misplaced := named.modifiers & {"in", "out", "inout"}:
            raise at.error(f"a global variable cannot be '{min(misplaced)}'")
        if "static" in named.modifiers and named.modifiers & {"uniform", "extern"}:
            raise at.error(f"'{at.text}' cannot be both static and uniform")
        if kind == "stream":
            raise at.error("a stream can only be a geometry shader's parameter")
        if "groupshared" in named.modifiers:
            named, kind = (
                NamedType(Object("groupshared variable", "unsupported", "compute shaders")),
                "unsupported",
            )
        elements = _object_elements(declarator.initialiser) if kind in _FRAMEWORK_KINDS else []
        is_alias = kind in ("texture", "sampler") and any(
            isinstance(each, syntax.Name | syntax.Index) and each.at.text != "NULL" for each in elements
        )
        is_plain = kind not in (*_FRAMEWORK_KINDS, "string") or (kind == "texture" and not elements)
        if is_alias or ("static" in named.modifiers and is_plain):
            variable = self.new_variable(named, declarator, "static")
            self.settle_constant(variable)
        else:
            variable = self._uniform(named, declarator, elements)
            if buffer or kind:
                variable.modifiers |= {"const"}
            elif "const" in variable.modifiers and variable.value:
                self.loose_constants[variable] = variable.value
            annotations = self.annotations(declarator.annotations)
            self.globals[variable] = Global(variable, declarator, annotations, buffer, elements)
        self.declare(variable)

    def _uniform(
        self, named: NamedType, declarator: syntax.Declarator, elements: list[syntax.Expression]
    ) -> tree.Variable:
        at = declarator.at
        if object_kind(named.type) not in _FRAMEWORK_KINDS:
            variable = self.new_variable(named, declarator, "uniform")
            if variable.initialiser:
                variable.value = evaluate(variable.initialiser, defaults=True)
                if variable.value is None:
                    raise at.error(f"the initial value of '{at.text}' is not constant; make it 'static'")
            return variable
        dimensions, element = declarator.dimensions, named.type
        if dimensions and dimensions[0] is None and elements:
            element = self.array_type(element, dimensions[1:], at)
            element, dimensions = self.sized_array(element, len(elements) // element.size, at), []
        bare = replace(declarator, initialiser=None, dimensions=dimensions)
        variable = self.new_variable(NamedType(element, named.modifiers), bare, "uniform")
        if elements and len(elements) != variable.type.size and object_kind(element) != "unsupported":
            raise at.error(
                f"'{at.text}' needs {variable.type.size} initial values, but {len(elements)} are given"
            )
        return variable

    def annotations(self, nodes: list[syntax.Variables]) -> dict[str, Any]:
        result: dict[str, Any] = {}
        with self.nested():
            for node in nodes:
                named = self.declared_type(node)
                if has_objects(named.type) and without_arrays(named.type)[0] != STRING:
                    continue
                for declarator in node.declarators:
                    variable = self.new_variable(named, declarator, "local")
                    given = variable.initialiser
                    values = evaluate(given, defaults=True) if given else zero(variable.type)
                    if values is None:
                        raise declarator.at.error(f"the annotation '{variable.name}' must be constant")
                    single = isinstance(variable.type, Numeric | Object) and variable.type.size == 1
                    result[variable.name] = values[0] if single else values
        return result


def _object_elements(node: syntax.Expression | None) -> list[syntax.Expression]:
    if isinstance(node, syntax.Braces):
        return [each for item in node.items for each in _object_elements(item)]
    return [node] if node else []
