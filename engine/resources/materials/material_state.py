"""Everything about a material but its colour. Entities of one mesh and one state are one batch."""

from __future__ import annotations

import weakref
from collections.abc import Hashable, Mapping
from typing import Any

from klieg.engine.resources.materials.blending import blend_state
from klieg.engine.resources.materials.standard_settings import (
    FIXED_FLOATS,
    MAPS,
    RULES,
    TRANSFORM_FLOATS,
    write_constants,
)
from klieg.engine.resources.textures.texture import texture_data
from klieg.renderer import BlendState

# Each set of constants is a draw call of its own, which is the quickest for the GPU. Once a family has
# this many, further ones go into its table, and are drawn together.
MOST_SEPARATE_STATES = 32
_CASTING_BLENDS = ("opaque", "coverage", "alpha", "premultiplied")


class MaterialState:
    """What the scene needs to know of any material in order to batch, sort and cull it."""

    # Whether the vertex shader keeps within the mesh's bounds, plus `bounds_margin`.
    culls = True
    bounds_margin = 0.0
    # The same in metres, whatever the entity's scale.
    world_margin = 0.0
    is_standard = False
    # Whether it shows a copy of the picture behind it.
    refracts = False

    def blend_for(self, translucent: bool) -> str | BlendState:
        """The blending of an entity whose colour has, or has not, an alpha under 1."""
        raise NotImplementedError

    def is_blended(self, translucent: bool) -> bool:
        """Whether such an entity is drawn after the solid ones and the sky, from back to front."""
        return self.blends(translucent)

    def blends(self, translucent: bool) -> bool:
        return bool(blend_state(self.blend_for(translucent)).enable)


class ConstantTable:
    """The constants of many materials, `width` bytes each. The shader finds an entity's by its slot."""

    def __init__(self, width: int) -> None:
        self.width = width
        self.memory = bytearray()
        # One grows with every write, the other whenever a slot is given out.
        self.revision = self.slots_given = 0
        self.free_slots: list[int] = []

    @property
    def in_use(self) -> bool:
        return len(self.free_slots) * self.width < len(self.memory)

    def add(self, constants: bytes) -> int:
        slot = self.free_slots.pop() if self.free_slots else len(self.memory) // self.width
        self.memory[slot * self.width : (slot + 1) * self.width] = constants
        self.revision += 1
        self.slots_given += 1
        return slot


class Family:
    """Standard materials that one shader draws with the same textures; they differ only in constants."""

    def __init__(self, features: dict[str, Any], see_through: bool) -> None:
        self.features, self.see_through = features, see_through
        self.maps = tuple(name for name in MAPS if features[name] is not None)
        self.table = ConstantTable(4 * (FIXED_FLOATS + TRANSFORM_FLOATS * len(self.maps)))
        self.refracts = bool(features["transmission"]) and features["shading"] == "pbr"
        # Shared ones by their constants; None is the state of all that are in the table.
        self.states: weakref.WeakValueDictionary[Hashable, StandardState] = weakref.WeakValueDictionary()

    @staticmethod
    def of(values: Mapping[str, Any]) -> Family:
        features = {name: rule.feature(values[name]) for name, rule in RULES.items()}
        texture = values["texture"]
        see_through = values["alpha_cutoff"] is None and bool(texture and texture_data(texture).has_alpha)
        key = *features.values(), see_through
        return _families.get(key) or _families.setdefault(key, Family(features, see_through))


_families: weakref.WeakValueDictionary[tuple[Any, ...], Family] = weakref.WeakValueDictionary()


