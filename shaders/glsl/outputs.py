"""A stage's outputs: varyings, what the rasteriser reads, and render targets."""

from __future__ import annotations

from collections.abc import Mapping

from klieg.shaders.glsl import shapes
from klieg.shaders.glsl.inputs import resized
from klieg.shaders.glsl.operations import convert, reinterpret
from klieg.shaders.glsl.plan import Plan, has_fixed_fog
from klieg.shaders.glsl.statements import StatementWriter
from klieg.shaders.glsl.values import bare, call
from klieg.shaders.typed import tree
from klieg.shaders.typed.signatures import Shader, Slot
from klieg.shaders.typed.types import FLOAT, FLOAT4, Type, vector

TARGETS = ("SV_TARGET", "COLOR")
DEPTHS = ("SV_DEPTH", "DEPTH", "SV_DEPTHGREATEREQUAL", "SV_DEPTHLESSEQUAL")
_ROUTES = {"SV_RENDERTARGETARRAYINDEX": "gl_Layer", "SV_VIEWPORTARRAYINDEX": "gl_ViewportIndex"}
_ALL_FOUR = (0, 1, 2, 3)


def distance_slots(shader: Shader, semantic: str) -> list[Slot]:
    return sorted((slot for slot in shader.outputs if slot.semantic == semantic), key=lambda slot: slot.index)


