"""The shaders that stand in when a pass leaves a stage to Direct3D 9's fixed-function pipeline."""

from __future__ import annotations

from collections.abc import Sequence

from klieg.shaders.source.tokens import Token
from klieg.shaders.typed import tree
from klieg.shaders.typed.signatures import Shader, Slot, describe_signature
from klieg.shaders.typed.types import FLOAT4, VOID, Type


def _variable(at: Token, semantic: str, type_: Type, modifier: str) -> tree.Variable:
    token = Token("name", semantic, at.source, at.offset)
    return tree.Variable(token, semantic.lower(), type_, "parameter", frozenset({modifier}), semantic=token)


def _shader(stage: str, function: tree.Function) -> Shader:
    shader = Shader(function.at, stage, None, 3, function)
    describe_signature(shader)
    return shader


def pass_through(at: Token, wanted: Sequence[Slot]) -> Shader:
    """A vertex shader that hands on the position, and whatever else the next stage reads, unchanged."""
    types: dict[str, Type] = {"POSITION0": FLOAT4}
    for slot in wanted:
        if not slot.semantic.startswith("SV_"):
            types.setdefault(str(slot), FLOAT4.with_base(slot.type.base))
    parameters = [_variable(at, semantic, type_, "inout") for semantic, type_ in types.items()]
    return _shader(
        "vertex", tree.Function(at, "PassThrough", tree.Variable(at, "", VOID, "local"), parameters, body=[])
    )


def vertex_color(at: Token, adds_specular: tree.Expression | None) -> Shader:
    """A pixel shader that gives COLOR0, plus COLOR1 while SpecularEnable is on."""
    diffuse, specular = (_variable(at, f"COLOR{index}", FLOAT4, "in") for index in (0, 1))
    color: tree.Expression = tree.Reference(at, FLOAT4, diffuse)
    if adds_specular:
        without_alpha = [
            tree.Reference(at, FLOAT4, specular),
            tree.Constant(at, FLOAT4, (1.0, 1.0, 1.0, 0.0)),
        ]
        lit = tree.Operation(at, FLOAT4, "mad", [*without_alpha, color])
        color = tree.Operation(at, FLOAT4, "select", [adds_specular, lit, color])
    body: list[tree.Statement] = [tree.Jump(at, "return", tree.Operation(at, FLOAT4, "saturate", [color]))]
    result = _variable(at, "COLOR0", FLOAT4, "out")
    return _shader("pixel", tree.Function(at, "VertexColor", result, [diffuse, specular], body=body))
