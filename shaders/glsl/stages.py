"""Writing a whole stage: main() gathers the inputs, calls the entry function and hands on its results."""

from __future__ import annotations

from functools import partial

from klieg.shaders.glsl.expressions import APPEND
from klieg.shaders.glsl.inputs import InputWriter
from klieg.shaders.glsl.module import Environment, Module, block
from klieg.shaders.glsl.outputs import OutputWriter
from klieg.shaders.glsl.plan import Plan
from klieg.shaders.glsl.statements import StatementWriter
from klieg.shaders.glsl.values import Value
from klieg.shaders.typed import tree
from klieg.shaders.typed.types import Type

_INPUT_LAYOUTS = {
    "point": "points", "line": "lines", "triangle": "triangles", "line_adj": "lines_adjacency",
    "triangle_adj": "triangles_adjacency",
}  # fmt: skip
_OUTPUT_LAYOUTS = {"point": "points", "line": "line_strip", "triangle": "triangle_strip"}


def write_stage(environment: Environment, plan: Plan) -> Module:
    shader, function = plan.shader, plan.shader.function
    module = Module(environment, shader.stage, shader.model, shader.at)
    writer = StatementWriter(module)
    if shader.stream:
        _write_geometry_parts(writer, plan, shader.stream)
    inputs = InputWriter(writer, plan)
    results: dict[tree.Variable, tuple[Type, str]] = {}
    values = []
    for parameter in function.parameters:
        type_ = parameter.type
        if parameter in shader.arguments:
            values.append(writer.value(shader.arguments[parameter]))
        elif parameter is shader.stream:
            values.append(writer.cleared(type_))
        elif parameter.is_output:
            start = inputs.argument(parameter) if parameter.is_input else writer.code(writer.cleared(type_))
            results[parameter] = type_, module.hold(type_, start)
            values.append(Value(*results[parameter]))
        else:
            values.append(Value(type_, inputs.argument(parameter)))
            writer.entry_inputs[parameter] = partial(inputs.argument, parameter)
    module.at = shader.at
    results[function.result] = function.result.type, writer.invoke(function, values, now=True)[0].code
    if shader.stage == "vertex":
        OutputWriter(writer, plan, results).write_vertex()
    elif shader.stage == "pixel":
        OutputWriter(writer, plan, results).write_pixel(inputs.read(plan.fog, "float") if plan.fog else None)
    module.functions += block("void main()", writer.prologue + module.lines)
    return module


def _write_geometry_parts(writer: StatementWriter, plan: Plan, stream: tree.Variable) -> None:
    module, shader = writer.module, plan.shader
    attributes, vertex = shader.function.attributes, shader.stream_type.element
    assert vertex is not None
    layout = _INPUT_LAYOUTS[shader.primitive_kind]
    if attributes.get("instance", 1) > 1:
        module.require("GL_ARB_gpu_shader5")
        layout += f", invocations = {attributes['instance']}"
    topology = _OUTPUT_LAYOUTS[shader.stream_type.variety or ""]
    module.declarations += [
        f"layout({layout}) in;",
        f"layout({topology}, max_vertices = {attributes['maxvertexcount']}) out;",
        "int appended = 0;",
    ]
    with module.collecting() as lines:
        OutputWriter(writer, plan, {stream: (vertex, "vertex")}).write_vertex()
    # Direct3D drops the vertices past the limit; OpenGL leaves the result undefined.
    guarded = block(f"if (appended++ < {attributes['maxvertexcount']})", [*lines, "EmitVertex();"])
    module.functions += block(f"void {APPEND}({module.type_name(vertex)} vertex)", guarded)
