"""A glTF's materials, textures and samplers."""

from __future__ import annotations

import math

import numpy as np

from klieg.engine.assets.gltf import specular_glossiness
from klieg.engine.assets.gltf.document import Document, data_uri
from klieg.engine.assets.gltf.items import Item
from klieg.engine.assets.model_data import MapData, MaterialData, Sampling
from klieg.engine.resources.images.image_data import ImageData

_WRAPS = {10497: "wrap", 33071: "clamp", 33648: "mirror"}
_MAGNIFY = {9728: "point", 9729: "linear"}
_MINIFY = {
    9728: ("point", "none"),
    9729: ("linear", "none"),
    9984: ("point", "point"),
    9985: ("linear", "point"),
    9986: ("point", "linear"),
    9987: ("linear", "linear"),
}
_ALPHA_MODES = {"OPAQUE": "opaque", "MASK": "mask", "BLEND": "blend"}
_SPECULAR_GLOSSINESS = "KHR_materials_pbrSpecularGlossiness"


class Materials:
    """Reads each material and image once, and only if a primitive uses it."""

    def __init__(self, document: Document) -> None:
        self._document = document
        self._materials: dict[str, MaterialData] = {}
        self._images: dict[str, ImageData | None] = {}

    def of(self, primitive: Item) -> MaterialData:
        item = (
            self._document.follow(primitive, "material", "materials") if "material" in primitive else Item({})
        )
        if item.place not in self._materials:
            self._materials[item.place] = self._read(item)
        return self._materials[item.place]

    def _read(self, item: Item) -> MaterialData:
        pbr = item.child("pbrMetallicRoughness")
        material = MaterialData(
            name=item.text("name", ""),
            shading="unlit" if item.has_extension("KHR_materials_unlit") else "pbr",
            color=pbr.numbers("baseColorFactor", (1.0, 1.0, 1.0, 1.0)),
            metallic=min(max(pbr.number("metallicFactor", 1.0), 0.0), 1.0),
            roughness=min(max(pbr.number("roughnessFactor", 1.0), 0.0), 1.0),
            alpha_mode=item.choice("alphaMode", _ALPHA_MODES, "OPAQUE"),
            alpha_cutoff=item.number("alphaCutoff", 0.5),
            double_sided=item.flag("doubleSided"),
        )
        required = _SPECULAR_GLOSSINESS in self._document.root.array("extensionsRequired")
        if item.has_extension(_SPECULAR_GLOSSINESS) and (required or not pbr.fields):
            self._convert_specular_glossiness(item.extension(_SPECULAR_GLOSSINESS), material)
        else:
            self._add_map(material, "color", pbr, "baseColorTexture")
            self._add_map(material, "metallic_roughness", pbr, "metallicRoughnessTexture")
        if material.shading == "unlit":
            return material
        _approximate_glass(item.extension("KHR_materials_transmission"), material)
        material.emissive = item.numbers("emissiveFactor", (0.0, 0.0, 0.0))
        strength = item.extension("KHR_materials_emissive_strength")
        material.emissive_strength = strength.number("emissiveStrength", 1.0)
        material.normal_scale = item.child("normalTexture").number("scale", 1.0)
        material.occlusion_strength = item.child("occlusionTexture").number("strength", 1.0)
        for slot in ("normal", "occlusion", "emissive"):
            self._add_map(material, slot, item, f"{slot}Texture")
        if "emissiveTexture" in item and "emissive" not in material.maps:
            material.emissive = (0.0, 0.0, 0.0)
        return material

    def _add_map(self, material: MaterialData, slot: str, owner: Item, key: str) -> None:
        if key not in owner:
            return
        use = owner.child(key)
        transform = use.extension("KHR_texture_transform")
        uv_set = transform.integer("texCoord", use.integer("texCoord", 0))
        if uv_set > 1:
            self._document.reading.warn(f"{use.place} uses UV set {uv_set}; Klieg has two, and takes set 0")
            uv_set = 0
        texture = self._document.follow(use, "index", "textures")
        image = self._image_of(texture)
        if image is None:
            if slot == "color":
                self._document.reading.show_placeholder(material)
            return
        sampler = self._document.follow(texture, "sampler", "samplers") if "sampler" in texture else Item({})
        sampling = Sampling(
            sampler.choice("wrapS", _WRAPS, 10497),
            sampler.choice("wrapT", _WRAPS, 10497),
            sampler.choice("magFilter", _MAGNIFY, 9729),
            *sampler.choice("minFilter", _MINIFY, 9987),
        )
        material.maps[slot] = MapData(
            image,
            sampling,
            uv_set,
            transform.numbers("offset", (0.0, 0.0)),
            math.degrees(transform.number("rotation", 0.0)),
            transform.numbers("scale", (1.0, 1.0)),
        )

    def _image_of(self, texture: Item) -> ImageData | None:
        reading = self._document.reading
        owners = [texture, texture.extension("EXT_texture_webp"), texture.extension("MSFT_texture_dds")]
        owner = next((each for each in owners if "source" in each), None)
        if owner is None:
            reading.warn(f"{texture.place} has no image that Klieg can read")
            return None
        item = self._document.follow(owner, "source", "images")
        if item.place not in self._images:
            if "uri" not in item:
                image = reading.image_bytes(bytes(self._document.view(item)), item.place)
            elif item.text("uri").startswith("data:"):
                image = reading.image_bytes(data_uri(item), item.place)
            else:
                image = reading.image_file(item.text("uri"))
            self._images[item.place] = image
        return self._images[item.place]

    def _convert_specular_glossiness(self, item: Item, material: MaterialData) -> None:
        self._add_map(material, "color", item, "diffuseTexture")
        self._add_map(material, "glossy", item, "specularGlossinessTexture")
        diffuse = item.numbers("diffuseFactor", (1.0, 1.0, 1.0, 1.0))
        glossy = (*item.numbers("specularFactor", (1.0, 1.0, 1.0)), item.number("glossinessFactor", 1.0))
        factors = np.clip([diffuse, glossy], 0, 1).astype(np.float32)
        specular_glossiness.convert(material, factors[0], factors[1], material.maps.pop("glossy", None))


def _approximate_glass(item: Item, material: MaterialData) -> None:
    """There is no refraction, but an opaque window would hide what the artist put behind it."""
    all_metal = material.metallic == 1 and "metallic_roughness" not in material.maps
    if all_metal or "transmissionTexture" in item or material.alpha_mode == "mask":
        return
    if (transmission := min(item.number("transmissionFactor", 0.0), 1.0)) > 0:
        alpha = material.color[3] if material.alpha_mode == "blend" else 1.0
        material.color = (*material.color[:3], alpha * (1 - 0.7 * transmission))
        material.alpha_mode = "blend"
