"""FBX materials: the classic Lambert and Phong, and the PBR ones of Blender, Maya and 3ds Max."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import Any

import numpy as np

from klieg.engine.assets.formats import maps
from klieg.engine.assets.model_data import MapData, MaterialData, Sampling
from klieg.engine.assets.reading import Reading
from klieg.engine.core.files.text import decode_text
from klieg.engine.core.maths.color import srgb_to_linear
from klieg.engine.resources.images.image_data import ImageData


class Materials:
    """Reads each material and image once, and only if a mesh uses it."""

    def __init__(self, scene: dict[str, Any], reading: Reading) -> None:
        self.scene, self.reading = scene, reading
        self._materials: dict[tuple[int, tuple[str, ...]], MaterialData] = {}
        self._images: dict[int, ImageData | None] = {}

    def get(self, number: int, uv_names: list[str]) -> MaterialData:
        """A texture chooses its UV set by name, so the mesh's names matter if it has several."""
        key = number, tuple(uv_names if len(uv_names) > 1 else ())
        if key not in self._materials:
            self._materials[key] = _Conversion(self, self.scene["materials"][number], key[1]).material
        return self._materials[key]

    def image(self, number: int) -> ImageData | None:
        if number not in self._images:
            texture = self.scene["textures"][number]
            paths = [decode_text(each) for each in texture["paths"] if each]
            name = paths[0] if paths else texture["name"]
            if texture["content"]:
                self._images[number] = self.reading.image_bytes(texture["content"], name)
            else:
                self._images[number] = self.reading.image_file(name, alternatives=paths[1:])
        return self._images[number]


