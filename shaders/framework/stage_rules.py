"""What Direct3D demands of each stage's signature."""

from __future__ import annotations

from collections.abc import Sequence

from klieg.shaders.errors import did_you_mean
from klieg.shaders.glsl.outputs import DEPTHS, TARGETS
from klieg.shaders.typed.signatures import Shader, Slot
from klieg.shaders.typed.types import VOID

#: The inputs that the pipeline makes for each stage.
GENERATED = {
    "vertex": ("SV_VERTEXID", "SV_INSTANCEID"),
    "geometry": ("SV_PRIMITIVEID", "SV_GSINSTANCEID"),
    "pixel": (
        "SV_POSITION",
        "VPOS",
        "SV_ISFRONTFACE",
        "VFACE",
        "SV_PRIMITIVEID",
        "SV_SAMPLEINDEX",
        "SV_COVERAGE",
    ),
}
_SYSTEM_VALUES = [
    "SV_ClipDistance", "SV_Coverage", "SV_CullDistance", "SV_Depth", "SV_DepthGreaterEqual",
    "SV_DepthLessEqual", "SV_GSInstanceID", "SV_InstanceID", "SV_IsFrontFace", "SV_Position",
    "SV_PrimitiveID", "SV_RenderTargetArrayIndex", "SV_SampleIndex", "SV_Target", "SV_VertexID",
    "SV_ViewportArrayIndex",
]  # fmt: skip
_KNOWN = frozenset(name.upper() for name in _SYSTEM_VALUES)
_GEOMETRY_SCALARS = 1024
_DISTANCES = 8
_TARGETS = 8


def check_signature(shader: Shader, behind_geometry: bool) -> None:
    for slot in (*shader.inputs, *shader.outputs):
        if slot.semantic.startswith("SV_") and slot.semantic not in _KNOWN:
            hint = did_you_mean(slot.semantic, _SYSTEM_VALUES, clause=True)
            raise slot.at.error(f"{slot.semantic} is not a system value of this stage{hint}")
    wide = shader.model > 4 or (shader.profile or "").endswith("4_1")
    limit = 32 if wide else 16
    if shader.stage == "vertex":
        _check_count(shader, "inputs", len({slot.key for slot in shader.inputs}), limit)
    else:
        free = set(GENERATED[shader.stage]) - {"SV_POSITION"}
        passed = [slot for slot in shader.inputs if slot.semantic not in free]
        _check_count(shader, "inputs", _registers(passed), 32 if behind_geometry else limit)
    if shader.stage == "pixel":
        _check_pixel_outputs(shader)
        return
    _check_count(shader, "outputs", _registers(shader.outputs), 32 if shader.stage == "geometry" else limit)
    if shader.stage == "geometry":
        _check_geometry(shader)
    elif not shader.outputs:
        raise shader.function.at.error(f"the vertex shader '{shader.function.name}' has no outputs")
    distances = [slot for slot in shader.outputs if slot.semantic in ("SV_CLIPDISTANCE", "SV_CULLDISTANCE")]
    if sum(slot.type.size for slot in distances) > _DISTANCES:
        raise distances[-1].at.error(f"there are at most {_DISTANCES} clip and cull distances")
    position = shader.output("SV_POSITION") or (shader.output("POSITION") if shader.model < 4 else None)
    if position and position.type.size != 4:
        raise position.at.error(f"{position.semantic} must have four components")
    if position is None and shader.model < 4:
        raise shader.function.at.error(f"the vertex shader '{shader.function.name}' must output a POSITION")


def _registers(slots: Sequence[Slot]) -> int:
    """How many registers the slots take when those that interpolate alike share one where they fit."""
    free: list[tuple[object, int]] = []
    for slot in slots:
        mode = slot.interpolation if slot.type.base == "float" else frozenset({"nointerpolation"})
        for index, (other, room) in enumerate(free):
            if other == mode and room >= slot.type.size:
                free[index] = mode, room - slot.type.size
                break
        else:
            free.append((mode, 4 - slot.type.size))
    return len(free)


def _check_count(shader: Shader, what: str, count: int, limit: int) -> None:
    if count > limit and shader.profile:
        raise shader.function.at.error(
            f"'{shader.function.name}' has {count} {what} of four components; {shader.profile} allows {limit}"
        )


def _check_pixel_outputs(shader: Shader) -> None:
    seen = set()
    for slot in shader.outputs:
        if slot.semantic not in (*TARGETS, *DEPTHS, "SV_COVERAGE"):
            raise slot.at.error(
                f"a pixel shader cannot output {slot.semantic}; it writes SV_Target (or COLOR) and SV_Depth"
            )
        if slot.index >= _TARGETS:
            raise slot.at.error(f"{slot} is past the last of the {_TARGETS} render targets")
        key = slot.index if slot.semantic in TARGETS else "depth" if slot.semantic in DEPTHS else "coverage"
        if key in seen:
            raise slot.at.error(f"another output already writes {slot}")
        seen.add(key)


def _check_geometry(shader: Shader) -> None:
    function = shader.function
    name = f"the geometry shader '{function.name}'"
    if shader.primitive is None:
        raise function.at.error(f"{name} needs an input such as 'triangle Vertex corners[3]'")
    if shader.stream is None:
        raise function.at.error(f"{name} needs a parameter such as 'inout TriangleStream<Vertex> stream'")
    if function.result.type != VOID or any(slot.owner is not shader.stream for slot in shader.outputs):
        raise function.at.error(f"{name} can output only through its stream")
    for slot in shader.inputs:
        if slot.owner is not shader.primitive and slot.semantic not in GENERATED["geometry"]:
            raise slot.at.error(
                f"{slot} differs from vertex to vertex, so it belongs in '{shader.primitive.name}'"
            )
    vertices = function.attributes.get("maxvertexcount", 0)
    if vertices < 1:
        raise function.at.error(f"{name} needs [maxvertexcount(n)], with n at least 1")
    scalars = sum(slot.type.size for slot in shader.outputs)
    if vertices * max(scalars, 1) > _GEOMETRY_SCALARS:
        raise function.at.error(
            f"{name} outputs {vertices} vertices of {scalars} numbers, over {_GEOMETRY_SCALARS} in all"
        )
    if not 1 <= function.attributes.get("instance", 1) <= 32:
        raise function.at.error("[instance(n)] takes a number from 1 to 32")
