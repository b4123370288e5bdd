"""From a reader's plain data to the engine's meshes, materials and textures."""

from __future__ import annotations

import math
import weakref
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.assets.model_data import MapData, MaterialData, NodeData, PrimitiveData
from klieg.engine.core.maths.color import linear_to_srgb
from klieg.engine.gameplay.animation.deformer import Deformer
from klieg.engine.resources.images.image_data import ImageData
from klieg.engine.resources.materials.material import Material
from klieg.engine.resources.meshes.mesh import Mesh, mesh_data
from klieg.engine.resources.textures.texture import Texture, texture_data, with_sampler
from klieg.renderer import SamplerState

_TOPOLOGIES = {"triangle_list": "triangles", "line_list": "lines", "point_list": "points"}
_CORE_MAPS = ("color", "normal", "emissive", "occlusion", "metallic_roughness")

_by_map: weakref.WeakValueDictionary[MapData, Texture] = weakref.WeakValueDictionary()
# The textures of one image are all made from one plain texture, which lasts as long as any of them.
_by_image: weakref.WeakValueDictionary[ImageData, Texture] = weakref.WeakValueDictionary()
_kept: weakref.WeakKeyDictionary[Texture, Texture] = weakref.WeakKeyDictionary()


class Part(NamedTuple):
    mesh: Mesh
    material: Material


def srgb(color: Any) -> tuple[float, ...]:
    return tuple(linear_to_srgb(np.clip(color, 0, 1)).clip(0, 1).tolist())


def _inside_out(mesh: Mesh, has_normal_map: bool) -> Mesh:
    """The scene swaps the front of a mirrored entity, but cannot see a mirror that is in the joints."""
    twin = mesh.copy()
    tangents = mesh_data(mesh).supply("TANGENT0") * (1, 1, 1, -1) if has_normal_map else None
    twin.update(indices=mesh.indices[:, ::-1], tangents=tangents)
    return twin


class PartMaker:
    """What the file shares stays shared, so that copies are drawn together and uploaded once."""

    def __init__(self) -> None:
        self.materials: dict[str, Material] = {}
        self._meshes: dict[PrimitiveData, Mesh] = {}
        self._variants: dict[tuple[MaterialData, bool, bool], Material] = {}

    def parts(self, nodes: list[NodeData]) -> list[list[Part]]:
        parts: list[list[Part]] = []
        mirrored: list[bool] = []
        for node in nodes:
            size = math.prod(node.scale) if node.matrix is None else np.linalg.det(node.matrix[:3, :3])
            mirrored.append(bool(size < 0) != (node.parent >= 0 and mirrored[node.parent]))
            parts.append([])
            for each in node.primitives:
                mesh = self._mesh(each, node.name)
                if mirrored[-1] and node.skin and each.joints is not None:
                    mesh = _inside_out(mesh, "normal" in each.material.maps)
                parts[-1].append(Part(mesh, self._material(each)))
        return parts

    def _mesh(self, data: PrimitiveData, name: str) -> Mesh:
        if data not in self._meshes:
            mesh = self._meshes[data] = Mesh(
                data.positions,
                data.indices,
                normals=data.normals,
                tangents=data.tangents,
                uvs=data.uvs,
                uvs2=data.uvs2,
                colors=None if data.colors is None else linear_to_srgb(data.colors.clip(0, 1)).clip(0, 1),
                topology=_TOPOLOGIES[data.topology],
                name=name,
            )
            if data.joints is not None or data.targets:
                Deformer(mesh.positions, data.joints, data.weights, data.targets).attach(mesh)
        return self._meshes[data]

    def _material(self, primitive: PrimitiveData) -> Material:
        """Without normals, triangles are shaded flat and points and lines are unlit, as glTF asks."""
        data, bare = primitive.material, primitive.normals is None
        flat = bare and primitive.topology == "triangle_list"
        key = (data, flat, bare and not flat)
        if key not in self._variants:
            material = self._variants[key] = self._convert(
                replace(data, shading="unlit") if key[2] else data, flat
            )
            name = data.name or "material"
            self.materials[f"{name}.{len(self.materials)}" if name in self.materials else name] = material
        return self._variants[key]

    def _convert(self, data: MaterialData, flat: bool) -> Material:
        maps = {slot: _texture(each) for slot, each in data.maps.items()}
        color = srgb(data.color)
        blend = "alpha" if data.alpha_mode == "blend" else None
        if data.alpha_mode == "opaque":
            color = color[:3]
        # Left at None, an opaque model can still be faded through its entity's colour.
        if data.alpha_mode == "mask" or (
            not blend and "color" in maps and data.maps["color"].image.has_alpha
        ):
            blend = "opaque"
        brightest = max(1.0, *data.emissive)
        glows = any(data.emissive) and data.shading != "unlit"
        layers = {f"{slot}_map": texture for slot, texture in maps.items() if slot not in _CORE_MAPS}
        settings: dict[str, Any] = layers | data.layers
        for name in settings.keys() & {"sheen", "attenuation_color"}:
            settings[name] = srgb(settings[name])
        if "specular_color" in settings:
            settings["specular_color"] = tuple(linear_to_srgb(np.array(settings["specular_color"])).tolist())
        return Material(
            color,
            shading=data.shading,
            texture=maps.get("color"),
            normal_map=maps.get("normal"),
            emissive_map=maps.get("emissive") if glows else None,
            occlusion_map=maps.get("occlusion"),
            metallic_roughness_map=maps.get("metallic_roughness"),
            specular=srgb(data.specular),
            shininess=data.shininess,
            metallic=data.metallic,
            roughness=data.roughness,
            emissive=srgb(np.divide(data.emissive, brightest)) if glows else None,
            emissive_strength=max(data.emissive_strength, 0) * brightest,
            normal_scale=data.normal_scale,
            occlusion_strength=min(max(data.occlusion_strength, 0), 1),
            blend=blend,
            alpha_cutoff=max(data.alpha_cutoff, 0) if data.alpha_mode == "mask" else None,
            double_sided=data.double_sided,
            flat_shading=flat,
            **(settings if data.shading == "pbr" else {}),
        )


def _texture(data: MapData) -> Texture:
    """Equal maps of any models are one texture, so that their materials are drawn together."""
    texture = _by_map.get(data)
    # One whose image has been replaced, by `Texture.update`, is no longer this map.
    if texture is not None and texture_data(texture).source.image is data.image:
        return texture
    plain = _by_image.get(data.image)
    if plain is None or texture_data(plain).source.image is not data.image:
        plain = _by_image[data.image] = Texture(data.image)
    sampling = data.sampling
    sampler = SamplerState(
        address_u=sampling.wrap_u,
        address_v=sampling.wrap_v,
        min_filter=sampling.minify,
        mag_filter=sampling.magnify,
        mip_filter=sampling.mip,
    )
    (across, down), (u, v) = data.scale, data.offset
    texture = _by_map[data] = with_sampler(plain, sampler).tiled(
        (across, down), offset=(u, v), rotation=data.rotation, uv_set=data.uv_set
    )
    _kept[texture] = plain
    return texture
