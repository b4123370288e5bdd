"""What the materials share whose effects build on standard.fx, and so have every setting of `Material`."""

from __future__ import annotations

from typing import Any, Self

from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.core.maths.color import ColorLike
from klieg.engine.core.settings import Setting
from klieg.engine.rendering.standard_drawer import StandardDrawer
from klieg.engine.resources import changes
from klieg.engine.resources.materials.material import Material
from klieg.engine.resources.materials.material_state import CHECKS, SHADINGS, StandardState


class ExtendedState(StandardState):
    """Belongs to one material, whose own settings its drawers read as they draw."""

    is_standard = False

    def __init__(self, values: dict[str, Any], material: Any) -> None:
        super().__init__(values)
        self.material = material

    def changed(self, **changes: Any) -> StandardState:
        return type(self)(super().changed(**changes).values, self.material)


class ExtendedMaterial(Material):
    _state: ExtendedState
    _state_type: type[ExtendedState]
    # The settings that `_look_type` reads when it is made, or that choose the effect's variant.
    _structural: tuple[str, ...] = ()
    _revision = 0

    def _extend(self, color: ColorLike, settings: dict[str, Any], own: dict[str, Any]) -> None:
        self._check_names(settings)
        for name, value in own.items():
            setattr(self, name, value)
        self._set_up(color, self._state_type(Material(**settings)._state.values, self))  # type: ignore[attr-defined]

    def _own_names(self) -> list[str]:
        kind = type(self)
        return [name for name in dir(kind) if isinstance(getattr(kind, name), Setting)]

    def _check_names(self, settings: dict[str, Any]) -> None:
        for name in settings.keys() - CHECKS.keys():
            hint = did_you_mean(name, [*CHECKS, *self._own_names()])
            raise SettingError(f"a {type(self).__name__} has no setting {name!r}.{hint}")

    def __setattr__(self, name: str, value: Any) -> None:
        if not name.startswith("_") and not hasattr(type(self), name):
            self._check_names({name: value})
        before = getattr(self, name) if name in self._structural and hasattr(self, "_state") else None
        object.__setattr__(self, name, value)
        if before is not None and before != getattr(self, name):
            self._state = self._state_type(self._state.values, self)
            changes.material_edited(self)

    def copy(self, **settings: Any) -> Self:
        """A separate material with the same settings, but for those given."""
        own = {name: settings.pop(name, getattr(self, name)) for name in self._own_names()}
        twin = object.__new__(type(self))
        twin._extend(settings.pop("color", self._color), self._state.values | settings, own)
        return twin


class ExtendedDrawer(StandardDrawer):
    @property
    def _material(self) -> Any:
        assert isinstance(self._recipe.material_state, ExtendedState)
        return self._recipe.material_state.material


def light_by_pixel(defines: dict[str, Any]) -> None:
    """For an effect that changes the surface after the vertex shader."""
    if defines["KLIEG_SHADING"] == SHADINGS.index("gouraud"):
        defines["KLIEG_SHADING"] = SHADINGS.index("phong")
