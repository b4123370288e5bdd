"""COLLADA's common profile: constant, Lambert, Phong and Blinn materials."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine.assets.collada.document import Document, values
from klieg.engine.assets.formats import maps
from klieg.engine.assets.model_data import MapData, MaterialData, Sampling
from klieg.engine.core.maths.color import srgb_to_linear

_WRAPS = {"MIRROR": "mirror", "CLAMP": "clamp"}


class Materials:
    def __init__(self, document: Document) -> None:
        self._document = document
        self._materials: dict[str, MaterialData | None] = {}

    def get(self, url: str) -> MaterialData | None:
        if url not in self._materials:
            self._materials[url] = self._read(url)
        return self._materials[url]

    def _read(self, url: str) -> MaterialData | None:
        element = self._document.find(url, "material")
        instance = None if element is None else element.find("instance_effect")
        effect = None if instance is None else self._document.find(instance.get("url"), "effect")
        shader = None if effect is None else next(effect.iter("constant", "lambert", "phong", "blinn"), None)
        if effect is None or shader is None:
            if element is not None or url.startswith("#"):
                self._document.reading.note(
                    f"the material {url} is missing or has no common profile; it is grey"
                )
            return None
        opacity = _opacity(shader)
        material = MaterialData(element.get("name") or element.get("id"), "blinn_phong", double_sided=True)
        material.alpha_mode = "blend" if opacity < 1 else "opaque"
        painted = "diffuse"
        if shader.tag == "constant":
            material.shading, painted = "unlit", "emission"
        else:
            material.emissive = _color(shader, "emission", 0.0)
            material.shininess = max(_numbers(shader, "shininess/float", 32.0)[0], 1.0)
            if material.shininess > 1:
                material.specular = _color(shader, "specular", 0.0)
        textured = shader.find(f"{painted}/texture") is not None
        material.color = (*_color(shader, painted, 1.0 if textured else 0.8), opacity)
        if color := self._map(effect, shader.find(f"{painted}/texture")):
            maps.add_color(material, color, self._map(effect, shader.find("transparent/texture")))
        elif textured:
            self._document.reading.show_placeholder(material)
        if bump := self._map(effect, effect.find(".//bump/texture")):
            material.maps["normal"] = MapData(maps.as_normal_map(bump.image), bump.sampling)
        shown = (painted, "transparent", "bump")
        if unread := [
            each.tag for each in shader if each.find("texture") is not None and each.tag not in shown
        ]:
            self._document.reading.note(
                f"the material {material.name!r} loses its maps for {', '.join(unread)}"
            )
        return material

    def _map(self, effect: Any, texture: Any) -> MapData | None:
        """A texture names a sampler, which names a surface, which names an image. Any step may be skipped."""
        if texture is None:
            return None
        parameters = {each.get("sid"): each for each in effect.iter("newparam")}
        name, sampling = texture.get("texture", ""), Sampling()
        if name in parameters and (sampler := parameters[name].find("sampler2D")) is not None:
            sampling = Sampling(*(_WRAPS.get(sampler.findtext(f"wrap_{axis}"), "wrap") for axis in "st"))
            instance = sampler.find("instance_image")
            name = sampler.findtext("source", "").strip() if instance is None else instance.get("url")
        if name in parameters:
            name = parameters[name].findtext("surface/init_from", name)
        element = self._document.find(name, "image")
        if element is None:
            self._document.reading.warn(f"the image {name} is not defined in the file")
            return None
        image = self._document.image(element)
        return None if image is None else MapData(image, sampling)


def _numbers(shader: Any, path: str, *default: float) -> list[float]:
    element = shader.find(path)
    found: list[float] = [] if element is None else np.nan_to_num(values(element)).tolist()
    return found + list(default[len(found) :])


def _color(shader: Any, name: str, grey: float) -> tuple[float, ...]:
    rgb = _numbers(shader, f"{name}/color", grey, grey, grey)[:3]
    return tuple(srgb_to_linear(np.clip(rgb, 0, 1)).tolist())


def _opacity(shader: Any) -> float:
    transparent = shader.find("transparent")
    if transparent is None or transparent.find("texture") is not None:
        return 1.0
    amount = _numbers(shader, "transparency/float", 1.0)[0]
    red, green, blue, alpha, *_ = _numbers(shader, "transparent/color", 0.0, 0.0, 0.0, 1.0)
    mode = transparent.get("opaque", "A_ONE")
    value = amount * (alpha if mode.startswith("A") else 0.2126 * red + 0.7152 * green + 0.0722 * blue)
    return maps.opacity(1 - value if mode.endswith("ZERO") else value)
