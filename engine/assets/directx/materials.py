"""The materials of a .x file, which are those of Direct3D's fixed lighting."""

from __future__ import annotations

import re

import numpy as np

from klieg.engine.assets.directx.syntax import Block, Numbers
from klieg.engine.assets.formats import maps
from klieg.engine.assets.model_data import MapData, MaterialData
from klieg.engine.assets.reading import Reading
from klieg.engine.core.maths.color import srgb_to_linear

# How effects name their textures.
_SLOTS = {"normal": r"(?i)normal|bump", "color": r"(?i)diffuse|colou?r|albedo|base|scene|^texture0?(@name)?$"}


def read_material(reading: Reading, block: Block) -> MaterialData:
    values = np.nan_to_num(Numbers(block).take(11)[:, 0])
    color, specular, emissive = (
        tuple(srgb_to_linear(values[at : at + 3].clip(0, 1)).tolist()) for at in (0, 5, 8)
    )
    opacity, power = maps.opacity(float(values[3])), float(values[4])
    material = MaterialData(block.name, "blinn_phong", (*color, opacity), double_sided=True)
    material.alpha_mode = "blend" if opacity < 1 else "opaque"
    material.shininess, material.emissive = max(power, 1.0), emissive
    if power > 1:
        material.specular = specular

    files = _texture_names(reading, block)
    if image := reading.image_file(files["color"]) if "color" in files else None:
        # An effect's first texture may be its normal map.
        if block.first("texturefilename") is None and maps.is_flat_normal_map(image):
            material.maps["normal"] = MapData(image)
            return material
        material.color = (*(color if any(color) else (1.0, 1.0, 1.0)), opacity)
        texture = MapData(image)
        # Games of the time kept gloss and height in a DDS's alpha too, but those are not black and white.
        may_be_data = files["color"].lower().endswith((".dds", ".bmp"))
        is_clear = image.has_alpha and (not may_be_data or maps.is_cut_out(image))
        maps.add_color(material, texture, texture if is_clear else None)
        if any(emissive):
            # The fixed pipeline multiplies all of the light by the texture.
            material.maps["emissive"] = texture
    elif "color" in files:
        reading.show_placeholder(material)
    if image := reading.image_file(files["normal"]) if "normal" in files else None:
        material.maps["normal"] = MapData(maps.as_normal_map(image))
    return material


def _texture_names(reading: Reading, block: Block) -> dict[str, str]:
    files = {}
    for effect in block.all("effectinstance"):
        for file in effect.strings[:1]:
            reading.note(f"the effect {file} is not applied; give it with Material.from_effect")
        for parameter in effect.all("effectparamstring"):
            name, file, *_ = [*parameter.strings, "", ""]
            slot = next((slot for slot, pattern in _SLOTS.items() if re.search(pattern, name)), None)
            if slot and file:
                files[slot] = file
    for slot, kind in (("color", "texturefilename"), ("normal", "normalmapfilename")):
        child = block.first(kind)
        if child and child.strings:
            # MikuMikuDance puts a sphere map after a star.
            file, star, sphere = child.strings[0].partition("*")
            if star:
                reading.note(f"the sphere map {sphere} is left out")
            if file.strip():
                files[slot] = file
    return files
