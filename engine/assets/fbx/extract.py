"""Copies a scene out of ufbx into dictionaries, lists and bytes.

This is also the program of the process that worker.py starts, so it imports nothing of Klieg, nor numpy.
Arrays are the bytes of doubles or, for indices, of 32-bit integers. Elements refer to each other by number.
"""

from __future__ import annotations

import ctypes
import marshal
import os
import signal
import struct
import sys
from array import array
from typing import Any

_FBX_MAPS = (
    "diffuse_factor diffuse_color specular_factor specular_color specular_exponent transparency_factor "
    "transparency_color emission_factor emission_color normal_map bump displacement reflection_color"
)
_PBR_MAPS = (
    "base_factor base_color roughness glossiness metalness emission_factor emission_color opacity normal_map "
    "ambient_occlusion displacement_map"
)
_STEPS_PER_SPAN, _MOST_SURFACE_POINTS = 4, 100_000
_BYTES_PER_KEY = 64


def extract(data: bytes, budget: int) -> dict[str, Any]:
    """The scene in metres with +Y up, or {"error": (kind, message)}.

    Its "key_bytes" is what its takes multiply out to. If that is over `budget`, there is nothing else.
    """
    import ufbx

    axis = ufbx.CoordinateAxis
    ours = ufbx.CoordinateAxes(axis.POSITIVE_X, axis.POSITIVE_Y, axis.POSITIVE_Z)
    # Blender puts a scale of 100 on its top nodes, which this cancels. The others' vertices are in the unit.
    conversion = "ADJUST_TRANSFORMS" if b"Blender" in data[:2048] else "MODIFY_GEOMETRY"
    try:
        scene = ufbx.load_memory(
            data,
            file_format=ufbx.FileFormat.FBX,
            target_axes=ours,
            target_camera_axes=ours,
            target_unit_meters=1.0,
            space_conversion=ufbx.SpaceConversion[conversion],
            handedness_conversion_axis=ufbx.MirrorAxis.X,
            geometry_transform_handling=ufbx.GeometryTransformHandling.MODIFY_GEOMETRY,
            inherit_mode_handling=ufbx.InheritModeHandling.COMPENSATE,
            use_blender_pbr_material=True,
            skip_skin_vertices=True,
            skip_mesh_parts=True,
        )
        # Never freed: after `free()`, ufbx 0.0.5 crashes in the next garbage collection.
        size = _BYTES_PER_KEY * _key_count(_held(scene))
        return {"key_bytes": size} | (_scene(ufbx, scene) if size <= budget else {})
    except (ufbx.UfbxError, ValueError, MemoryError) as error:
        return {"error": (type(error).__name__, str(error))}