class _Conversion:
    def __init__(self, materials: Materials, source: dict[str, Any], uv_names: tuple[str, ...]) -> None:
        self._materials, self._source, self._uv_names = materials, source, uv_names
        self._reading = materials.reading
        self._used: set[int] = set()
        self._is_pbr = source["is_pbr"] or source["shader"] == "BLENDER_PHONG"
        # Blender writes linear colours. Elsewhere the classic materials hold what the screen shows.
        self._is_linear = self._is_pbr or materials.scene["from_blender"]
        self._slots = source["pbr" if self._is_pbr else "fbx"]
        self.material = MaterialData(source["name"], double_sided=True)
        if self._is_pbr:
            self._add_pbr()
        else:
            self._add_classic()
        self._add_emission()
        normal = self._map("normal_map") or self._map("bump", source["fbx"])
        if normal:
            self.material.maps["normal"] = replace(normal, image=maps.as_normal_map(normal.image))
        if unread := [name for name, texture in source["textures"] if texture not in self._used]:
            self._reading.note(f"the material {source['name']!r} loses its maps for {', '.join(unread)}")

    def _add_classic(self) -> None:
        material = self.material
        material.shading = "blinn_phong"
        material.shininess = max(self._number("specular_exponent", 20.0), 1.0)
        # A specular map, which we cannot show, usually darkens most of the surface.
        if self._source["shader"] != "FBX_LAMBERT" and material.shininess > 1:
            dimmed = 1.0 if self._slots["specular_color"][1] is None else 0.25
            material.specular = self._color(
                "specular_color", 0.0, dimmed * self._number("specular_factor", 1)
            )
        self._add_color("diffuse_color", "diffuse_factor", self._classic_opacity())

    def _add_pbr(self) -> None:
        material = self.material
        opacity = self._classic_opacity()
        if self._source["shader"] != "BLENDER_PHONG":
            opacity = maps.opacity(self._number("opacity", 1.0))
        self._add_color("base_color", "base_factor", opacity)
        roughness, metallic = self._map("roughness"), self._map("metalness")
        if roughness is None and (glossiness := self._map("glossiness")):
            roughness = replace(glossiness, image=maps.inverted(glossiness.image))
        material.roughness = 1.0 if roughness else min(max(self._number("roughness", 0.5), 0.0), 1.0)
        material.metallic = 1.0 if metallic else min(max(self._number("metalness", 0.0), 0.0), 1.0)
        if either := roughness or metallic:
            material.maps["metallic_roughness"] = replace(either, image=maps.packed(roughness, metallic))
        if occlusion := self._map("ambient_occlusion"):
            material.maps["occlusion"] = occlusion

    def _classic_opacity(self) -> float:
        """Exporters disagree about the two transparency values, but those that write Opacity get it right."""
        if self._source["opacity"] is not None:
            return maps.opacity(self._source["opacity"])
        factor, color = (self._source["fbx"][f"transparency_{key}"][0] for key in ("factor", "color"))
        return maps.opacity(1 - (factor or (0,))[0] * sum((color or (1, 1, 1))[:3]) / 3)

    def _add_color(self, key: str, factor_key: str, opacity: float) -> None:
        material, classic = self.material, self._source["fbx"]
        # A texture takes the place of the colour.
        color = self._map(key) or self._map("diffuse_color", classic)
        rgb = (1.0, 1.0, 1.0) if color else self._color(key, 0.8, self._number(factor_key, 1.0) or 1.0)
        material.color = (*rgb, opacity)
        material.alpha_mode = "blend" if opacity < 1 else "opaque"
        if color is None and self._slots[key][1] is not None:
            self._reading.show_placeholder(material)
            return
        clear = self._map("opacity", self._source["pbr"])
        clear = clear or self._map("transparency_color", classic) or self._map("transparency_factor", classic)
        # The colour map is often named again for its alpha, even when it has none.
        if clear and color and clear.image is color.image and not color.image.has_alpha:
            clear = None
        maps.add_color(material, color, clear)

    def _add_emission(self) -> None:
        factor = max(self._number("emission_factor", 1.0), 0.0)
        if glow := self._map("emission_color"):
            self.material.maps["emissive"] = glow
        self.material.emissive = (1.0, 1.0, 1.0) if glow else self._color("emission_color", 0.0)
        if not factor or (glow is None and self._slots["emission_color"][1] is not None):
            self.material.emissive = (0.0, 0.0, 0.0)
        elif any(self.material.emissive):
            self.material.emissive_strength = factor

    def _number(self, key: str, default: float) -> float:
        value = self._slots[key][0]
        return float(value[0]) if value and math.isfinite(value[0]) else default

    def _color(self, key: str, grey: float, factor: float = 1.0) -> tuple[float, ...]:
        rgb = np.nan_to_num(np.array((self._slots[key][0] or (grey,) * 3)[:3]) * factor).clip(0, 1)
        return tuple((rgb if self._is_linear else srgb_to_linear(rgb)).tolist())

    def _map(self, key: str, slots: dict[str, Any] | None = None) -> MapData | None:
        number = (slots or self._slots)[key][1]
        if number is None:
            return None
        self._used.add(number)
        textures = self._materials.scene["textures"]
        name, files = textures[number]["name"], textures[number]["files"]
        if not files:
            self._reading.warn(f"the texture {name!r} is procedural, and is left out")
            return None
        if len(files) > 1:
            self._reading.warn(f"the texture {name!r} mixes {len(files)} images, and only the first is used")
        image, texture = self._materials.image(files[0]), textures[files[0]]
        if image is None:
            return None
        uv_set = self._uv_names.index(texture["uv_set"]) if texture["uv_set"] in self._uv_names else 0
        if uv_set > 1:
            self._reading.warn(f"the texture {name!r} uses UV set {uv_set}; Klieg has two, and takes set 0")
            uv_set = 0
        (u, v, _), (_, _, z, w), (across, up, _) = texture["transform"]
        angle = 2 * math.atan2(z, w)
        # The file's v runs upwards, and the mesh's has been flipped.
        offset = (u - math.sin(angle) * up, 1 - math.cos(angle) * up - v)
        sampling = Sampling(*("clamp" if each == "CLAMP" else "wrap" for each in texture["wrap"]))
        return MapData(image, sampling, uv_set, offset, math.degrees(angle), (across, up))
