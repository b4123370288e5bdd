"""Wavefront material libraries."""

from __future__ import annotations

import re
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np

from klieg.engine.assets.formats import maps
from klieg.engine.assets.formats.numbers import number
from klieg.engine.assets.model_data import MapData, MaterialData, Sampling
from klieg.engine.assets.reading import Reading
from klieg.engine.core.files.errors import Fault
from klieg.engine.core.files.paths import legacy_bytes, read_file
from klieg.engine.core.files.text import decode_text
from klieg.engine.core.maths.color import srgb_to_linear

# Not any white space: in a legacy code page, a no-break space may be half of a character.
_BLANKS = re.compile(r"(?<=[!-~])\s+")
_NUMBER = r"\s+[-+]?[\d.,]+(?:[eE][-+]?\d+)?(?=\s)"
_OPTION = re.compile(
    rf"-(?:(o|s|t|mm)((?:{_NUMBER}){{1,3}})|(bm|blendu|blendv|boost|cc|clamp|imfchan|texres|type|colorspace)\s+(\S+))\s+"
)
_UNREAD_MAPS = {"map_ka", "map_ks", "map_ns", "map_ps", "map_tr", "map_refl", "refl", "disp", "decal"}


@dataclass
class _Definition:
    """A material's statements by lower-case keyword, and the folder that its textures are relative to."""

    folder: Path
    statements: dict[str, str] = field(default_factory=dict)

    def numbers(self, keyword: str) -> list[float]:
        try:
            values = [number(word) for word in self.statements.get(keyword, "").partition("#")[0].split()]
        except Fault:
            # Spectral and XYZ colours.
            return []
        return values if np.isfinite(values).all() else []

    def number(self, keyword: str, default: float) -> float:
        return [*self.numbers(keyword), default][0]

    def color(self, keyword: str, default: float) -> tuple[float, ...]:
        values = self.numbers(keyword) or [default]
        rgb = values[:3] if len(values) >= 3 else values[:1] * 3
        return tuple(srgb_to_linear(np.clip(rgb, 0, 1)).tolist())


