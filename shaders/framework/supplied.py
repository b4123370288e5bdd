"""Parameters and shaders that the compiler adds to an effect. The parameters' names start with "$"."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property
from pathlib import Path

from klieg.shaders.check.conversions import coerce
from klieg.shaders.check.unit import UnitChecker
from klieg.shaders.framework.constants import lay_out
from klieg.shaders.framework.parameters import describe_parameter
from klieg.shaders.glsl.values import Place
from klieg.shaders.reflection import ConstantBuffer, Parameter
from klieg.shaders.source.tokens import Source, Token, tokenise
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.syntax.effects import parse
from klieg.shaders.typed import tree
from klieg.shaders.typed.signatures import Shader, describe_signature, is_uniform

_IDENTITY = "{1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1}"
#: What the application set on a Direct3D 9 device, where the pass does not. The engine fills the semantics.
_DECLARATIONS = f"""cbuffer DeviceState {{
    float4x4 World : WORLD = {_IDENTITY};
    float4x4 View : VIEW = {_IDENTITY};
    float4x4 Projection : PROJECTION = {_IDENTITY};
    float4 Color : MATERIALDIFFUSE = 1;
    float4 Ambient : LIGHTAMBIENT = 0;
    float4 LightColor : LIGHTCOLOR = 0;
    float4 LightDirection : LIGHTDIRECTION = {{0, 0, 1, 0}};
    float2 ClipShift = 0;
}}"""


def _parsed(text: str) -> list[syntax.Node]:
    source = Source("<fixed function>", text)
    tokens = [token for line in tokenise(source) for token in line]
    return parse([*tokens, Token("end", "", source, len(text))], [])


class Supplied:
    """They are checked apart from the effect, so that no name of theirs meets one of its own."""

    def __init__(self, places: dict[tree.Variable, Place]) -> None:
        self._places = places
        self._shaders = 0
        self.buffers: tuple[ConstantBuffer, ...] = ()
        self.parameters: list[Parameter] = []

    @cached_property
    def _variables(self) -> dict[str, tree.Variable]:
        unit = UnitChecker([])
        unit.check(_parsed(_DECLARATIONS))
        for variable in unit.globals:
            variable.name = f"${variable.name}"
        buffers, places = lay_out(unit, prefix="$")
        self.buffers = buffers
        self._places.update(places)
        described = (describe_parameter(each, places[v], (), {}) for v, each in unit.globals.items())
        self.parameters = [replace(each, annotations={}) for each in described if each]
        return {variable.name: variable for variable in unit.globals}

    def parameter(self, at: Token, name: str) -> tree.Expression:
        variable = self._variables[name]
        return tree.Reference(at, variable.type, variable)

    @cached_property
    def _library(self) -> UnitChecker:
        unit = UnitChecker([])
        unit.check(_parsed(Path(__file__).with_name("fixed_function.fxh").read_text("utf-8")))
        return unit

    def shader(
        self, at: Token, stage: str, signature: Sequence[str], body: Sequence[str],
        arguments: Sequence[tree.Expression],
    ) -> Shader:  # fmt: skip
        """A shader that may call fixed_function.fxh. Its body knows `arguments` as u0, u1 and so on."""
        self._shaders += 1
        uniforms = [f"uniform {each.type} u{number}" for number, each in enumerate(arguments)]
        name = f"FixedFunction{self._shaders}"
        (node,) = _parsed(f"void {name}({', '.join([*signature, *uniforms])}) {{ {' '.join(body)} }}")
        assert isinstance(node, syntax.Function)
        self._library.function_declaration(node)
        (function,) = self._library.functions(name)
        given = zip(filter(is_uniform, function.parameters), arguments, strict=True)
        bound = {each: coerce(self._library, value, each.type) for each, value in given}
        shader = Shader(at, stage, None, 3, function, bound)
        describe_signature(shader)
        return shader
