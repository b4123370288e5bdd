"""Choosing the texture and sampler behind each of a program's sampler uniforms."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from klieg.renderer.backend import TextureHandle, TextureShape
from klieg.renderer.effects.pass_states import sampler_from
from klieg.renderer.errors import DeviceError
from klieg.renderer.formats import FORMATS, convert
from klieg.renderer.resources.textures import Texture
from klieg.renderer.states import Color, SamplerState
from klieg.shaders import reflection

if TYPE_CHECKING:
    from klieg.renderer.device import Device
    from klieg.renderer.effects.effect import Effect

_FOR_LOADS = SamplerState(filter="point")
_STAND_IN_FORMATS = {"float": "rgba32f", "int": "rgba32i", "uint": "rgba32ui"}


class TextureSlot:
    """One `TextureBinding` of a pass of one effect."""

    def __init__(self, effect: Effect, binding: reflection.TextureBinding) -> None:
        self._effect = effect
        self._binding = binding
        self._texture_key = binding.texture or "", binding.texture_index
        self._sampler_key = binding.sampler or "", binding.sampler_index
        self._declared, self._srgb = _FOR_LOADS, False
        #: The last choice, which holds until the texture or the sampler is another.
        self._last: tuple[TextureHandle | None, SamplerState | None, Any] = None, None, None
        if binding.sampler is not None:
            states = reflection.resolve_states(sampler_states(effect, binding), effect._read)
            self._declared, self._srgb = sampler_from(states), bool(states.get("srgb"))

    def texture(self) -> Texture | None:
        """The texture that the shader reads, if the effect has one for it."""
        textures = self._effect._textures
        texture = textures.get(self._sampler_key) if self._binding.legacy else None
        texture = texture or textures.get(self._texture_key)
        if texture is None:
            return None
        if not texture._owns_handle:
            raise DeviceError(f"The texture set for {self._name()} has been released.")
        kind = self._binding.kind
        if texture.kind == kind and not self._srgb:
            return texture
        if not texture._reads_as(kind):
            raise DeviceError(f"{self._name()} is read as a {kind} texture, but is {texture}.")
        return texture._view(kind, self._srgb)

    def bind(self, texture: Texture | None) -> tuple[TextureHandle, SamplerState]:
        """The back end's texture and sampler, with a stand-in for no texture."""
        binding, effect = self._binding, self._effect
        if texture is None:
            color = effect._unbound_color or (0.0, 0.0, 0.0, 1.0 if binding.legacy else 0.0)
            texture = _stand_in(effect._device, binding, color)
        state = effect._samplers.get(self._sampler_key, self._declared)
        if self._last[0] is not texture._handle or self._last[1] is not state:
            self._last = texture._handle, state, (texture._handle, self._fit(state, texture))
        pair: tuple[TextureHandle, SamplerState] = self._last[2]
        return pair

    def _fit(self, state: SamplerState, texture: Texture) -> SamplerState:
        binding, format = self._binding, texture._shape.format
        if (format.number if format.integer else "float") != binding.base:
            raise DeviceError(f"{self._name()} is read as {binding.base}, but its format is {format.name}.")
        if binding.shadow and format.number != "depth":
            raise DeviceError(
                f"{self._name()} is read with a comparison sampler, which needs a depth format, "
                f"not {format.name}."
            )
        unstated = "less_equal" if binding.legacy else "never"
        comparison = (state.comparison or self._declared.comparison or unstated) if binding.shadow else None
        if format.integer:
            return replace(state, filter="point", min_filter=None, mag_filter=None, mip_filter=None)
        return state if comparison == state.comparison else replace(state, comparison=comparison)

    def _name(self) -> str:
        return f"{self._binding.texture or self._binding.sampler} in {self._effect.name}"


def sampler_states(effect: Effect, binding: reflection.TextureBinding) -> Any:
    if binding.sampler is None:
        return {}
    return effect._source.parameters[binding.sampler].samplers[binding.sampler_index].states


def _stand_in(device: Device, binding: reflection.TextureBinding, color: Color) -> Texture:
    """A texture of one texel, of the kind and type that the shader declares."""
    name = "depth32f" if binding.shadow else _STAND_IN_FORMATS[binding.base]
    key = binding.kind, name, color
    if key not in device._stand_ins:
        format = FORMATS[name]
        shape = TextureShape(binding.kind, format, 1, 1, 6 if binding.kind.startswith("cube") else 1)
        texture = Texture(device, shape)
        if "_ms" in binding.kind:
            surface = device._backend.create_surface([texture._handle], None, None)
            surface.clear([color], None, None, None)
            surface.free()
        else:
            texels = np.full((shape.slices, 1, 1, format.channels), color[: format.channels])
            texture._handle.write(0, (0, 0, 0), convert(texels, format))
        device._stand_ins[key] = texture
    return device._stand_ins[key]