def _scene(ufbx: Any, scene: Any) -> dict[str, Any]:
    unread = {
        "lights": scene.lights,
        "trimmed NURBS surfaces": scene.nurbs_trim_surfaces,
        "curves": scene.nurbs_curves or scene.line_curves,
        "geometry caches": scene.cache_deformers,
        "constraints": scene.constraints,
        "sounds": scene.audio_clips,
    }
    nodes = [_node(each) for each in _each(scene.nodes)]
    # ufbx takes every node of the oldest files for hidden.
    for each in nodes if scene.metadata.version < 6000 else ():
        each["visible"] = True
    meshes = [_mesh(each) for each in _each(scene.meshes)]
    for surface in _each(scene.nurbs_surfaces):
        for node in _each(surface.instances):
            nodes[node.typed_id]["mesh"] = len(meshes)
        meshes.append(_tessellated(surface, _MOST_SURFACE_POINTS // len(scene.nurbs_surfaces)))
    return {
        "from_blender": scene.metadata.exporter.name.startswith("BLENDER"),
        "warnings": [each.description for each in scene.metadata.warnings],
        "unread": [name for name, elements in unread.items() if len(elements)],
        "nodes": nodes,
        "meshes": meshes,
        "materials": [_material(each) for each in _each(scene.materials)],
        "textures": [_texture(each) for each in _each(scene.textures)],
        "takes": [_take(ufbx, scene, each) for each in _each(scene.anim_stacks)],
    }


def _key_count(scene: Any) -> int:
    """Takes can share layers, and nodes curves, but each is baked into keys of its own."""
    curves = {each.typed_id: _each(each.curves) for each in _each(scene.anim_values)}
    keys = {number: max(len(c.keyframes) if c else 1 for c in each) for number, each in curves.items()}
    layers = [
        sum(keys[_held(prop.anim_value).typed_id] for prop in layer.anim_props)
        for layer in _each(scene.anim_layers)
    ]
    return sum(layers[layer.typed_id] for stack in _each(scene.anim_stacks) for layer in _each(stack.layers))


def _held(element: Any) -> Any:
    """Every element must pass through here when it is fetched, and every list whose buffer is read.

    ufbx 0.0.5 hands these out without counting the reference, and crashes once one has been released.
    This adds to the count, so that it never is.
    """
    if element is not None:
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(element))
        ctypes.pythonapi.Py_IncRef(ctypes.py_object(element))
    return element


def _each(elements: Any) -> list[Any]:
    return [_held(element) for element in elements]


def _number(element: Any) -> int | None:
    return None if element is None else int(_held(element).typed_id)


def _doubles(values: Any) -> bytes:
    # An empty list has no buffer.
    return bytes(memoryview(_held(values))) if len(values) else b""


def _integers(values: Any) -> bytes:
    return array("I", values).tobytes()


def _node(node: Any) -> dict[str, Any]:
    camera = _held(node.camera)
    return {
        "name": node.name,
        "parent": _number(node.parent),
        "depth": node.node_depth,
        "transform": [tuple(part) for part in node.local_transform],
        "mesh": _number(node.mesh),
        "materials": [_number(each) for each in node.materials],
        "kind": node.attrib_type.name,
        "visible": node.visible,
        "camera": camera
        and {
            "orthographic": camera.projection_mode.name == "ORTHOGRAPHIC",
            "fov": camera.field_of_view_deg.y,
            "height": camera.orthographic_size.y,
            "near": camera.near_plane,
            "far": camera.far_plane,
        },
    }


def _attribute(attribute: Any) -> tuple[bytes, bytes] | None:
    return (_doubles(attribute.values), _integers(attribute.indices)) if attribute.exists else None


def _mesh(mesh: Any) -> dict[str, Any]:
    uv_sets = list(mesh.uv_sets)
    return {
        "name": mesh.name,
        "is_subdivided": mesh.subdivision_display_mode.name.endswith("SMOOTH"),
        "positions": _attribute(mesh.vertex_position),
        "normals": _attribute(mesh.vertex_normal),
        "colors": _attribute(mesh.vertex_color),
        "uv_names": [each.name for each in uv_sets],
        "uvs": [_attribute(each.vertex_uv) for each in uv_sets[:2]],
        # Pairs of integers: the first corner and the number of corners.
        "faces": _doubles(mesh.faces),
        "face_materials": _integers(mesh.face_material),
        "skins": [_skin(each) for each in _each(mesh.skin_deformers)],
        "targets": [
            _target(channel)
            for deformer in _each(mesh.blend_deformers)
            for channel in _each(deformer.channels)
            if _held(channel.target_shape) is not None
        ],
    }


def _tessellated(surface: Any, most_points: int) -> dict[str, Any]:
    """A NURBS surface as a grid of quads, in the form that `_mesh` gives."""
    # A point of a cubic surface mixes 16 control points, and one of a higher order costs that much more.
    most_points //= max(surface.basis_u.order * surface.basis_v.order // 16, 1)

    def steps(basis: Any) -> list[float]:
        spans = list(basis.spans) if basis.valid else []
        count = min(_STEPS_PER_SPAN * (len(spans) - 1), max(int(most_points**0.5), 1))
        places = [divmod(step * (len(spans) - 1), count) for step in range(count)]
        return [spans[at] + (spans[at + 1] - spans[at]) * part / count for at, part in places] + spans[-1:]

    us, vs = steps(surface.basis_u), steps(surface.basis_v)
    width, positions, uvs = len(us), array("d"), array("d")
    for v in vs:
        for u in us:
            positions.extend(surface.evaluate(u, v).position)
            uvs.extend(((u - us[0]) / (us[-1] - us[0] or 1), (v - vs[0]) / (vs[-1] - vs[0] or 1)))
    quad = (0, width, width + 1, 1) if surface.flip_normals else (0, 1, width + 1, width)
    firsts = [row * width + column for row in range(len(vs) - 1) for column in range(width - 1)]
    corners = _integers(first + offset for first in firsts for offset in quad)
    return {
        "name": surface.name,
        "is_nurbs": True,
        "positions": (positions.tobytes(), corners),
        "uvs": [(uvs.tobytes(), corners)],
        "faces": _integers(each for face in range(len(firsts)) for each in (4 * face, 4)),
        **dict.fromkeys(("normals", "colors")),
        **{key: [] for key in ("uv_names", "face_materials", "skins", "targets")},
    }


def _skin(skin: Any) -> dict[str, Any]:
    clusters = [each for each in _each(skin.clusters) if _held(each.bone_node) is not None]
    return {
        "method": skin.skinning_method.name,
        "joints": [_number(each.bone_node) for each in clusters],
        "binds": [[tuple(column) for column in each.geometry_to_bone] for each in clusters],
        "vertices": [_integers(each.vertices) for each in clusters],
        "weights": [_doubles(each.weights) for each in clusters],
    }


def _target(channel: Any) -> dict[str, Any]:
    shape = _held(channel.target_shape)
    return {
        "name": channel.name,
        "element": channel.element_id,
        "weight": channel.weight,
        "stages": len(channel.keyframes),
        "vertices": _integers(shape.offset_vertices),
        "positions": _doubles(shape.position_offsets),
        "normals": _doubles(shape.normal_offsets),
    }


def _material(material: Any) -> dict[str, Any]:
    def maps(owner: Any, names: str) -> dict[str, Any]:
        """For each name, its value or None, and its texture or None."""
        found = {name: getattr(owner, name) for name in names.split()}
        return {
            name: (tuple(each.value_vec4) if each.has_value else None, _number(each.texture))
            for name, each in found.items()
        }

    opacity = [each.value_vec4.x for each in material.props.props if each.name == "Opacity"]
    return {
        "name": material.name,
        "shader": material.shader_type.name,
        "is_pbr": material.features.pbr.enabled,
        "opacity": opacity[0] if opacity else None,
        "fbx": maps(material.fbx, _FBX_MAPS),
        "pbr": maps(material.pbr, _PBR_MAPS),
        "textures": [(each.material_prop, _number(each.texture)) for each in material.textures],
    }


def _texture(texture: Any) -> dict[str, Any]:
    return {
        "name": texture.name,
        # Itself, or the images under a layered or a shader texture.
        "files": [_number(each) for each in texture.file_textures],
        "paths": [texture.raw_relative_filename, texture.raw_absolute_filename],
        "content": texture.content,
        "uv_set": texture.uv_set,
        "wrap": (texture.wrap_u.name, texture.wrap_v.name),
        "transform": [tuple(part) for part in texture.uv_transform],
    }


def _keys(keys: Any) -> bytes:
    """Rows of a time and a value."""
    rows = array("d")
    for key in keys:
        rows.append(key.time)
        rows.extend(key.value)
    return rows.tobytes()


def _take(ufbx: Any, scene: Any, stack: Any) -> dict[str, Any]:
    # Curves become straight lines between the file's own frames.
    rate = min(max(24, scene.settings.frames_per_second), 60)
    baked = _held(ufbx.bake_anim(scene, stack.anim, resample_rate=rate, key_reduction_enabled=True))
    properties = [(each.element_id, prop) for each in baked.elements for prop in each.props]
    return {
        "name": stack.name,
        "span": (baked.playback_time_begin, baked.playback_time_end),
        "nodes": {
            each.typed_id: [
                _keys(each.translation_keys),
                _keys(each.rotation_keys),
                _keys(each.scale_keys),
            ]
            for each in baked.nodes
        },
        "weights": {number: _keys(prop.keys) for number, prop in properties if prop.name == "DeformPercent"},
        "unread": sorted(
            {prop.name for _, prop in properties if not prop.constant_value} - {"DeformPercent"}
        ),
    }


def _serve() -> None:
    """Answer each file that arrives on the standard input, until that closes."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    sys.path.append(sys.argv[1])
    source, sink = sys.stdin.buffer, sys.stdout.buffer
    while header := source.read(16):
        size, budget = struct.unpack("<2q", header)
        answer = marshal.dumps(extract(source.read(size), budget))
        sink.write(len(answer).to_bytes(8, "little"))
        sink.write(answer)
        sink.flush()
        del answer
    os._exit(0)


if __name__ == "__main__":
    _serve()
