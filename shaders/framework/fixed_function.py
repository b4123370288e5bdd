"""Writing the shaders for a pass that leaves a stage to Direct3D 9's fixed-function pipeline."""

from __future__ import annotations

from klieg.shaders.evaluation.interpreter import evaluate
from klieg.shaders.framework import vocabulary
from klieg.shaders.framework.bindings import SamplerBindings
from klieg.shaders.framework.legacy_states import LegacyStates
from klieg.shaders.framework.state_values import is_null
from klieg.shaders.framework.supplied import Supplied
from klieg.shaders.source.tokens import Token
from klieg.shaders.typed import tree
from klieg.shaders.typed.signatures import Shader

_STAGES = range(8)
_DISABLE, _TEXTURE = 1, 2
#: Which arguments an operation reads, if not the first and the second; and those that read the texel anyway.
_ARGUMENTS = {1: "", 2: "1", 3: "2", 17: "1", 22: "", 23: "", 25: "012", 26: "012"}
_READ_THE_TEXEL = (13, 15, 22, 23)
_READS = {"2d": "tex2D({}, {}.xy)", "3d": "tex3D({}, {})", "cube": "texCUBE({}, {})"}


class FixedFunctionWriter:
    """Writes one shader, from the states that the technique has set so far."""

    def __init__(self, at: Token, states: LegacyStates, supplied: Supplied) -> None:
        self._at, self._states, self._supplied = at, states, supplied
        self._arguments: list[tree.Expression] = []

    def _argument(self, value: tree.Expression) -> str:
        self._arguments.append(value)
        return f"u{len(self._arguments) - 1}"

    def _state(self, name: str, default: object, index: int = 0) -> str:
        """The code for a state's value. A default that starts with "$" is a supplied parameter."""
        value = self._states.value(name, index)
        if value is None and str(default).startswith("$"):
            value = self._supplied.parameter(self._at, str(default))
        return str(default) if value is None else self._argument(value)

    def _known(self, name: str, default: int, index: int = 0) -> int | None:
        """A state's number, or None if it depends on a parameter."""
        value = self._states.value(name, index)
        return default if value is None else next(iter(evaluate(value) or ()), None)

    def _has_texture(self, stage: int) -> bool | None:
        """None where the pass leaves the stage's texture to the application."""
        given = [each for name in ("Texture", "Sampler") if (each := self._states.indexed.get((name, stage)))]
        return any(not is_null(each.value) for each in given) if given else None

    def _reads_texel(self, stage: int, channel: str) -> bool:
        default = _DISABLE if stage else 4 if channel == "Color" else 2
        operation = self._known(f"{channel}Op", default, stage)
        words = [
            self._known(f"{channel}Arg{number}", _TEXTURE if number == "1" else 1, stage)
            for number in _ARGUMENTS.get(operation or 0, "012" if operation is None else "12")
        ]
        return operation in _READ_THE_TEXEL or any(word is None or word & 15 == _TEXTURE for word in words)

    def _stages(self) -> list[int]:
        """The stages that take part. As in Direct3D, one that needs a texture and has NULL ends them."""
        if not any(
            name in (*vocabulary.TEXTURE_STAGE_STATES, "Texture", "Sampler")
            for name, _ in self._states.indexed
        ):
            return []
        stages = []
        for stage in _STAGES:
            if self._known("ColorOp", _DISABLE if stage else 4, stage) == _DISABLE or (
                self._has_texture(stage) is False and self._reads_texel(stage, "Color")
            ):
                break
            stages.append(stage)
        return stages

    def _is_textured(self, stage: int) -> bool:
        has = self._has_texture(stage)
        if has is not None:
            return has
        says_so = self._states.value("AlphaOp", stage) is not None
        return self._reads_texel(stage, "Color") or (says_so and self._reads_texel(stage, "Alpha"))

    def pixel_shader(self, bindings: SamplerBindings) -> Shader | None:
        """None if no texture stage takes part."""
        stages, state = self._stages(), self._state
        if not stages:
            return None
        signature = ["float4 diffuse : COLOR0", "float4 specular : COLOR1", "out float4 color : COLOR0"]
        body = [f"Registers r = Start(diffuse, specular, {state('TextureFactor', 1)});"]
        for stage in stages:
            textured, texel = self._is_textured(stage), "1"
            if textured:
                sampler, kind = bindings.stage_sampler(self._at, stage, self._states.indexed)
                signature.append(f"float4 uv{stage} : TEXCOORD{stage}")
                place = f"Coordinates(r, uv{stage}, {state('TextureTransformFlags', 0, stage)})"
                texel = _READS[kind].format(self._argument(sampler), place)
            values = [texel, state("Constant", 1, stage), state("ResultArg", 1, stage)]
            # The first stage's alpha is its texture's, or without one the vertex's.
            for channel, first in (("Color", 4), ("Alpha", 2 if textured else _DISABLE)):
                values.append(state(f"{channel}Op", _DISABLE if stage else first, stage))
                values += [state(f"{channel}Arg{n}", _TEXTURE if n == 1 else 1, stage) for n in range(3)]
            bump = [state(f"BumpEnvMat{cell}", 0, stage) for cell in ("00", "01", "10", "11")]
            luminance = [state(f"BumpEnvL{part}", 0, stage) for part in ("Scale", "Offset")]
            values += [f"float4({', '.join(bump)})", f"float2({', '.join(luminance)})"]
            body.append(f"Stage(r, {', '.join(values)});")
        body.append(f"color = Finish(r, {state('SpecularEnable', 'false')});")
        return self._supplied.shader(self._at, "pixel", signature, body, self._arguments)

    def _lights(self) -> list[int]:
        indices = sorted(index for name, index in self._states.indexed if name == "LightEnable")
        return [index for index in indices if self._known("LightEnable", 0, index) != 0]

    def _is_lit(self) -> bool:
        return self._known("Lighting", bool(self._lights())) != 0

    def _has_vertex_fog(self) -> bool:
        return self._states.enabled("FogEnable") is not None and self._known("FogVertexMode", 0) != 0

    def vertex_shader(self, reader: Shader | None) -> Shader | None:
        """None if no state asks for more than handing the vertex on. `reader` is the next stage."""
        state = self._state
        sets = sorted({slot.index for slot in reader.inputs if slot.semantic == "TEXCOORD"} if reader else ())
        if not (
            any(name in vocabulary.TRANSFORM_STATES for name, _ in self._states.indexed)
            or any(self._known("TexCoordIndex", index, index) != index for index in sets)
            or self._is_lit()
            or self._has_vertex_fog()
        ):
            return None
        signature = [
            "inout float4 position : POSITION", "float3 normal : NORMAL", "inout float4 first : COLOR0",
            "inout float4 second : COLOR1",
        ]  # fmt: skip
        body = [
            f"float4x4 view = {state('ViewTransform', '$View')};",
            f"float4x4 toView = mul({state('WorldTransform', '$World')}, view);",
            f"float4x4 projection = {state('ProjectionTransform', '$Projection')};",
            "Surface s = Place(position, normal, toView, projection,",
            f"{state('NormalizeNormals', 'true')}, {state('LocalViewer', 'true')});",
            "position = mul(mul(position, toView), projection);",
        ]
        unlit = f"first *= {state('', '$Color')};"
        if self._is_lit():
            body += [f"if ({state('Lighting', 'true')}) {{", *self._lighting(), f"}} else {unlit}"]
        else:
            body.append(unlit)
        if self._has_vertex_fog():
            signature.append("out float fog : FOG")
            far = f"{state('RangeFogEnable', 'false')} ? length(s.position) : abs(s.position.z)"
            shape = f"{state('FogStart', 0)}, {state('FogEnd', 1)}, {state('FogDensity', 1)}"
            body.append(f"fog = Visibility({state('FogVertexMode', 0)}, {far}, {shape});")
        for index in sets:
            source = self._known("TexCoordIndex", index, index)
            if source is None:
                raise self._at.unsupported("a TexCoordIndex that depends on a parameter")
            given = "0" if source >> 16 else f"given{source}"
            if not source >> 16 and (declared := f"float2 {given} : TEXCOORD{source}") not in signature:
                signature.append(declared)
            signature.append(f"out float4 uv{index} : TEXCOORD{index}")
            body.append(f"uv{index} = Generate(s, {source >> 16}, {given});")
            if self._states.value("TextureTransform", index):
                flags, matrix = state("TextureTransformFlags", 0, index), state("TextureTransform", 0, index)
                body.append(f"if (({flags} & 7) != 0) uv{index} = mul(uv{index}, {matrix});")
        return self._supplied.shader(self._at, "vertex", signature, body, self._arguments)

    def _lighting(self) -> list[str]:
        """A pass that names no light gets the scene's, and one that names no material the entity's colour."""
        state, lights, names = self._state, self._lights(), {name for name, _ in self._states.indexed}
        leaves_lights = "LightEnable" not in names
        lines = [f"float power = {state('MaterialPower', 0)};"]
        for index in lights:
            fades = any(self._states.value(f"LightAttenuation{n}", index) for n in range(3))
            fading = [state(f"LightAttenuation{n}", int(not n and not fades), index) for n in range(3)]
            values = [
                state(f"Light{name}", default, index)
                for name, default in (
                    ("Enable", "true"), ("Type", 3), ("Ambient", 0), ("Diffuse", 1), ("Specular", 0),
                    ("Position", 0), ("Direction", "float4(0, 0, 1, 0)"), ("Range", "1e18"),
                )
            ]  # fmt: skip
            cone = [state(f"Light{name}", 0, index) for name in ("Theta", "Phi")]
            values += [f"float3({', '.join(fading)})", *cone, state("LightFalloff", 1, index)]
            lines.append(f"Shine(s, view, power, {', '.join(values)});")
        if leaves_lights:
            color, direction = state("", "$LightColor"), state("", "$LightDirection")
            lines.append(
                f"Shine(s, view, power, true, 3, 0, {color}, {color}, 0, {direction}, 0, 1, 0, 0, 1);"
            )
        plain = 0 if any(name.startswith("Material") for name in names) else "$Color"
        for part, default, source in (
            ("Diffuse", "$Color", 1), ("Ambient", plain, 0), ("Specular", 0, 2), ("Emissive", 0, 0),
        ):  # fmt: skip
            chosen = f"{state('ColorVertex', 'true')} ? {state(f'{part}MaterialSource', source)} : 0"
            material = state(f"Material{part}", default)
            lines.append(f"float4 {part} = Reflectance({chosen}, {material}, first, second);")
        ambient = f"s.ambient + ((float4){state('Ambient', '$Ambient' if leaves_lights else 0)}).rgb"
        return [
            *lines,
            f"float3 sum = Emissive.rgb + Ambient.rgb * ({ambient}) + Diffuse.rgb * s.diffuse;",
            "first = saturate(float4(sum, Diffuse.a));",
            "second = saturate(float4(Specular.rgb * s.specular, 0));",
        ]
