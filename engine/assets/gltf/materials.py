"""A glTF's materials, textures and samplers."""

from __future__ import annotations

import math
from dataclasses import replace

import numpy as np

from klieg.engine.assets.gltf import specular_glossiness
from klieg.engine.assets.gltf.document import Document, data_uri
from klieg.engine.assets.gltf.extensions import BASIS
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
        self._materials: dict[str, tuple[MaterialData, tuple[int, int]]] = {}
        self._converted: set[tuple[object, ...]] = set()
        self._images: dict[str, ImageData | None] = {}

    def of(self, primitive: Item) -> tuple[MaterialData, tuple[int, int]]:
        """Its material, and which of the file's UV sets the material's sets 0 and 1 are."""
        item = (
            self._document.follow(primitive, "material", "materials") if "material" in primitive else Item({})
        )
        if item.place not in self._materials:
            material = self._read(item)
            self._materials[item.place] = material, self._choose_uv_sets(item, material)
        return self._materials[item.place]

    def _choose_uv_sets(self, item: Item, material: MaterialData) -> tuple[int, int]:
        used = list(dict.fromkeys(each.uv_set for each in material.maps.values()))
        if max(used, default=0) <= 1:
            return 0, 1
        first, second = sorted([*used, 0][:2])
        if len(used) > 2:
            self._document.reading.warn(
                f"{item.place} uses {len(used)} UV sets; Klieg has two, and takes {first} for the rest"
            )
        material.maps = {
            slot: replace(each, uv_set=int(each.uv_set == second)) for slot, each in material.maps.items()
        }
        return first, second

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
        # An unlit material takes its colour from the core, whatever else it has.
        if item.has_extension(_SPECULAR_GLOSSINESS) and (material.shading == "pbr" or not pbr.fields):
            self._convert_specular_glossiness(item.extension(_SPECULAR_GLOSSINESS), material)
        else:
            self._add_map(material, "color", pbr, "baseColorTexture")
            self._add_map(material, "metallic_roughness", pbr, "metallicRoughnessTexture")
        if material.shading == "unlit":
            return material
        material.emissive = item.numbers("emissiveFactor", (0.0, 0.0, 0.0))
        strength = item.extension("KHR_materials_emissive_strength")
        material.emissive_strength = strength.number("emissiveStrength", 1.0)
        material.normal_scale = item.child("normalTexture").number("scale", 1.0)
        material.occlusion_strength = item.child("occlusionTexture").number("strength", 1.0)
        for slot in ("normal", "occlusion", "emissive"):
            self._add_map(material, slot, item, f"{slot}Texture")
        if "emissiveTexture" in item and "emissive" not in material.maps:
            material.emissive = (0.0, 0.0, 0.0)
        self._add_layers(item, material)
        return material

    def _add_map(self, material: MaterialData, slot: str, owner: Item, key: str) -> None:
        if key not in owner:
            return
        use = owner.child(key)
        transform = use.extension("KHR_texture_transform")
        uv_set = transform.integer("texCoord", use.integer("texCoord", 0))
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
        # The plain source is the fallback for WebP, and a better picture than the block-compressed ones.
        owners = [
            texture.extension("EXT_texture_webp"),
            texture,
            *map(texture.extension, ("MSFT_texture_dds", BASIS)),
        ]
        items = [self._document.follow(each, "source", "images") for each in owners if "source" in each]
        if not items:
            reading.warn(f"{texture.place} has no image that Klieg can read")
        return next(filter(None, map(self._image, items)), None)

    def _image(self, item: Item) -> ImageData | None:
        reading = self._document.reading
        if item.place not in self._images:
            if "uri" not in item:
                data = self._document.view(item)
                reading.reserve(len(data))
                image = reading.image_bytes(bytes(data), item.place)
            elif item.text("uri").startswith("data:"):
                image = reading.image_bytes(data_uri(item), item.place)
            else:
                image = reading.image_file(item.text("uri"))
            self._images[item.place] = image
        return self._images[item.place]

    def _add_layers(self, item: Item, material: MaterialData) -> None:
        """The extensions that add to the PBR material. Only what differs from the plain one is set."""

        def fraction(owner: Item, key: str, default: float = 0.0) -> float:
            return min(max(owner.number(key, default), 0.0), 1.0)

        def add_maps(owner: Item, **keys: str) -> None:
            for slot, key in keys.items():
                self._add_map(material, slot, owner, key)

        layers = material.layers
        coat, sheen, specular, transmission, volume, ior = (
            item.extension(f"KHR_materials_{name}")
            for name in ("clearcoat", "sheen", "specular", "transmission", "volume", "ior")
        )
        if fraction(coat, "clearcoatFactor"):
            layers["clearcoat"] = fraction(coat, "clearcoatFactor")
            layers["clearcoat_roughness"] = fraction(coat, "clearcoatRoughnessFactor")
            layers["clearcoat_normal_scale"] = coat.child("clearcoatNormalTexture").number("scale", 1.0)
            add_maps(coat, clearcoat="clearcoatTexture", clearcoat_roughness="clearcoatRoughnessTexture")
            add_maps(coat, clearcoat_normal="clearcoatNormalTexture")
        if max(color := sheen.numbers("sheenColorFactor", (0.0, 0.0, 0.0))) > 0:
            layers["sheen"], layers["sheen_roughness"] = color, fraction(sheen, "sheenRoughnessFactor")
            add_maps(sheen, sheen="sheenColorTexture", sheen_roughness="sheenRoughnessTexture")
        if specular.fields:
            layers["specular_strength"] = fraction(specular, "specularFactor", 1.0)
            layers["specular_color"] = specular.numbers("specularColorFactor", (1.0, 1.0, 1.0))
            add_maps(specular, specular_strength="specularTexture", specular_color="specularColorTexture")
        if "ior" in ior:
            # 0 stands for an infinite index.
            layers["ior"] = ior.number("ior") and max(ior.number("ior"), 1.0)
        if not fraction(transmission, "transmissionFactor"):
            return
        layers["transmission"] = fraction(transmission, "transmissionFactor")
        add_maps(transmission, transmission="transmissionTexture")
        if volume.number("thicknessFactor", 0.0) > 0:
            layers["thickness"] = volume.number("thicknessFactor")
            add_maps(volume, thickness="thicknessTexture")
            if volume.number("attenuationDistance", 0.0) > 0:
                layers["attenuation_distance"] = volume.number("attenuationDistance")
                layers["attenuation_color"] = volume.numbers("attenuationColor", (1.0, 1.0, 1.0))

    def _convert_specular_glossiness(self, item: Item, material: MaterialData) -> None:
        self._add_map(material, "color", item, "diffuseTexture")
        self._add_map(material, "glossy", item, "specularGlossinessTexture")
        diffuse = item.numbers("diffuseFactor", (1.0, 1.0, 1.0, 1.0))
        glossy = (*item.numbers("specularFactor", (1.0, 1.0, 1.0)), item.number("glossinessFactor", 1.0))
        factors = np.clip([diffuse, glossy], 0, 1).astype(np.float32)
        reading, glossy_map = self._document.reading, material.maps.pop("glossy", None)
        reading.note("its specular-glossiness materials are converted to the nearest metallic-roughness ones")
        if glossy_map:
            sizes = [each.image.size for each in (glossy_map, *material.maps.values())]
            key = (
                *factors.ravel().tolist(),
                glossy_map.image,
                *(each.image for each in material.maps.values()),
            )
            if key not in self._converted:
                self._converted.add(key)
                reading.budget.reserve_image(8 * math.prod(np.max(sizes, axis=0).tolist()))
        specular_glossiness.convert(material, factors[0], factors[1], glossy_map)
