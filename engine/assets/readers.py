"""Choosing the reader for a model file, and turning what goes wrong into one kind of error."""

from __future__ import annotations

import importlib
import zipfile
import zlib

import numpy as np

from klieg.engine.assets.formats.trimesh_formats import trimesh_suffixes
from klieg.engine.assets.model_data import ModelData
from klieg.engine.assets.reading import Reading
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import AssetError, Fault
from klieg.engine.core.files.paths import read_file

# Module and function, imported when first needed.
_READERS = {
    ".gltf": ("gltf", "read_gltf"),
    ".glb": ("gltf", "read_gltf"),
    ".vrm": ("gltf", "read_gltf"),
    ".fbx": ("fbx", "read_fbx"),
    ".x": ("directx", "read_x"),
    ".obj": ("formats.obj", "read_obj"),
    ".ply": ("formats.ply", "read_ply"),
    ".stl": ("formats.stl", "read_stl"),
    ".off": ("formats.off", "read_off"),
    ".3mf": ("formats.threemf", "read_3mf"),
    ".dae": ("collada", "read_collada"),
    ".zae": ("collada", "read_collada"),
}
_TRIMESH = ("formats.trimesh_formats", "read_with_trimesh")


def read_model(reading: Reading) -> ModelData:
    try:
        return _read(reading)
    except Fault as fault:
        raise AssetError(f"{reading.path}: {fault}") from None
    except RecursionError:
        raise AssetError(f"{reading.path}: its contents are nested too deeply") from None
    except MemoryError:
        raise AssetError(f"{reading.path}: there is not enough memory to load it") from None
    except (ValueError, LookupError, OverflowError, zipfile.BadZipFile, zlib.error) as error:
        # What the parsers underneath raise for damage that no check of ours has named.
        raise AssetError(f"{reading.path}: it is damaged ({type(error).__name__}: {error})") from error


def _read(reading: Reading) -> ModelData:
    suffix = reading.path.suffix.lower()
    if suffix not in _READERS and suffix not in trimesh_suffixes():
        raise Fault(_unsupported(reading.path.name, suffix))
    data = read_file(reading.path)
    reading.budget.stored = len(data)
    if not data[:4096].strip() and not data.strip():
        raise Fault("the file is empty")
    if data.startswith(b"version https://git-lfs"):
        raise Fault("it is a Git LFS pointer, not the model; run `git lfs pull`")
    if data[:200].lstrip().lower().startswith((b"<!doctype html", b"<html")):
        raise Fault("it is a web page, not a model; download the raw file")
    module, function = _READERS.get(
        ".glb" if data.startswith(b"glTF") and data[5:8] == b"\0\0\0" else suffix, _TRIMESH
    )
    reader = getattr(importlib.import_module(f"klieg.engine.assets.{module}"), function)
    with np.errstate(all="ignore"):
        model: ModelData = reader(data, reading)
    _check_size(model, reading)
    for node in model.nodes:
        node.primitives = [each for each in node.primitives if len(each.positions)]
    for skin in {node.skin for node in model.nodes if node.skin}:
        for joint in skin.joints:
            model.nodes[joint].is_joint = True
    if not any(node.primitives for node in model.nodes) and not any(clip.channels for clip in model.clips):
        if not any(node.is_joint for node in model.nodes):
            raise Fault("; ".join(["it has no geometry and no animation", *reading.warnings[:1]]))
        reading.warn("it holds a skeleton, but no geometry and no animation")
    return model


def _check_size(model: ModelData, reading: Reading) -> None:
    """Count what spawning and animating the model will multiply out to."""
    nodes = model.nodes
    reading.budget.check_nodes(sum(1 + len(node.primitives) * (len(node.primitives) > 1) for node in nodes))
    depths: list[int] = []
    for node in nodes:
        depths.append(depths[node.parent] + 1 if node.parent >= 0 else 1)
    limits.check_count(max(depths, default=0), "levels of nested nodes", limits.NODE_DEPTH)
    vertices = sum(len(each.positions) for node in nodes for each in node.primitives)
    limits.check_count(vertices, "vertices, counting every copy of a mesh", limits.PLACED_VERTICES)
    # Each clip is sampled into a whole pose, and each deformed part has a record of its joints and weights.
    moved = {channel.node for clip in model.clips for channel in clip.channels}
    pose = 10 * (len(moved) + sum(node.is_joint for node in nodes)) + sum(len(node.weights) for node in nodes)
    records = sum(
        len(node.primitives) * (len(node.weights) + (len(node.skin.joints) if node.skin else 0))
        for node in nodes
    )
    reading.reserve(8 * pose * len(model.clips) + 32 * records)


def _unsupported(name: str, suffix: str) -> str:
    if suffix in (".zip", ".7z", ".rar", ".gz"):
        return "it is an archive; unpack it and load the model inside"
    if suffix == ".mtl":
        return "it is a material library; load the .obj that uses it"
    kind = f"{suffix[1:].upper()} files" if suffix else "files without an extension"
    return (
        f"Klieg does not read {kind}. Convert it to glTF, with Blender (File > Export > glTF 2.0) or with "
        f'`assimp export "{name}" model.glb`. Klieg reads glTF, GLB, FBX, DAE, X, OBJ, PLY, STL, OFF, '
        "3MF and what trimesh reads"
    )
