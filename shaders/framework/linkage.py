"""Joining a pass's shaders into a program: which output feeds which input."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import groupby, pairwise

from klieg.shaders.check.scope import Context
from klieg.shaders.errors import CompileError, did_you_mean
from klieg.shaders.framework.stage_rules import GENERATED, check_signature
from klieg.shaders.framework.stand_ins import pass_through
from klieg.shaders.framework.stream_output import captures
from klieg.shaders.framework.supplied import Supplied
from klieg.shaders.glsl.module import Environment, Module
from klieg.shaders.glsl.names import plain
from klieg.shaders.glsl.outputs import DEPTHS, TARGETS, distance_slots, writes_point_size
from klieg.shaders.glsl.plan import FixedFunctions, Plan, Varying, has_fixed_fog
from klieg.shaders.glsl.stages import write_stage
from klieg.shaders.reflection import Program, Stage, TextureBinding, Usage, VertexInput
from klieg.shaders.source.tokens import Token
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.typed.signatures import Shader, Slot
from klieg.shaders.typed.tree import Effort
from klieg.shaders.typed.types import FLOAT, vector
from klieg.shaders.usage.summary import summarise

_POSITIONS = (("SV_POSITION", 0), ("POSITION", 0))
#: The rasteriser makes these zero when no shader writes them.
_ZERO_BY_DEFAULT = ("SV_RENDERTARGETARRAYINDEX", "SV_VIEWPORTARRAYINDEX")


class LinkError(CompileError):
    """Shaders that are valid alone but do not fit together. As in Direct3D, only their pass fails."""


def _link_error(at: Token, message: str) -> LinkError:
    return LinkError(message, *at.source.locate(at.offset))


class Linker:
    def __init__(self, context: Context, environment: Environment, supplied: Supplied, traces: bool) -> None:
        """With `traces`, each program gets its `Usage`."""
        self._supplied = supplied
        self._traces = traces
        self._tracing = Effort()
        self._usages: dict[tuple[Shader, Shader], Usage | None] = {}
        self._context = context
        self._environment = environment
        self._modules: dict[tuple[object, ...], Module] = {}

    def link(
        self, at: Token, vertex: Shader | None, geometry: Shader | None, pixel: Shader | None,
        declaration: syntax.Text | None, fixed: FixedFunctions,
    ) -> Program:  # fmt: skip
        for shader in filter(None, (vertex, geometry, pixel)):
            check_signature(shader, behind_geometry=shader is pixel and geometry is not None)
        fixed_transform = vertex is not None and vertex.profile is None
        if vertex is None:
            reader = geometry or pixel
            wanted = [slot for slot in reader.inputs if self._is_read(reader, slot)] if reader else []
            vertex = pass_through(at, [slot for slot in wanted if slot.semantic not in GENERATED["pixel"]])
        plans = [Plan(shader, fixed) for shader in (vertex, geometry, pixel) if shader]
        inputs = self._attributes(plans[0])
        last = plans[1 if geometry else 0]
        streamed = captures(last.shader, declaration) if declaration else []
        last.outgoing += [varying for varying, _ in streamed]
        last.position = _position(last.shader, pixel is not None or not streamed)
        if last.position is None:
            if not streamed and pixel:
                function = last.shader.function
                raise _link_error(
                    function.at, f"'{function.name}' must output SV_Position for anything to be drawn"
                )
            plans, pixel = plans[: plans.index(last) + 1], None
        unfed = [message for pair in pairwise(plans) for message in self._join(*pair)]
        usage = self._usage(*plans) if self._traces and pixel and not geometry else None
        if usage and usage.shifts:
            last.shift = self._supplied.parameter(at, "$ClipShift")
        modules = [self._write(plan) for plan in plans]
        stages = {
            plan.shader.stage: _stage(plan.shader, module)
            for plan, module in zip(plans, modules, strict=True)
        }
        outputs = pixel.outputs if pixel else []
        clipped = distance_slots(last.shader, "SV_CLIPDISTANCE") if last.position else []
        return Program(
            stages["vertex"],
            stages.get("geometry"),
            stages.get("pixel"),
            inputs,
            tuple(dict.fromkeys(storage.name for module in modules for storage in module.buffers)),
            _textures(modules),
            tuple(dict.fromkeys(n for module in modules for n in module.uniforms if n.startswith("klieg_"))),
            tuple(dict.fromkeys(name for module in modules for name in module.extensions)),
            geometry.primitive_kind if geometry else None,
            geometry.stream_type.variety if geometry else None,
            geometry.function.attributes["maxvertexcount"] if geometry else 0,
            tuple(element for _, element in streamed),
            last.position is not None,
            tuple(sorted(slot.index for slot in outputs if slot.semantic in TARGETS)),
            sum(slot.type.size for slot in clipped),
            writes_point_size(last),
            any(slot.semantic in DEPTHS for slot in outputs),
            fixed_transform,
            usage,
            tuple(unfed),
        )

    def _usage(self, vertex: Plan, pixel: Plan) -> Usage | None:
        key = vertex.shader, pixel.shader
        if key not in self._usages:
            feeds = {slot: each.source for slot, each in pixel.incoming.items() if each.source}
            self._usages[key] = summarise(*key, feeds, self._tracing)
        return self._usages[key]

    def _write(self, plan: Plan) -> Module:
        """Many passes use one shader in the same way, and it is written once for them."""
        incoming = tuple((slot, each._replace(source=None)) for slot, each in plan.incoming.items())
        key = (
            *(plan.shader, plan.fixed, plan.position, bool(plan.shift), plan.forwards_primitive),
            *(incoming, tuple(plan.generated.items()), tuple(plan.outgoing)),
        )
        if key not in self._modules:
            self._modules[key] = write_stage(self._environment, plan)
        return self._modules[key]

    def _is_read(self, shader: Shader, slot: Slot) -> bool:
        return slot.owner is None or self._environment.analysis.reads(shader.function, slot.owner, slot.path)

    def _attributes(self, plan: Plan) -> tuple[VertexInput, ...]:
        shader = plan.shader
        inputs: list[VertexInput] = []
        location = 0
        for _, group in groupby(shader.inputs, lambda slot: (slot.owner, slot.leaf)):
            slots = list(group)
            first, leaf = slots[0], slots[0].leaf_type
            assert leaf is not None
            read = self._is_read(shader, first)
            if first.semantic in GENERATED["vertex"]:
                plan.generated |= {first: first.semantic} if read else {}
                continue
            # Direct3D 9 has only float inputs, whatever the shader declares.
            base = "float" if shader.model < 4 and shader.profile else first.type.base
            inputs.append(
                VertexInput(
                    first.semantic.replace("SV_POSITION", "POSITION"), first.index, location, base,
                    first.type.size, leaf.rows, leaf.columns, first.row_major and leaf.form == "matrix",
                    len(slots), optional=not read or shader.profile is None,
                )
            )  # fmt: skip
            for slot in slots:
                if read:
                    type_ = slot.type.with_base(base)
                    name = f"in{location}{plain(str(slot).title())}"
                    plan.incoming[slot] = Varying(name, type_, f"layout(location = {location}) ", None, ())
                location += 1
        return tuple(inputs)

    def _join(self, producer: Plan, consumer: Plan) -> Iterator[str]:
        """Match inputs to outputs, and yield a message for each that finds none."""
        shader, source = consumer.shader, producer.shader
        slots = list(shader.inputs)
        if shader.stage == "pixel" and consumer.fixed.fog and source.output("FOG") and has_fixed_fog(shader):
            consumer.fog = Slot(shader.at, "FOG", 0, FLOAT)
            slots.append(consumer.fog)
        for slot in slots:
            if not self._is_read(shader, slot):
                continue
            if generated := _generated(producer, shader, slot):
                consumer.generated[slot] = generated
                producer.forwards_primitive |= generated == "SV_PRIMITIVEID" and source.stage == "geometry"
            elif output := _matching_output(source, shader, slot):
                name = f"{shader.stage[0]}s{len(consumer.incoming)}{plain(str(slot).title())}"
                base = slot.type.base if shader.model >= 4 else "float"
                type_ = vector(base, min(slot.type.size, output.type.size))
                qualifiers = _qualifiers(slot, base, consumer.fixed) if shader.stage == "pixel" else ""
                consumer.incoming[slot] = Varying(name, type_, qualifiers, output, tuple(range(type_.size)))
                producer.outgoing.append(consumer.incoming[slot])
            elif shader.profile and slot.semantic not in _ZERO_BY_DEFAULT:
                reader, writer = shader.function.name, source.function.name
                hint = did_you_mean(str(slot), map(str, source.outputs), clause=True)
                message = f"'{reader}' reads {slot}, which '{writer}' does not output{hint}"
                if shader.model >= 4 and "level" not in shader.profile:
                    raise _link_error(slot.at, message)
                if not (consumer.fixed.point_sprites and slot.semantic == "TEXCOORD"):
                    self._context.warn(slot.at, message)
                    yield message


def _position(shader: Shader, takes_legacy_name: bool) -> Slot | None:
    slot = shader.output("SV_POSITION") or (shader.output("POSITION") if takes_legacy_name else None)
    return slot if slot and slot.type.size == 4 else None


def _generated(producer: Plan, shader: Shader, slot: Slot) -> str | None:
    """The system value that an input stands for, if the pipeline makes it."""
    written = producer.shader.output(*slot.key)
    if shader.stage == "geometry":
        return slot.semantic if slot.owner is not shader.primitive else None
    if slot.key in _POSITIONS and written in (None, producer.position):
        return "SV_POSITION"
    if slot.semantic == "SV_PRIMITIVEID" and written:
        return None
    return slot.semantic if slot.semantic in GENERATED["pixel"] else None


def _matching_output(source: Shader, shader: Shader, slot: Slot) -> Slot | None:
    if found := source.output(*slot.key):
        return found
    inputs = [each for each in shader.inputs if each.owner is shader.primitive or shader.stage == "pixel"]
    unclaimed = [each for each in source.outputs if all(each.key != other.key for other in inputs)]
    if slot.key in _POSITIONS and (
        found := next((each for each in unclaimed if each.key in _POSITIONS), None)
    ):
        return found
    # Direct3D 10 joins stages register by register, so the names at the two ends need not agree.
    if shader.model >= 4 and source.profile and slot in inputs:
        for leaves_out_position in (False, True):
            theirs, ours = (
                [s for s in side if not (leaves_out_position and s.key in _POSITIONS)]
                for side in (source.outputs, inputs)
            )
            facing = theirs[ours.index(slot) :][:1] if slot in ours else []
            for found in facing:
                is_free = found in unclaimed and (shader.stage == "geometry" or found.key not in _POSITIONS)
                if is_free and found.type.size >= slot.type.size:
                    return found
    return None


def _qualifiers(slot: Slot, base: str, fixed: FixedFunctions) -> str:
    modes = slot.interpolation
    if base != "float" or "nointerpolation" in modes or (fixed.flat_shading and slot.semantic == "COLOR"):
        return "flat "
    place = "sample " if "sample" in modes else "centroid " if "centroid" in modes else ""
    return "noperspective " * ("noperspective" in modes) + place


def _stage(shader: Shader, module: Module) -> Stage:
    entry = shader.function.name if shader.profile else None
    return Stage(module.source(), entry, shader.profile, tuple(module.parameters))


def _textures(modules: list[Module]) -> tuple[TextureBinding, ...]:
    merged: dict[str, TextureBinding] = {}
    for module in modules:
        for name, binding in module.textures.items():
            if name not in merged or binding.info_uniform:
                merged[name] = binding
    return tuple(merged.values())
