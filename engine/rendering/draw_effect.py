"""An effect that a drawable draws with."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping
from dataclasses import replace
from functools import lru_cache, partial
from typing import Any

from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.core.maths.color import to_rgba
from klieg.engine.rendering.defines import to_defines
from klieg.engine.rendering.resources import LIBRARY, Follows, Resources
from klieg.engine.rendering.scene_effect import SceneEffect
from klieg.engine.resources.materials.effect_file import EffectFile
from klieg.engine.resources.textures.texture import Texture, texture_data
from klieg.renderer import Effect, KliegError, SamplerState

_LIBRARY_PREFIX = "klieg/"


class DrawEffect:
    """An effect file with parameter values of its own. `RenderContext.effect` makes one.

    It is compiled on the app's `resources`; `path`, `defines` and `follows` are as in that call.
    The engine fills in what the `klieg/` includes declare: the view, the clock, lights, shadows and fog.
    """

    __slots__ = ("_file", "_file_revision", "_follows", "_pictures", "_resources", "_scene_effect", "_values")

    def __init__(
        self, resources: Resources, path: str | os.PathLike[str], defines: Mapping[str, Any], follows: Follows
    ) -> None:
        self._resources, self._follows = resources, follows
        self._values: dict[str, Any] = {}
        # The engine's textures, with whether they hold colours. They can be updated at any time.
        self._pictures: dict[str, tuple[Texture, bool]] = {}
        self._file: EffectFile | None = None
        if isinstance(path, str) and path.startswith(_LIBRARY_PREFIX):
            name = path.removeprefix(_LIBRARY_PREFIX)
            if not (LIBRARY / name).is_file():
                hint = did_you_mean(name, [each.name for each in LIBRARY.glob("*.fx")])
                raise SettingError(f"Klieg's library has no effect {name!r}.{hint}")
            self._scene_effect = resources.effect(name, defines, follows)
        else:
            self._file = EffectFile.open(path, to_defines(defines), ())
            self._load(self._file)

    def _load(self, file: EffectFile) -> None:
        load = partial(self._resources.load_file, file)
        lit = "KliegLights" in file.effect.constant_buffers
        self._scene_effect = SceneEffect(
            self._resources.inputs, load, {}, self._follows if lit else "nothing"
        )
        self._file_revision = file.revision

    def __setitem__(self, name: str, value: Any) -> None:
        """Set a parameter. A string is a colour, as sRGB. A `Texture` is read as it is stored."""
        if isinstance(value, Texture):
            self._show(name, value, False)
            return
        if isinstance(value, str):
            value = to_rgba(value, name)
        self._pictures.pop(name, None)
        self._set(name, value)

    def set_picture(self, name: str, texture: Texture, *, clamp: bool = False) -> None:
        """Give the parameter `name` a `texture` of colours, which the shader then reads as linear light.

        These parameters are set too, if the effect has them: `<name>Sampler`, to the texture's filter and
        wrap (with `clamp`, clamped); `<name>Size`, in texels; and `<name>Encoded`, to 1 if the device cannot
        decode the texture, so that the shader must call `KliegDecode`.
        """
        self._show(name, texture, True)
        effect = self._scene_effect.current()
        if f"{name}Sampler" in effect:
            self._set(
                f"{name}Sampler",
                _clamped(texture_data(texture).sampler) if clamp else texture_data(texture).sampler,
            )
        if f"{name}Encoded" in effect:
            self._set(f"{name}Encoded", float(texture_data(texture).holds_display_values))

    def _show(self, name: str, texture: Texture, color: bool) -> None:
        self._scene_effect.current()[name] = self._resources.textures.get(texture, color=color)
        self._values.pop(name, None)
        self._pictures[name] = texture, color

    def _set(self, name: str, value: Any) -> None:
        self._scene_effect.current()  # So that a wrong name or value raises here, and not at the draw.
        self._scene_effect[name] = self._values[name] = value

    def current(self) -> Effect:
        """The device's effect as of now, for a call of your own on `RenderContext.device`. Do not keep it."""
        if self._file is not None and self._file.revision != self._file_revision:
            self._reload(self._file)
        effect = self._scene_effect.current()
        for name, (texture, color) in self._pictures.items():
            effect[name] = self._resources.textures.get(texture, color=color)
            if color and f"{name}Size" in effect:
                effect[f"{name}Size"] = texture.size
        return effect

    def _reload(self, file: EffectFile) -> None:
        self._load(file)
        effect = self._scene_effect.current()
        self._pictures = {name: each for name, each in self._pictures.items() if name in effect}
        for name, value in self._values.items():
            # What a saved edit has made unfit is skipped.
            with contextlib.suppress(KliegError):
                self._scene_effect[name] = value


@lru_cache(maxsize=32)
def _clamped(sampler: SamplerState) -> SamplerState:
    return replace(sampler, address_u="clamp", address_v="clamp")
