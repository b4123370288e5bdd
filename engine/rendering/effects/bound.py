"""A user's effect on one device, kept up to date with the values and textures that it is due."""

from __future__ import annotations

import contextlib
import warnings
import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

from klieg.engine.core.errors import KliegWarning
from klieg.engine.rendering.effects.bindings import Bindings
from klieg.engine.rendering.effects.generated import generate
from klieg.engine.rendering.effects.stand_ins import stand_ins
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.resources import Resources
from klieg.engine.rendering.scene_effect import SceneEffect
from klieg.engine.resources.effects.script import Use
from klieg.engine.resources.effects.textures import Slot
from klieg.engine.resources.effects.wiring import Wiring
from klieg.engine.resources.materials.effect_state import EffectState
from klieg.engine.resources.textures.texture import Texture, texture_data
from klieg.engine.resources.textures.texture_data import Pixels
from klieg.renderer import Effect, KliegError, Parameter, Pass

# Textures made by an effect's own functions, for as long as some material draws with them.
_generated: weakref.WeakValueDictionary[Any, Any] = weakref.WeakValueDictionary()
_said: dict[Any, Any] = {}


class BoundEffect:
    """Call `sync` before each draw. If not `shown`, as for a shadow map, it is unlit and never warns."""

    effect: Effect
    passes: list[Pass]
    wiring: Wiring
    bindings: Bindings

    def __init__(
        self,
        resources: Resources,
        state: EffectState,
        use: Use,
        *,
        shown: bool = True,
        technique: str | None = None,
    ) -> None:
        self._resources, self.state, self._use = resources, state, use
        self._shown, self._technique = shown, technique
        lit = shown and "KliegLights" in state.effect.constant_buffers
        load = partial(resources.load_file, state.file)
        self._scene_effect = SceneEffect(resources.inputs, load, {}, "lights" if lit else "nothing")
        self._wired_for: tuple[Effect, int] | None = None
        self._revision = -1
        self._made: list[Any] = []

    def sync(self, frame: Frame) -> bool:
        """Return whether the passes, or the values that choose their shaders, may have changed."""
        state, effect = self.state, self._scene_effect.current()
        if self._wired_for != (effect, state.structure):
            self._wire(effect)
            self._first_frame, self._shared = frame.number, self.slots("shared")
            self._wired_for, self._revision = (effect, state.structure), -1
        changed = self._revision != state.revision
        if changed:
            self._take_values()
            self._revision = state.revision
        for parameter, value in self._textures:
            found = [
                on_device(frame, parameter, each) for each in (value if isinstance(value, list) else [value])
            ]
            parameter.set(found if isinstance(value, list) else found[0])
        for name, normals in self._heights:
            pixels = texture_data(normals).source
            if isinstance(pixels, Pixels) and pixels.kind == "2d":
                made = stand_ins(self._resources).heights(frame.textures.get(normals), pixels.revision)
                self.set_texture(name, made)
        for slot in self._surroundings:
            if frame.scene.environment is None:
                self.warn(slot.name, f"{slot.name} is a daylight sky, as the scene has no environment. Set "
                    f"scene.environment, or give {slot.name} a cube texture.")  # fmt: skip
            self.set_texture(slot.name, stand_ins(self._resources).environment(frame.scene.environment))
        for slot in self._shared:
            # The effect that draws it may come later in the first frame.
            if self._first_frame != frame.number and effect[slot.name] is None:
                self.warn(slot.name, f"{slot.name} is a shared target that no effect's script has drawn.")
        return changed

    def warn(self, key: str, message: str) -> None:
        if self._shown:
            _warn_once(self.state, key, message)

    def slots(self, source: str) -> list[Slot]:
        return [slot for slot in self.wiring.slots if slot.source == source]

    def set_texture(self, name: str, texture: Any) -> None:
        parameter = self.effect.parameters[name]
        parameter.set([texture] * parameter.elements if parameter.elements else texture)

    def _wire(self, effect: Effect) -> None:
        state = self.state
        technique = effect.techniques[self._technique] if self._technique else state.technique_of(effect)
        self.effect, self.passes = effect, technique.passes.values()
        self.wiring = state.wiring(effect, technique, self._use)
        warn: Callable[[str, str], None] = (
            partial(_warn_once, state) if self._shown else lambda key, text: None
        )
        self.bindings = Bindings(effect, self.wiring, state, warn)
        effect.unbound_color = (1, 1, 1, 1)
        for message in self.wiring.warnings(state.effect, state.warned) if self._shown else ():
            _say(state, message)
        self._surroundings = self.slots("environment")
        for slot in (*self.slots("stand-in"), *self.slots("entities")):
            if (texture := stand_ins(self._resources).of(slot)) is not None:
                self.set_texture(slot.name, texture)

    def _take_values(self) -> None:
        state, effect = self.state, self.effect
        found = {
            slot.name: slot.file or state.options[slot.source]
            for slot in self.wiring.slots
            if slot.source in ("file", "texture", "normal_map") and (slot.file or state.options[slot.source])
        }
        self._heights = [(slot.name, found[slot.normals.name]) for slot in self.wiring.slots if slot.normals]
        self._textures: list[tuple[Parameter, Any]] = []
        for name, value in (found | state.values).items():
            # What a saved edit has made unfit is skipped.
            with contextlib.suppress(KliegError):
                parameter = effect.parameters[name]
                if parameter.kind not in ("texture", "sampler"):
                    parameter.set(value)
                    continue
                if name in state.effect:
                    state.check_value(name, value)
                self._textures.append((parameter, value))
        self._made = [self._generate(slot) for slot in self.slots("function")]

    def _generate(self, slot: Slot) -> Any:
        """Made again when a value that its function reads is set."""
        technique = self.effect.texture_shader(slot.name)
        assert technique is not None
        reads = sorted(technique.passes[0].parameters_used() & self.state.values.keys())
        file, device = self.state.file, self._resources.device
        key = (
            weakref.ref(device),
            weakref.ref(file),
            file.revision,
            slot.name,
            repr([self.effect[n] for n in reads]),
        )
        texture = _generated.get(key) or generate(device, self.effect, slot.name, slot.kind)
        if texture is not None:
            _generated[key] = texture
        self.set_texture(slot.name, texture)
        return texture


def _warn_once(state: EffectState, key: str, message: str) -> None:
    if key not in state.warned:
        state.warned.add(key)
        _say(state, f"{state.file.path.name}: {message}")


def _say(state: EffectState, message: str) -> None:
    """The place of the fault is the effect's file, not the engine's line that met it."""
    warnings.warn_explicit(message, KliegWarning, str(state.file.path), 0, __name__, _said)


def on_device(frame: Frame, parameter: Parameter, value: Any) -> Any:
    if not isinstance(value, Texture):
        return value
    return frame.textures.row(value) if parameter.texture_kind == "1d" else frame.textures.get(value)
