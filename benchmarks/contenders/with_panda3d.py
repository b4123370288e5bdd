"""Panda3D with a node per object and its fixed-function Gouraud lighting; tuned, flattened or instanced."""

from __future__ import annotations

import ctypes
from collections.abc import Callable
from typing import Any

import numpy as np
import workloads as w
from panda3d import core

from contenders import CHARACTER, Runner

SETTINGS = f"""
load-display p3headlessgl
audio-library-name null
sync-video false
notify-level fatal
print-pipe-types false
win-size {w.SIZE[0]} {w.SIZE[1]}
textures-power-2 none
model-cache-dir
"""
_LIGHT = f"color.rgb * ({w.AMBIENT} + max(dot(normal, -vec3{tuple(w.SUN.tolist())}), 0.0))"
_INSTANCED = f"""#version 140
uniform mat4 p3d_ModelViewProjectionMatrix; uniform samplerBuffer places, colors;
in vec4 p3d_Vertex; in vec3 p3d_Normal; out vec3 lit;
void main() {{
    vec4 color = texelFetch(colors, gl_InstanceID); vec3 normal = p3d_Normal;
    vec4 place = vec4(texelFetch(places, gl_InstanceID).xyz, 0);
    gl_Position = p3d_ModelViewProjectionMatrix * (p3d_Vertex + place);
    lit = {_LIGHT};
}}"""
_PLAIN = "#version 140\nin vec3 lit; out vec4 pixel; void main() { pixel = vec4(lit, 1); }"
# The fixed-function pipeline has no shadows.
_SUN = (
    "uniform struct { vec4 position; sampler2DShadow shadowMap; mat4 shadowViewMatrix; } p3d_LightSource[1];"
)
_SHADOWED = f"""#version 140
uniform mat4 p3d_ModelViewProjectionMatrix, p3d_ModelViewMatrix; uniform mat3 p3d_NormalMatrix;
const vec3 color = vec3{w.COLOR}; {_SUN}
in vec4 p3d_Vertex; in vec3 p3d_Normal; out vec3 ambient, lit; out vec4 inMap;
void main() {{
    gl_Position = p3d_ModelViewProjectionMatrix * p3d_Vertex;
    inMap = p3d_LightSource[0].shadowViewMatrix * (p3d_ModelViewMatrix * p3d_Vertex);
    ambient = color * {w.AMBIENT};
    lit = color * max(dot(p3d_NormalMatrix * p3d_Normal, p3d_LightSource[0].position.xyz), 0.0);
}}"""
_SHADOWED_PIXEL = f"""#version 140
{_SUN} in vec3 ambient, lit; in vec4 inMap; out vec4 pixel;
void main() {{ pixel = vec4(ambient + lit * textureProj(p3d_LightSource[0].shadowMap, inMap), 1); }}"""


def prepare(work: w.Workload, tuned: bool) -> Runner | None:
    if tuned and work.motion in ("roots", "skinned"):
        return None
    # The glTF loader assumes Panda's own Z-up world, so that scene is tipped instead.
    tipped = work.motion == "skinned"
    core.load_prc_file_data("", SETTINGS + ("" if tipped else "coordinate-system y-up-right"))
    from direct.showbase.ShowBase import ShowBase

    base = ShowBase(windowType="offscreen")
    base.setBackgroundColor(*w.BACKGROUND)
    world = base.render.attach_new_node("world")
    if tipped:
        world.set_p(90)
    set_stage(base, world, work)
    if tuned and work.motion in ("each", "bulk"):
        move = _instanced(world, work)
    else:
        move = _skinned(world, work) if tipped else _node_each(world, work, tuned)

    def frame(number: int) -> None:
        move(number)
        if work.motion == "camera":
            base.camera.set_pos(*work.eye(number))
            base.camera.look_at(0, 0, 0)
        base.taskMgr.step()
        finish()

    finish = ctypes.CDLL("libGL.so.1").glFinish
    return Runner(frame, lambda: screenshot(base))


def screenshot(base: Any) -> Any:
    pixels = np.frombuffer(base.win.get_screenshot().get_ram_image_as("RGB"), np.uint8)
    return pixels.reshape(base.win.get_y_size(), base.win.get_x_size(), 3)[::-1]


def set_stage(base: Any, world: Any, work: w.Workload) -> None:
    base.camLens.set_min_fov(w.FOV)
    base.camLens.set_near_far(w.NEAR, w.FAR)
    base.camera.set_pos(world, *work.eye(0))
    base.camera.look_at(0, 0, 0)
    ambient, sun = core.AmbientLight("ambient"), core.DirectionalLight("sun")
    ambient.color = (w.AMBIENT,) * 3 + (1,)
    sun_node = base.render.attach_new_node(sun)
    sun_node.set_pos(world, *(-w.SUN * work.width))
    sun_node.look_at(0, 0, 0)
    world.set_light(sun_node)
    if not work.textures:
        world.set_color(*w.COLOR, 1)
    if work.shadows:
        sun.set_shadow_caster(True, w.SHADOW_RESOLUTION, w.SHADOW_RESOLUTION)
        sun.get_lens().set_film_size(work.width * 1.5)
        sun.get_lens().set_near_far(1, work.width * 2)
        world.set_shader(core.Shader.make(core.Shader.SL_GLSL, _SHADOWED, _SHADOWED_PIXEL))
    else:
        world.set_light(base.render.attach_new_node(ambient))