class MaterialLibrary:
    """The materials of one OBJ. Textures are read only for those that it uses."""

    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self._definitions: dict[str | bytes, _Definition] = {}
        self._materials: dict[str, MaterialData] = {}
        self._complete = True

    def load(self, names: str) -> None:
        """`names` is one file name with spaces in it, or several without."""
        problem = ""
        for references in ([names], names.split(), [self._reading.path.stem + ".mtl"]):
            try:
                paths = [self._reading.find(reference) for reference in references]
                texts = [decode_text(read_file(path)) for path in paths]
            except Fault as fault:
                if references == [names]:
                    problem = f"the material library {fault}"
                continue
            if references not in ([names], names.split()):
                self._reading.warn(f"{problem}; {paths[0].name} is used in its place")
            for path, text in zip(paths, texts, strict=True):
                self._parse(text, path.parent)
            return
        self._complete = False
        self._reading.warn(problem)

    def _parse(self, text: str, folder: Path) -> None:
        definition = _Definition(folder)
        for line in text.split("\n"):
            keyword, rest, *_ = [*_BLANKS.split(line.strip(" \t"), 1), "", ""]
            if keyword.lower() == "newmtl":
                definition = self._definitions[_key(rest)] = _Definition(folder)
            elif rest:
                definition.statements[keyword.lower()] = rest

    def get(self, name: str) -> MaterialData | None:
        definition = self._definitions.get(_key(name))
        if definition is None:
            if (
                name
                and self._definitions
                and self._complete
                and name.lower() not in ("(null)", "none", "default")
            ):
                self._reading.warn(f"the material {name!r} is not in its library")
            return None
        if name not in self._materials:
            self._materials[name] = self._convert(name, definition)
        return self._materials[name]

    def _convert(self, name: str, definition: _Definition) -> MaterialData:
        has = definition.statements.keys()
        color = definition.color("kd", 1.0 if "map_kd" in has else 0.8)
        if "map_kd" in has and not any(color):
            color = (1.0, 1.0, 1.0)
        opacity = maps.opacity(definition.number("d", 1 - definition.number("tr", 0.0)))
        material = MaterialData(name, "blinn_phong", (*color, opacity), double_sided=True)
        material.alpha_mode = "blend" if opacity < 1 else "opaque"
        material.shininess = max(definition.number("ns", 32.0), 1.0)
        if definition.number("illum", 2) >= 2 and definition.number("ns", 32.0) > 1:
            material.specular = definition.color("ks", 0.0)
        material.emissive = definition.color("ke", 0.0)
        if has & {"pr", "pm", "map_pr", "map_pm"}:
            self._add_pbr(definition, material)

        if color_map := self._map(definition, "map_kd"):
            maps.add_color(material, color_map, self._map(definition, "map_d"))
        elif "map_kd" in has:
            self._reading.show_placeholder(material)
        elif opacity_map := self._map(definition, "map_d"):
            maps.add_color(material, None, opacity_map)
        if emissive := self._map(definition, "map_ke"):
            material.maps["emissive"] = emissive
            material.emissive = material.emissive if any(material.emissive) else (1.0, 1.0, 1.0)
        keyword = next((each for each in ("norm", "map_kn", "map_bump", "bump") if each in has), "")
        if bump := self._map(definition, keyword):
            material.maps["normal"] = replace(bump, image=maps.as_normal_map(bump.image))
            material.normal_scale = _split_options(definition.statements[keyword])[0].number("bm", 1.0)
        if unread := sorted(each for each in has & _UNREAD_MAPS if definition.statements[each] != "."):
            self._reading.note(f"the material {name!r} loses its maps for {', '.join(unread)}")
        return material

    def _add_pbr(self, definition: _Definition, material: MaterialData) -> None:
        material.shading = "pbr"
        roughness, metallic = self._map(definition, "map_pr"), self._map(definition, "map_pm")
        material.roughness = 1.0 if roughness else min(max(definition.number("pr", 0.5), 0.0), 1.0)
        material.metallic = 1.0 if metallic else min(max(definition.number("pm", 0.0), 0.0), 1.0)
        if either := roughness or metallic:
            material.maps["metallic_roughness"] = replace(either, image=maps.packed(roughness, metallic))

    def _map(self, definition: _Definition, keyword: str) -> MapData | None:
        if keyword not in definition.statements:
            return None
        options, reference = _split_options(definition.statements[keyword])
        image = self._reading.image_file(reference, definition.folder)
        if image is None:
            return None
        offset, scale = [*options.numbers("o"), 0.0, 0.0], [*options.numbers("s"), 1.0, 1.0]
        wrap = "clamp" if options.statements.get("clamp") == "on" else "wrap"
        # The offset is for v running upwards, and the mesh's v has been flipped.
        flipped = (offset[0], 1 - scale[1] - offset[1])
        return MapData(image, Sampling(wrap, wrap), offset=flipped, scale=(scale[0], scale[1]))


def _key(name: str) -> str | bytes:
    """The same for a name in the model and in its library, even if one of them was taken for Shift-JIS."""
    raw = legacy_bytes(name)
    return " ".join(name.split()) if raw is None else b" ".join(raw.split())


def _split_options(text: str) -> tuple[_Definition, str]:
    """The options of a map statement, and its file name."""
    options = _Definition(Path())
    text += " "
    while match := _OPTION.match(text):
        options.statements[match[1] or match[3]] = match[2] or match[4]
        text = text[match.end() :]
    # Some exporters put the bump strength after the name.
    if match := re.search(r"\s-bm\s+(\S+)\s*$", text):
        options.statements["bm"], text = match[1], text[: match.start()]
    return options, text.strip()