class StandardState(MaterialState):
    """A family with one set of constants, or with None for those in its table."""

    is_standard = True
    casts_shadows = True

    def __init__(self, family: Family, constants: bytes | None) -> None:
        self.family, self.constants, self.refracts = family, constants, family.refracts

    def blend_for(self, translucent: bool) -> str | BlendState:
        chosen: str | BlendState | None = self.family.features["blend"]
        return chosen or ("alpha" if translucent or self.family.see_through else "opaque")

    def is_blended(self, translucent: bool) -> bool:
        return self.refracts or super().is_blended(translucent)

    def blocks_light(self, translucent: bool) -> bool:
        """Whether it is drawn into shadow maps."""
        casts = self.casts_shadows and self.family.features["depth_test"]
        return casts and self.blend_for(translucent) in _CASTING_BLENDS

    def is_solid(self, translucent: bool) -> bool:
        """Whether its shadow is that of its triangles, with no holes."""
        features = self.family.features
        holes = features["wireframe"] or (features["alpha_cutoff"] and features["texture"])
        return not holes and self.blend_for(translucent) == "opaque" and self.blocks_light(translucent)


class Settings:
    """A standard material's checked values. Once `shared` by several materials, it is never edited.

    A material starts in the state of all that are equal to it. When one of its numbers keeps changing, it
    gets a state or a slot of its own. That is written in place, so its entities need not change batches.
    """

    __slots__ = (
        "__weakref__",
        "_edited",
        "_own",
        "_state",
        "constants",
        "family",
        "shared",
        "slot",
        "values",
    )

    def __init__(self, values: dict[str, Any], family: Family | None = None, constants: bytes = b"") -> None:
        self.slot: int | None = None
        self.values, self.family, self.shared = values, family or Family.of(values), False
        if not constants:
            memory = bytearray(self.family.table.width)
            for name in values:
                write_constants(memory, 0, values, name, self.family.maps)
            constants = bytes(memory)
        # Out of date once there is a slot.
        self.constants = constants
        self._state: StandardState | None = None
        # The numbers changed since the family last did, and whether any of them has changed twice.
        self._edited: frozenset[str] = frozenset()
        self._own = False

    @staticmethod
    def of(values: dict[str, Any]) -> Settings:
        """The shared settings with these checked values."""
        key = tuple(values.values())
        settings = shared_settings.get(key) or shared_settings.setdefault(key, Settings(values))
        settings.shared = True
        return settings

    def __del__(self) -> None:
        if self.slot is not None:
            self.family.table.free_slots.append(self.slot)

    def __reduce__(self) -> tuple[Any, ...]:
        return Settings, (self.values,)

    def state(self, in_table: bool = False) -> StandardState:
        """The first call decides between a shared state, one of its own, and a slot in the table."""
        if self._state is None:
            family, states = self.family, self.family.states
            key: Hashable = object() if self._own else self.constants
            crowded = len(states) >= MOST_SEPARATE_STATES or (self._own and family.table.in_use)
            if in_table or (crowded and key not in states):
                self.slot, key = family.table.add(self.constants), None
            constants = None if key is None else self.constants
            self._state = states.get(key) or states.setdefault(key, StandardState(family, constants))
        return self._state

    def changed(self, name: str, value: Any) -> Settings:
        """The settings with one changed: this same object, if it could be written in place."""
        rule, family, table, values = RULES[name], self.family, self.family.table, self.values
        value = rule.check(name, value)
        if value == values[name]:
            return self
        if rule.feature(value) != family.features[name]:
            return Settings.of({**values, name: value})
        if self.slot is None:
            memory = bytearray(self.constants)
        elif self.shared:
            memory = table.memory[self.slot * table.width : (self.slot + 1) * table.width]
        else:
            values[name] = value
            write_constants(table.memory, self.slot * table.width, values, name, family.maps)
            table.revision += 1
            return self
        values = {**values, name: value}
        write_constants(memory, 0, values, name, family.maps)
        if self._own and self._state is not None and not self.shared and not table.in_use:
            self.values = values
            self.constants = self._state.constants = bytes(memory)
            return self
        changed = Settings(values, family, bytes(memory))
        changed._edited, changed._own = self._edited | {name}, name in self._edited
        return changed


#: By their values in the order of RULES.
shared_settings: weakref.WeakValueDictionary[tuple[Any, ...], Settings] = weakref.WeakValueDictionary()
