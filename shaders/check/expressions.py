"""Checking expressions and type names, which contain one another."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from klieg.shaders import limits
from klieg.shaders.check import operators, overloads, textures
from klieg.shaders.check.conversions import cast, coerce, compose, settle
from klieg.shaders.check.intrinsics import INTRINSICS, call_intrinsic
from klieg.shaders.check.raw_buffers import RawBufferAccess
from klieg.shaders.check.scope import Context, NamedType
from klieg.shaders.errors import CompileError, did_you_mean
from klieg.shaders.evaluation.interpreter import evaluate
from klieg.shaders.source.literals import number_value
from klieg.shaders.source.tokens import Token
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.syntax.words import ASSIGNMENTS
from klieg.shaders.typed import tree
from klieg.shaders.typed.builtin_types import NUMERIC_TYPES, OBJECT_TYPES, builtin_type
from klieg.shaders.typed.types import (
    BOOL,
    INT,
    STRING,
    VOID,
    Array,
    Numeric,
    Object,
    Struct,
    Type,
    has_objects,
    numeric,
    object_kind,
    scalar,
    without_arrays,
)

#: Effects know these in any case.
_EFFECT_WORDS = {"true": True, "false": False}


class ExpressionChecker(Context):
    def expression(self, node: syntax.Expression) -> tree.Expression:
        at = node.at
        match node:
            case syntax.Name():
                return self._name(node)
            case syntax.Binary():
                return self._binary(node)
            case syntax.Literal():
                return _literal(at)
            case syntax.Member():
                base = self.expression(node.base)
                if _is_texture(base) and at.text == "Length":
                    return textures.TextureAccess(self, at, base).length()
                return operators.member(at, base)
            case syntax.Call():
                return self._call(node)
            case syntax.Construct():
                return self._construct(at, self.named_type(node.type).type, node.arguments)
            case syntax.Index():
                return self._index(node)
            case syntax.Unary() if at.text in ("++", "--"):
                one = operators.literal(at, 1)
                return operators.update(self, at, self.expression(node.operand), one, node.postfix)
            case syntax.Unary():
                return operators.unary(self, at, self.expression(node.operand))
            case syntax.Cast():
                target = self.array_type(self.named_type(node.type).type, node.dimensions, at)
                return cast(self, at, self.expression(node.operand), target)
            case syntax.Conditional():
                parts = [self.expression(part) for part in (node.condition, node.chosen, node.other)]
                return operators.conditional(self, at, *parts)
            case syntax.Text():
                return tree.Constant(at, STRING, (node.value,))
            case syntax.Assembly():
                raise at.unsupported("asm blocks; rewrite the shader in HLSL")
        raise at.error(f"'{at.text}' cannot be used here")

    def _name(self, node: syntax.Name) -> tree.Expression:
        at, name = node.at, node.name
        variable = self.variable(name)
        if self.enumeration is not None and not (variable and node.bracketed):
            word = name.lower()
            if word in self.enumeration and not (variable and name == variable.name and word == "null"):
                return operators.literal(at, self.enumeration[word])
        if (
            (this := self._this())
            and isinstance(this.type, Struct)
            and this.type.field_index(name) is not None
        ):
            shadowed = any(name in scope.variables for scope in self.scopes[1:])
            if not shadowed:
                return self._usable(operators.member(at, this))
        if variable is None:
            if name.lower() in _EFFECT_WORDS:
                return tree.Constant(at, BOOL, (_EFFECT_WORDS[name.lower()],))
            if name == "NULL":
                return operators.literal(at, 0)
            if self.functions(name) or name in INTRINSICS:
                raise at.error(f"'{name}' is a function; call it with ()")
            known = [*self.variable_names(), *(word.upper() for word in self.enumeration or ())]
            raise at.error(f"'{name}' is not declared{did_you_mean(name, known, clause=True)}")
        if variable.value is not None and variable.storage != "uniform" and variable.type.size <= 16:
            return tree.Constant(at, variable.type, variable.value)
        return self._usable(tree.Reference(at, variable.type, variable))

    def _usable(self, node: tree.Expression) -> tree.Expression:
        if not isinstance(node.type, Numeric):
            element = without_arrays(node.type)[0]
            if isinstance(element, Object) and element.kind == "unsupported":
                raise node.at.unsupported(f"{element.variety} ('{node.at.text}' is a {element})")
            if self.function and object_kind(element) in ("shader", "state"):
                raise node.at.error(f"a {element} cannot be used inside a function")
        return node

    def _this(self) -> tree.Expression | None:
        if self.function is None or not overloads.has_this(self.function):
            return None
        this = self.function.parameters[0]
        return tree.Reference(this.at, this.type, this)

    def _binary(self, node: syntax.Binary) -> tree.Expression:
        at, symbol = node.at, node.at.text
        left, right = self.expression(node.left), self.expression(node.right)
        if symbol == ",":
            return tree.Series(at, right.type, [settle(left), settle(right)])
        if symbol not in ASSIGNMENTS:
            return operators.binary(self, at, symbol, left, right)
        if isinstance(left, tree.Constant) and (variable := self.variable(_root_name(node.left))):
            raise node.left.at.error(f"'{variable.name}' is constant, so it cannot be assigned to")
        return (operators.assign if symbol == "=" else operators.update)(self, at, left, right)

    def _index(self, node: syntax.Index) -> tree.Expression:
        inner = node.base
        if (
            isinstance(inner, syntax.Index)
            and isinstance(inner.base, syntax.Member)
            and inner.base.at.text in ("mips", "sample")
        ):
            owner = self.expression(inner.base.base)
            selector = self.expression(inner.index)
            if _is_texture(owner):
                access = textures.TextureAccess(self, node.at, owner)
                return access.subscript(self.expression(node.index), (inner.base.at.text, selector))
            base = operators.element(self, inner.at, operators.member(inner.base.at, owner), selector)
        else:
            base = self.expression(inner)
        if _is_raw_buffer(base):
            return RawBufferAccess(self, node.at, base).subscript(self.expression(node.index))
        if _is_texture(base):
            return textures.TextureAccess(self, node.at, base).subscript(self.expression(node.index), None)
        return operators.element(self, node.at, base, self.expression(node.index))

    def _construct(self, at: Token, type_: Type, arguments: list[syntax.Expression]) -> tree.Expression:
        if not isinstance(type_, Numeric):
            raise at.error(f"only scalars, vectors and matrices have constructors, not '{type_}'")
        return compose(self, at, type_, [self.expression(argument) for argument in arguments])

    def _call(self, node: syntax.Call) -> tree.Expression:
        at, name = node.at, node.name
        receiver = self.expression(node.receiver) if node.receiver else None
        arguments = [self.expression(argument) for argument in node.arguments]
        if receiver:
            return self._method(at, receiver, arguments)
        owner = self.function.owner if self.function else None
        candidates = (owner.methods.get(name) if owner else None) or self.functions(name)
        found = overloads.best_overload(at, candidates, arguments)
        built_in = name in INTRINSICS or name in textures.LEGACY_FUNCTIONS
        # A user's function hides an intrinsic, except from itself.
        if built_in and (found is None or found is self.function):
            try:
                check = call_intrinsic if name in INTRINSICS else textures.call_legacy
                return check(self, at, name, arguments)
            except CompileError:
                if found is None:
                    raise
        if found:
            return overloads.call_function(self, at, found, arguments, self._this())
        if candidates:
            raise overloads.no_overload(at, candidates, arguments)
        if named := self.type(name):
            return self._construct(at, named.type, node.arguments)
        known = [*self.scopes[0].functions, *INTRINSICS, *textures.LEGACY_FUNCTIONS, *NUMERIC_TYPES]
        hint = (
            f"; HLSL calls it '{_GLSL_NAMES[name]}'"
            if name in _GLSL_NAMES
            else did_you_mean(name, known, clause=True)
        )
        raise at.error(f"the function '{name}' is not declared{hint}")

    def _method(
        self, at: Token, receiver: tree.Expression, arguments: list[tree.Expression]
    ) -> tree.Expression:
        type_ = self._usable(receiver).type
        if _is_raw_buffer(receiver):
            return RawBufferAccess(self, at, receiver).call(arguments)
        if _is_texture(receiver):
            return textures.TextureAccess(self, at, receiver).call(arguments)
        if isinstance(type_, Object) and type_.kind == "stream":
            return textures.call_stream(self, at, type_, arguments)
        methods = type_.methods if isinstance(type_, Struct) else {}
        if at.text not in methods:
            raise at.error(
                f"'{type_}' has no method '{at.text}'{did_you_mean(at.text, methods, clause=True)}"
            )
        found = overloads.best_overload(at, methods[at.text], arguments)
        if found is None:
            raise overloads.no_overload(at, methods[at.text], arguments)
        return overloads.call_function(self, at, found, arguments, receiver)

    def integer(self, node: syntax.Expression, what: str) -> int:
        """The value of a constant expression, such as an array's size."""
        value = self.expression(node)
        if not isinstance(value.type, Numeric) or value.type.size != 1:
            raise node.at.error(f"{what} must be an integer, not '{value.type}'")
        if isinstance(value, tree.Constant) and isinstance(value.values[0], int):
            return int(value.values[0])
        # Direct3D 9's compiler took a global `const` without `static` for its default.
        values = evaluate(coerce(self, value, INT), self.loose_constants)
        if values is None:
            raise node.at.error(f"{what} must be a constant; declare what it uses 'static const'")
        return int(values[0])

    def named_type(self, node: syntax.TypeName) -> NamedType:
        if node.definition:
            raise node.at.error("a struct cannot be defined here")
        if not node.arguments and (named := self.type(node.name)):
            return named
        found = builtin_type(node.name)
        if found is None:
            known = [*(name for scope in self.scopes for name in scope.types), *NUMERIC_TYPES, *OBJECT_TYPES]
            glsl = _GLSL_NAMES.get(node.name)
            hint = f"; HLSL calls it '{glsl}'" if glsl else did_you_mean(node.name, known, clause=True)
            raise node.at.error(f"unknown type '{node.name}'{hint}")
        if not node.arguments:
            if isinstance(found, Object) and found.kind == "stream":
                raise node.at.error(f"'{found}' needs its vertex type, as in {found}<Vertex>")
            return NamedType(found)
        first, *rest = node.arguments
        assert isinstance(first, syntax.TypeName)
        element = self.named_type(first).type
        sizes = [self.integer(each, "a size") for each in rest if isinstance(each, syntax.Expression)]
        return NamedType(_instantiate(node, found, element, sizes))

    def array_type(self, element: Type, dimensions: Sequence[syntax.Expression | None], at: Token) -> Type:
        for dimension in reversed(dimensions):
            if dimension is None:
                raise at.error("this array needs a size")
            element = self.sized_array(element, self.integer(dimension, "an array's size"), dimension.at)
        return element

    def sized_array(self, element: Type, length: int, at: Token) -> Array:
        array = Array(element, length)
        if element == VOID:
            raise at.error("there are no arrays of void")
        if not 1 <= length <= limits.ARRAY_ELEMENTS:
            raise at.error(f"an array's size must be from 1 to {limits.ARRAY_ELEMENTS:,}, not {length:,}")
        innermost, shape = without_arrays(array)
        elements = length
        for inner in shape[1:]:
            elements *= inner
        if len(shape) > _MOST_DIMENSIONS:
            raise at.error(f"an array may have at most {_MOST_DIMENSIONS} dimensions")
        if max(array.size, elements) > limits.VARIABLE_COMPONENTS:
            raise at.error(f"'{array}' holds more than the limit of {limits.VARIABLE_COMPONENTS:,} numbers")
        unlimited = object_kind(innermost) in ("string", "unsupported")
        if has_objects(innermost) and elements > limits.OBJECT_ELEMENTS and not unlimited:
            raise at.error(f"an array may hold at most {limits.OBJECT_ELEMENTS} objects")
        return array