class OutputWriter:
    """`results` gives the type and the code of each variable that holds outputs."""

    def __init__(
        self, writer: StatementWriter, plan: Plan, results: Mapping[tree.Variable, tuple[Type, str]]
    ) -> None:
        self._writer = writer
        self._module = module = writer.module
        self._plan = plan
        self._shader = plan.shader
        self._leaves = {owner: list(shapes.leaf_codes(module, *result)) for owner, result in results.items()}

    def _read(self, slot: Slot, base: str | None = None) -> str:
        assert slot.owner is not None
        leaf, code = self._leaves[slot.owner][slot.leaf]
        type_ = vector(leaf.base, slot.type.size)
        code = shapes.pick(self._module, leaf, code, type_, slot.components)
        return convert(self._module, type_, code, base or slot.type.base)

    def _first(self, slot: Slot, base: str) -> str:
        return shapes.swizzle(self._read(slot, base), slot.type.size, [0])

    def write_vertex(self) -> None:
        module, plan = self._module, self._plan
        for varying in plan.outgoing:
            if "sample" in varying.qualifiers:
                module.require("GL_ARB_gpu_shader5")
            module.declarations.append(
                f"{varying.qualifiers}out {module.type_name(varying.type)} {varying.name};"
            )
            source = varying.source
            code = shapes.zero(module, varying.type)
            if source:
                code = self._read(source)
                if source.semantic in ("COLOR", "FOG") and module.model < 3 and source.type.base == "float":
                    code = call("clamp", code, "0.0", "1.0")
                code = resized(module, source.type, code, varying.components)
                # Direct3D 10 hands registers on as they are; before it, every number was a float.
                change = reinterpret if module.model >= 4 else convert
                code = change(module, varying.type.with_base(source.type.base), code, varying.type.base)
            module.emit(f"{varying.name} = {bare(code)};")
        if plan.position:
            self._write_rasteriser(plan.position)

    def _write_rasteriser(self, position: Slot) -> None:
        module, shader = self._module, self._shader
        clip = module.share(FLOAT4, self._read(position, "float"))
        if self._plan.shift:
            clip = module.hold(FLOAT4, clip)
            module.emit(f"{clip}.xy += {self._writer.text(self._plan.shift)} * {clip}.w;")
        module.emit(f"gl_Position = vec4({clip}.x, -{clip}.y, 2.0 * {clip}.z - {clip}.w, {clip}.w);")
        for semantic, name in (
            ("SV_CLIPDISTANCE", "gl_ClipDistance"),
            ("SV_CULLDISTANCE", "gl_CullDistance"),
        ):
            slots = distance_slots(shader, semantic)
            codes = [
                each
                for slot in slots
                for each in shapes.components(module, slot.type.with_base("float"), self._read(slot, "float"))
            ]
            if codes and name == "gl_CullDistance":
                module.require("GL_ARB_cull_distance")
            for index, code in enumerate(codes):
                module.emit(f"{name}[{index}] = {code};")
        for semantic, name in _ROUTES.items():
            if slot := shader.output(semantic):
                if name == "gl_ViewportIndex":
                    module.require("GL_ARB_viewport_array")
                if module.stage == "vertex":
                    module.require("GL_ARB_shader_viewport_layer_array")
                module.emit(f"{name} = {self._first(slot, 'int')};")
        if self._plan.forwards_primitive:
            module.emit("gl_PrimitiveID = gl_PrimitiveIDIn;")
        self._write_point_size()

    def _write_point_size(self) -> None:
        fixed, text = self._plan.fixed, self._writer.text
        if not writes_point_size(self._plan):
            return
        slot = self._shader.output("PSIZE") if self._module.model < 4 else None
        size = self._first(slot, "float") if slot else text(fixed.point_size) if fixed.point_size else "1.0"
        for function, bound in (("max", fixed.smallest_point), ("min", fixed.largest_point)):
            size = call(function, size, text(bound)) if bound else size
        self._module.emit(f"gl_PointSize = {size};")

    def write_pixel(self, fog_factor: str | None) -> None:
        module = self._module
        for slot in self._shader.outputs:
            if slot.semantic in TARGETS:
                name, type_ = f"target{slot.index}", vector(slot.type.base, 4)
                module.declarations.append(
                    f"layout(location = {slot.index}) out {module.type_name(type_)} {name};"
                )
                module.emit(f"{name} = {bare(resized(module, slot.type, self._read(slot), _ALL_FOUR))};")
                if slot.index == 0 and type_ is FLOAT4:
                    self._finish_color(name, fog_factor)
            elif slot.semantic in DEPTHS:
                module.emit(f"gl_FragDepth = {self._first(slot, 'float')};")
            else:
                module.require("GL_ARB_sample_shading")
                module.emit(f"gl_SampleMask[0] = {self._first(slot, 'int')};")

    def _finish_color(self, color: str, fog_factor: str | None) -> None:
        module, fixed, text = self._module, self._plan.fixed, self._writer.text
        if fixed.alpha_test:
            enabled, function, reference = map(text, fixed.alpha_test)
            alpha = module.hold(vector("int", 1), f"int(clamp({color}.a, 0.0, 1.0) * 255.0 + 0.5)")
            # One less than a comparison's number has a bit each for less, equal and greater.
            outcome = f"{alpha} < {reference} ? 1 : {alpha} == {reference} ? 2 : 4"
            module.emit(f"if ({enabled} && (({function} - 1) & ({outcome})) == 0) discard;")
        if fixed.table_fog and has_fixed_fog(self._shader):
            mode, start, end, density = map(text, fixed.table_fog)
            # Direct3D measures from the eye, or without perspective takes the depth.
            far = module.hold(
                FLOAT, "abs(gl_FragCoord.w - 1.0) < 1e-6 ? gl_FragCoord.z : 1.0 / gl_FragCoord.w"
            )
            thickness = module.hold(FLOAT, f"{far} * {density}")
            fog_factor = (
                f"{mode} == 0 ? {fog_factor or '1.0'} : {mode} == 3 ? ({end} - {far}) / ({end} - {start}) "
                f": exp(-{thickness} * ({mode} == 2 ? {thickness} : 1.0))"
            )
        if fixed.fog and fog_factor:
            enabled, fog = map(text, fixed.fog)
            module.emit(
                f"if ({enabled}) {color}.rgb = mix({fog}.rgb, {color}.rgb, clamp({fog_factor}, 0.0, 1.0));"
            )


def writes_point_size(plan: Plan) -> bool:
    from_shader = plan.shader.model < 4 and plan.shader.output("PSIZE") is not None
    return plan.position is not None and (from_shader or plan.fixed.point_size is not None)
