"""Texture reads. Each pair of a texture and a sampler that is used together becomes one GLSL sampler."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

from klieg.shaders.glsl import shapes
from klieg.shaders.glsl.module import Module
from klieg.shaders.glsl.names import plain
from klieg.shaders.glsl.values import Bound, Choice, Resource, call
from klieg.shaders.reflection import TextureBinding
from klieg.shaders.typed import tree
from klieg.shaders.typed.dimensions import DIMENSIONS
from klieg.shaders.typed.types import FLOATING, Numeric, Object, object_kind, vector

_SAMPLER_TYPES = {
    "1d": "1D", "1d_array": "1DArray", "2d": "2D", "2d_array": "2DArray", "3d": "3D", "cube": "Cube",
    "cube_array": "CubeArray", "2d_ms": "2DMS", "2d_ms_array": "2DMSArray", "buffer": "Buffer",
}  # fmt: skip
#: Where the four results of a gather lie, from the texel at the upper left of the footprint.
_GATHERED = ("0.5, 1.5", "1.5, 1.5", "1.5, 0.5", "0.5, 0.5")
_OFFSETS = range(-8, 8)


class TextureWriter:
    """One read. `codes` holds its numeric arguments, and `offset` the offset's value if that is constant."""

    def __init__(
        self, module: Module, node: tree.TextureRead, codes: Mapping[str, str], offset: tree.Values | None
    ) -> None:
        self._module = module
        self._node = node
        self._codes = dict(codes)
        self._offset = offset
        self._kind = node.kind
        self._legacy = "texture" not in node.arguments
        if self._legacy and node.kind == "1d":
            # Direct3D 9 has no textures of one dimension: tex1D reads the middle row of a 2D one.
            self._kind = "2d"
            for role, second in (("coordinates", "0.5"), ("ddx", "0.0"), ("ddy", "0.0")):
                if role in codes:
                    self._codes[role] = call("vec2", codes[role], second)
        self._shape = DIMENSIONS[self._kind]

    def write(self, texture: Resource, sampler: Resource) -> str:
        module, node = self._module, self._node
        choice = texture if isinstance(texture, Choice) else sampler
        if isinstance(choice, Choice):
            module.spend(20 * len(choice.options))
            for role, code in self._codes.items():
                if not (role == "offset" and self._offset):
                    self._codes[role] = module.share(self._type_of(role), code)
            reads = [
                self.write(*(_chosen(each, choice.selector, index) for each in (texture, sampler)))
                for index in range(len(choice.options))
            ]
            tests = "".join(
                f"{choice.selector} == {index} ? {code} : " for index, code in enumerate(reads[:-1])
            )
            return f"({tests}{reads[-1]})"
        for role, given in (("texture", texture), ("sampler", sampler)):
            if given is None and role in node.arguments:
                raise node.arguments[role].at.error(f"this {role} was never given a value")
            if isinstance(given, Bound) and object_kind(given.variable.type) is None:
                raise given.variable.at.unsupported(
                    f"a {role} inside a struct parameter; declare it on its own"
                )
        assert not isinstance(texture, Choice) and not isinstance(sampler, Choice)
        module.spend(5)
        is_shadow_map = sampler is not None and sampler.variable.name in module.environment.shadow_samplers
        if is_shadow_map and "depth" in self._codes and node.kind == "2d":
            self._codes["reference"] = self._codes["depth"]
            return call("vec4", self._sample(self._declare(texture, sampler)))
        name = self._declare(texture, sampler)
        if node.method in ("levels", "samples"):
            return self._info(name, "x" if node.method == "levels" else "y")
        read = {"sample": self._sample, "load": self._load, "gather": self._gather, "lod": self._lod}
        return read.get(node.method, self._size)(name)

    def _type_of(self, role: str) -> Numeric:
        type_ = self._node.arguments[role].type
        assert isinstance(type_, Numeric)
        widened = self._kind != self._node.kind and role in ("coordinates", "ddx", "ddy")
        return vector("float", 2) if widened else type_

    def _declare(self, texture: Bound | None, sampler: Bound | None) -> str:
        module, shadow = self._module, "reference" in self._codes
        base = "float"
        if not self._legacy:
            declared = self._node.arguments["texture"].type
            assert isinstance(declared, Object) and isinstance(declared.element, Numeric)
            base = declared.element.base.replace("bool", "int")
            base = "float" if base in FLOATING or shadow else base
        owners = [each.variable.name if each else None for each in (texture, sampler)]
        names, key = module.environment.sampler_names, (texture, sampler, self._kind, base, shadow)
        name = names.setdefault(key, f"tex{len(names)}{plain(owners[0] or owners[1] or '')}")
        if name not in module.textures:
            if self._kind == "cube_array":
                module.require("GL_ARB_texture_cube_map_array")
            prefix = "" if base == "float" else base[0]
            module.uniform(f"{prefix}sampler{_SAMPLER_TYPES[self._kind]}{'Shadow' * shadow}", name)
            module.parameters.update(dict.fromkeys(filter(None, owners)))
            module.textures[name] = TextureBinding(
                name, self._kind, base, owners[0], texture.element if texture else 0,
                owners[1], sampler.element if sampler else 0, shadow, self._legacy,
            )  # fmt: skip
        return name

    def _info(self, name: str, part: str) -> str:
        uniform = self._module.uniform("ivec2", f"{name}Info")
        self._module.textures[name] = replace(self._module.textures[name], info_uniform=uniform)
        return f"{uniform}.{part}"

    def _size(self, name: str) -> str:
        return call("textureSize", name, *[self._codes.get("level", "0")][: self._shape.has_levels])

    def _extent(self, name: str, level: str) -> str:
        """The size of one layer, in floats."""
        size = shapes.swizzle(call("textureSize", name, level), self._shape.extents, range(self._shape.axes))
        return call(self._module.type_name(vector("float", self._shape.axes)), size)

    def _with_layer(self, base: str, code: str, layer: str = "0") -> str:
        if not self._shape.layered:
            return code
        return call(self._module.type_name(vector(base, self._shape.coordinates)), code, layer)

    def _load(self, name: str) -> str:
        codes, shape = self._codes, self._shape
        position = codes["coordinates"]
        if "offset" in codes:
            position = f"({position} + {self._with_layer('int', codes['offset'])})"
        last = codes.get("sample" if shape.multisampled else "level", "0")
        return call("texelFetch", name, position, *[last][: self._kind != "buffer"])

    def _sample(self, name: str) -> str:
        module, codes = self._module, self._codes
        position = codes["coordinates"]
        if "level" not in codes and "ddx" not in codes:
            cure = "tex2Dlod() and its kin" if self._legacy else "SampleLevel() or SampleCmpLevelZero()"
            module.require_stage("pixel", "sampling with derivatives", f"; use {cure}")
        if self._offset and not all(each in _OFFSETS for each in self._offset):
            raise self._node.arguments["offset"].at.error("a texel offset must be from -8 to 7")
        if "offset" in codes and not self._offset:
            # Only a loop that could not be unrolled leaves this. It is exact for a known level.
            level = call("int", codes.get("level", "0"))
            shift = f"{call(module.type_name(vector('float', self._shape.axes)), codes['offset'])}"
            position = f"({position} + {self._with_layer('float', f'{shift} / {self._extent(name, level)}')})"
        offset = [codes["offset"]] if self._offset and any(self._offset) else []
        return self._lookup(name, position, codes, offset)

    def _lookup(self, name: str, position: str, codes: Mapping[str, str], offset: list[str]) -> str:
        module, kind = self._module, self._kind
        suffix, extra = "", []
        if "ddx" in codes:
            suffix, extra = "Grad", [codes["ddx"], codes["ddy"]]
        elif "level" in codes:
            suffix, extra = "Lod", [codes["level"]]
        if "reference" in codes:
            if kind == "cube_array":
                return call("texture", name, position, codes["reference"])
            parts = [position, "0.0"] if kind == "1d" else [position]
            position = call(f"vec{max(self._shape.coordinates + 1, 3)}", *parts, codes["reference"])
            if kind in ("2d_array", "cube") and (suffix or offset):
                # GLSL has only the form with gradients for these.
                flat = shapes.zero(module, vector("float", self._shape.axes))
                position = position if suffix else module.share(vector("float", 4), position)
                extra = [flat, flat] if suffix else [f"dFd{axis}({position}.xy)" for axis in "xy"]
                suffix = "Grad"
        bias = [codes["bias"]] if "bias" in codes else []
        return call(f"texture{suffix}{'Offset' * len(offset)}", name, position, *extra, *offset, *bias)

    def _gather(self, name: str) -> str:
        """Four samples at texel centres, which needs no extension and allows any offsets."""
        module, codes, channel = self._module, self._codes, self._node.channel
        if "cube" in self._kind:
            module.require("GL_ARB_gpu_shader5")
            return call("textureGather", name, codes["coordinates"], codes.get("reference", str(channel)))
        pair = vector("float", 2)
        position = module.share(self._type_of("coordinates"), codes["coordinates"])
        size = module.hold(pair, self._extent(name, "0"))
        corner = module.hold(pair, f"floor({position}.xy * {size} - 0.5)")
        given = {"level": "0.0"}
        if "reference" in codes:
            given["reference"] = module.share(vector("float", 1), codes["reference"])
        texels = []
        for index, centre in enumerate(_GATHERED):
            offset = codes.get(f"offset{index}") or codes.get("offset0")
            point = f"({corner} + vec2({centre}){f' + vec2({offset})' if offset else ''}) / {size}"
            texel = self._lookup(name, self._with_layer("float", point, f"{position}.z"), given, [])
            texels.append(texel if "reference" in codes else f"{texel}.{'xyzw'[channel]}")
        return call(module.type_name(self._node.type), *texels)

    def _lod(self, name: str) -> str:
        self._module.require_stage("pixel", "CalculateLevelOfDetail()")
        self._module.require("GL_ARB_texture_query_lod")
        level = f"{call('textureQueryLOD', name, self._codes['coordinates'])}.y"
        return level if self._node.channel else f"clamp({level}, 0.0, float({self._info(name, 'x')} - 1))"


def _chosen(resource: Resource, selector: str, index: int) -> Resource:
    return (
        resource.options[index]
        if isinstance(resource, Choice) and resource.selector == selector
        else resource
    )
