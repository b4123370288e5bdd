"""A stage's inputs: declaring them, and building the entry function's arguments from them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from itertools import groupby

from klieg.shaders.glsl import shapes
from klieg.shaders.glsl.module import Module
from klieg.shaders.glsl.operations import convert
from klieg.shaders.glsl.plan import Plan
from klieg.shaders.glsl.statements import StatementWriter
from klieg.shaders.glsl.values import call
from klieg.shaders.typed import tree
from klieg.shaders.typed.signatures import Slot
from klieg.shaders.typed.types import BOOL, FLOAT, FLOAT4, FLOATING, INT, Array, Numeric, matrix, vector

#: Turns the name of a varying into the code that reads it.
Fetch = Callable[[str], str]
#: The type and the code of each value that the pipeline makes, and the extension that it needs.
_GENERATED = {
    "SV_VERTEXID": (INT, "(gl_VertexID - klieg_base_vertex)", None),
    "SV_INSTANCEID": (INT, "gl_InstanceID", None),
    "SV_PRIMITIVEID": (INT, "gl_PrimitiveID", None),
    "SV_GSINSTANCEID": (INT, "gl_InvocationID", "GL_ARB_gpu_shader5"),
    "SV_POSITION": (FLOAT4, "vec4(gl_FragCoord.xyz, 1.0 / gl_FragCoord.w)", None),
    "VPOS": (FLOAT4, "vec4(gl_FragCoord.xy - 0.5, 0.0, 0.0)", None),
    "SV_ISFRONTFACE": (BOOL, "gl_FrontFacing", None),
    "VFACE": (FLOAT, "(gl_FrontFacing ? 1.0 : -1.0)", None),
    "SV_SAMPLEINDEX": (INT, "gl_SampleID", "GL_ARB_sample_shading"),
    "SV_COVERAGE": (INT, "gl_SampleMaskIn[0]", "GL_ARB_gpu_shader5"),
}


def resized(module: Module, type_: Numeric, code: str, components: tuple[int, ...]) -> str:
    """Those components of a vector, with (0, 0, 0, 1) for the ones that it lacks."""
    present = [index for index in components if index < type_.size]
    if len(present) == len(components):
        return shapes.swizzle(code, type_.size, components)
    padding = [shapes.scalar_literal(index == 3, type_.base) for index in components[len(present) :]]
    parts = [shapes.swizzle(code, type_.size, present)] if present else []
    return call(module.type_name(vector(type_.base, len(components))), *parts, *padding)


class InputWriter:
    def __init__(self, writer: StatementWriter, plan: Plan) -> None:
        self._writer = writer
        self._module = module = writer.module
        self._plan = plan
        brackets = "[]" * (module.stage == "geometry")
        for varying in dict.fromkeys(plan.incoming.values()):
            if "sample" in varying.qualifiers:
                module.require("GL_ARB_gpu_shader5")
            module.declarations.append(
                f"{varying.qualifiers}in {module.type_name(varying.type)} {varying.name}{brackets};"
            )

    def argument(self, parameter: tree.Variable, fetch: Fetch = str) -> str:
        shader, type_ = self._plan.shader, parameter.type
        slots = [slot for slot in shader.inputs if slot.owner is parameter]
        fetches = [fetch]
        if parameter is shader.primitive and isinstance(type_, Array):
            fetches = [f"{{}}[{index}]".format for index in range(type_.length)]
        return shapes.from_leaves(
            self._module, type_, (leaf for each in fetches for leaf in self._leaves(slots, each))
        )

    def _leaves(self, slots: list[Slot], fetch: Fetch) -> Iterator[str]:
        module = self._module
        for _, group in groupby(slots, lambda slot: slot.leaf):
            parts = list(group)
            leaf = parts[0].leaf_type
            assert leaf is not None
            codes = [self.read(slot, leaf.base, fetch) for slot in parts]
            if len(parts) == 1:
                yield codes[0]
            elif not leaf.is_grid:
                yield shapes.from_components(module, leaf, codes)
            elif parts[0].row_major:
                yield shapes.from_rows(module, leaf, codes)
            elif leaf.base in FLOATING:
                yield call(
                    "transpose", shapes.from_rows(module, matrix(leaf.base, leaf.columns, leaf.rows), codes)
                )
            else:
                cells = [shapes.swizzle(code, leaf.rows, [row]) for row in range(leaf.rows) for code in codes]
                yield shapes.from_components(module, leaf, cells)

    def read(self, slot: Slot, base: str, fetch: Fetch = str) -> str:
        module, plan = self._module, self._plan
        wanted = slot.type.with_base(base)
        if slot in plan.generated:
            return self._generated(plan.generated[slot], wanted)
        if slot in plan.incoming:
            varying = plan.incoming[slot]
            name = varying.name if "flat" in varying.qualifiers else fetch(varying.name)
            code = resized(module, varying.type, name, tuple(range(wanted.size)))
            code = convert(module, wanted.with_base(varying.type.base), code, base)
        else:
            default = (1, 1, 1, 1) if slot.key == ("COLOR", 0) else (0, 0, 0, 1)
            code = shapes.numeric_literal(module, wanted, default[: wanted.size])
        if plan.fixed.point_sprites and module.stage == "pixel" and slot.semantic == "TEXCOORD":
            # The picture is drawn upside down.
            corner = resized(
                module,
                vector("float", 2),
                "vec2(gl_PointCoord.x, 1.0 - gl_PointCoord.y)",
                tuple(range(wanted.size)),
            )
            corner = convert(module, wanted.with_base("float"), corner, base)
            enabled = self._writer.text(plan.fixed.point_sprites)
            return f"({module.uniform('bool', 'klieg_points')} && {enabled} ? {corner} : {code})"
        return code

    def _generated(self, semantic: str, wanted: Numeric) -> str:
        module = self._module
        if semantic == "VFACE" and wanted.base == "bool":
            semantic = "SV_ISFRONTFACE"
        type_, code, extension = _GENERATED[semantic]
        if extension:
            module.require(extension)
        if semantic == "SV_VERTEXID":
            module.uniform("int", "klieg_base_vertex")
        code += "In" * (semantic == "SV_PRIMITIVEID" and module.stage == "geometry")
        code = resized(module, type_, code, tuple(range(wanted.size)))
        return convert(module, wanted.with_base(type_.base), code, wanted.base)