_MOST_DIMENSIONS = 32
_GLSL_NAMES = {
    "mix": "lerp", "fract": "frac", "mod": "fmod", "inversesqrt": "rsqrt", "dFdx": "ddx", "dFdy": "ddy",
    **{f"vec{n}": f"float{n}" for n in (2, 3, 4)},
    **{f"ivec{n}": f"int{n}" for n in (2, 3, 4)},
    **{f"mat{n}": f"float{n}x{n}" for n in (2, 3, 4)},
}  # fmt: skip


def _literal(at: Token) -> tree.Expression:
    if at.kind == "name":
        return tree.Constant(at, BOOL, (at.text == "true",))
    value, base, adapts = number_value(at)
    if adapts:
        return operators.literal(at, value)
    return settle(tree.Constant(at, scalar(base), (value,), literal=True))


def _root_name(node: syntax.Expression) -> str:
    while isinstance(node, syntax.Member | syntax.Index):
        node = node.base
    return node.name if isinstance(node, syntax.Name) else ""


def _is_texture(node: tree.Expression) -> bool:
    return isinstance(node.type, Object) and node.type.kind == "texture" and node.type.record is None


def _is_raw_buffer(node: tree.Expression) -> bool:
    return isinstance(node.type, Object) and node.type.record is not None


def _instantiate(node: syntax.TypeName, template: Numeric | Object, element: Type, sizes: list[int]) -> Type:
    if isinstance(template, Numeric):
        count = 2 if template.form == "matrix" else 1
        if not isinstance(element, Numeric) or element.form != "scalar":
            raise node.at.error(f"the components of a {node.name} must be scalars, not '{element}'")
        if len(sizes) != count or not all(1 <= size <= 4 for size in sizes):
            raise node.at.error(f"a {node.name} takes a type and {count} size{'s' * (count - 1)} from 1 to 4")
        return numeric(element.base, template.form, sizes[0] if count == 2 else 1, sizes[-1])
    if template.record is not None:
        if template.record == VOID or has_objects(element) or not element.size:
            raise node.at.error(f"a {template} cannot hold '{element}'")
        return replace(template, name=f"{template.name}<{element}>", record=element)
    if template.kind == "texture":
        if not isinstance(element, Numeric) or element.size > 4 or element.base == "double":
            raise node.at.error(f"a texel must be a scalar or a vector of up to four, not '{element}'")
    elif template.kind == "stream" and has_objects(element):
        raise node.at.error(f"a stream cannot hold '{element}'")
    return replace(template, name=f"{template.name}<{element}>", element=element)