def model_of(shape: w.Shape, textured: bool = False) -> Any:
    layout = core.GeomVertexFormat.get_v3n3t2() if textured else core.GeomVertexFormat.get_v3n3()
    vertices = core.GeomVertexData("shape", layout, core.Geom.UH_static)
    arrays = (shape.positions, shape.normals, *([w.uvs_of(shape) * (1, -1)] if textured else []))
    vertices.modify_array_handle(0).set_data(np.hstack(arrays).astype(np.float32).tobytes())
    triangles = core.GeomTriangles(core.Geom.UH_static)
    triangles.modify_vertices().modify_handle().set_data(shape.triangles.astype(np.uint16).tobytes())
    geometry, node = core.Geom(vertices), core.GeomNode("shape")
    geometry.add_primitive(triangles)
    node.add_geom(geometry)
    return core.NodePath(node)


def _texture(pixels: w.Array) -> Any:
    texture = core.Texture()
    texture.setup_2d_texture(16, 16, core.Texture.T_unsigned_byte, core.Texture.F_rgb)
    texture.set_ram_image_as(pixels[::-1].tobytes(), "RGB")
    return texture


def _node_each(world: Any, work: w.Workload, flatten: bool) -> Callable[[int], None]:
    models, textures = (
        [model_of(each, bool(work.textures)) for each in work.shapes],
        [*map(_texture, work.textures)],
    )
    nodes: list[Any] = []
    for number, (place, color) in enumerate(zip(work.positions.tolist(), work.colors.tolist(), strict=True)):
        parent = -1 if work.parents is None else work.parents[number]
        node = models[0 if work.shape_of is None else work.shape_of[number]].copy_to(
            nodes[parent] if parent >= 0 else world
        )
        node.set_pos(*place)
        if work.material_of is not None:
            node.set_texture(textures[work.material_of[number]])
        elif tuple(color) != w.COLOR:
            node.set_color(*color, 1)
        nodes.append(node)
    roots = list(world.children)
    if flatten:
        world.flatten_strong()

    def move(number: int) -> None:
        if work.motion in ("each", "bulk"):
            for node, height in zip(nodes, work.heights(number).tolist(), strict=True):
                node.set_y(height)
        elif work.motion == "roots":
            for root in roots:
                root.set_h(number)

    return move


def _instanced(world: Any, work: w.Workload) -> Callable[[int], None]:
    node, count = model_of(work.shapes[0]).copy_to(world), len(work.positions)
    node.set_instance_count(count)
    node.node().set_bounds(core.OmniBoundingVolume())
    node.node().set_final(True)
    node.set_shader(core.Shader.make(core.Shader.SL_GLSL, _INSTANCED, _PLAIN))
    for name, values in (("colors", work.colors), ("places", work.positions)):
        rows, texture = np.pad(values, ((0, 0), (0, 1))).astype(np.float32), core.Texture(name)
        texture.setup_buffer_texture(
            count, core.Texture.T_float, core.Texture.F_rgba32, core.GeomEnums.UH_dynamic
        )
        texture.set_ram_image(rows)
        node.set_shader_input(name, texture)

    def move(number: int) -> None:
        rows[:, 1] = work.heights(number)
        texture.set_ram_image(rows)

    return move


def _skinned(world: Any, work: w.Workload) -> Callable[[int], None]:
    import gltf
    from direct.actor.Actor import Actor

    clock = core.ClockObject.get_global_clock()
    clock.mode, clock.dt = core.ClockObject.M_non_real_time, w.DT
    model = core.NodePath(gltf.load_model(core.Filename.from_os_specific(str(CHARACTER))))
    actors = []
    for start, place, color in zip(
        np.linspace(0, 1, 200), work.positions.tolist(), work.colors.tolist(), strict=True
    ):
        actor = Actor(model)
        actor.reparent_to(world)
        actor.set_pos_hpr(tuple(place), (0, -90, 0))
        actor.set_material_off(1)
        actor.set_texture_off(1)
        actor.set_color(*color, 1, 1)
        actor.set_blend(frameBlend=True)
        actor.pose("sway", start * (actor.get_num_frames("sway") - 1))
        actor.loop("sway", restart=False)
        actors.append(actor)
    return lambda number: actors and None  # type: ignore[return-value]
