"""Effects that follow the scene: its view, clock, lights, shadow maps, environment and poses."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from typing import TYPE_CHECKING, Any, Literal

from klieg.engine.rendering.view import VIEW_FLOATS
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.scene import Scene
from klieg.renderer import Device, Effect

if TYPE_CHECKING:
    from klieg.engine.rendering.environment_binding import EnvironmentBinding

MOST_SHARED_VIEWS = 16
_MOST_SPARES = 32
LIGHT_FLOATS = 1940
NO_LIGHTS = {"KLIEG_SHADOWED_SUNS": 0, "KLIEG_SUN_SHADOWS": 0, "KLIEG_LAMP_SHADOWS": 0, "KLIEG_FOG": 0}


class SceneInputs:
    """What the library's includes declare. `revision` grows when effects must look at it again."""

    def __init__(self, device: Device) -> None:
        self._device = device
        self.view = device.constant_buffer(4 * VIEW_FLOATS)
        self.views = device.constant_buffer(4 * VIEW_FLOATS * MOST_SHARED_VIEWS)
        self.clock = device.constant_buffer(16)
        self.lights = device.constant_buffer(4 * LIGHT_FLOATS)
        self.buffers = {
            "KliegCurrentView": self.view,
            "KliegViewList": self.views,
            "KliegClock": self.clock,
            "KliegLights": self.lights,
        }
        self.defines: Mapping[str, Any] = NO_LIGHTS
        self.values: dict[str, Any] = {}
        self.revision = 0
        # Effects that their drawers have finished with, by what they were compiled for. All are up to date.
        self.spare_effects: dict[Hashable, list[SceneEffect]] = {}
        self._environment: Any = None
        self._binding: EnvironmentBinding | None = None

    def define(self, defines: Mapping[str, Any]) -> None:
        if defines != self.defines:
            self.defines = defines
            self._revise()

    def offer(self, values: Mapping[str, Any]) -> None:
        for name, value in values.items():
            if self.values.get(name) != value:
                self.values[name] = value
                self._revise()

    def _revise(self) -> None:
        self.revision += 1
        self.spare_effects = {}

    def sync(self, scene: Scene) -> None:
        self._environment = scene.environment
        if self._binding is not None:
            self.offer(self._binding.values(self._environment))
        if (poses := graph_of(scene).poses) is not None:
            self.offer(poses.values(self._device))

    def need_environment(self) -> None:
        """Only scenes with a PBR material pay for the environment's textures."""
        if self._binding is None:
            from klieg.engine.rendering.environment_binding import EnvironmentBinding

            self._binding = EnvironmentBinding(self._device)
            self.offer(self._binding.values(self._environment))


class SceneEffect:
    """An effect with values of its own, compiled again when shadows or fog are turned on or off.

    `load` gives the compiled effect for some defines. Set parameters on this object, so that they carry
    over, and call `current()` for each draw.
    """

    def __init__(
        self,
        inputs: SceneInputs,
        load: Callable[[Mapping[str, Any]], Effect],
        defines: Mapping[str, Any],
        follows: Literal["lights", "fog", "nothing"],
    ) -> None:
        self._inputs, self._load, self._defines, self._follows = inputs, load, defines, follows
        self._values: dict[str, Any] = {}
        self._effect: Effect | None = None
        self._compiled_for: Mapping[str, Any] | None = None
        self._revision = -1

    def __del__(self) -> None:
        # An effect is a reference cycle, and would hold its textures until a full collection.
        if self._effect is not None:
            self._effect.release()
        # If it was collected together with a drawer, that may just have retired it.
        self._effect, self._revision = None, -1

    def __setitem__(self, name: str, value: Any) -> None:
        if self._effect is not None:
            self._effect[name] = value
        self._values[name] = value

    def retire(self, key: Hashable, textures: Iterable[str]) -> None:
        """Offer it to the next drawer that needs the same, which is quicker than making a new copy."""
        spares = self._inputs.spare_effects.setdefault(key, [])
        effect = self._effect
        if effect is not None and self._revision == self._inputs.revision and len(spares) < _MOST_SPARES:
            for name in textures:
                effect[name] = None
            spares.append(self)

    def current(self) -> Effect:
        inputs = self._inputs
        if self._revision != inputs.revision:
            fog = {"KLIEG_FOG": inputs.defines["KLIEG_FOG"]} if self._follows == "fog" else {}
            wanted = inputs.defines if self._follows == "lights" else NO_LIGHTS | fog
            if self._effect is None or wanted != self._compiled_for:
                self._effect, self._compiled_for = self._compile(wanted), wanted
            for name, value in inputs.values.items():
                if name in self._effect:
                    self._effect[name] = value
            self._revision = inputs.revision
        assert self._effect is not None
        return self._effect

    def _compile(self, scene_defines: Mapping[str, Any]) -> Effect:
        effect = self._load({**scene_defines, **self._defines}).clone()
        for name, buffer in self._inputs.buffers.items():
            if name in effect.constant_buffers:
                effect.constant_buffers[name] = buffer
        if "KliegBrdfTable" in effect:
            self._inputs.need_environment()
        for name, value in self._values.items():
            effect[name] = value
        return effect
