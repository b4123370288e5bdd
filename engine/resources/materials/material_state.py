"""Everything about a built-in material but its colour. Entities of one mesh and one state are one batch."""

from __future__ import annotations

import weakref
from collections.abc import Callable
from functools import partial
from typing import Any

from klieg.engine.core.errors import SettingError, choice, did_you_mean, number
from klieg.engine.core.maths.color import to_linear, to_rgba
from klieg.engine.core.settings import optional
from klieg.engine.resources.materials.blending import blend_state, to_blend
from klieg.engine.resources.textures.texture import Texture, as_texture
from klieg.renderer import BlendState

SHADINGS = ("unlit", "gouraud", "phong", "blinn_phong", "pbr")
MAPS = ("texture", "normal_map", "emissive_map", "occlusion_map", "metallic_roughness_map")


def _map(name: str, value: Any, kind: str = "2d") -> Texture:
    texture = as_texture(value)
    if texture._kind != kind:
        raise SettingError(f"{name} must be a {kind} texture, not a {texture._kind} one")
    return texture


def _strength_or_color(name: str, value: Any) -> Any:
    return to_rgba(value, name) if hasattr(value, "__len__") else number(name, value, least=0)


def _flag(_: str, value: Any) -> bool:
    return bool(value)


_FRACTION = partial(number, least=0, most=1)
CHECKS: dict[str, Callable[[str, Any], Any]] = {
    "shading": partial(choice, options=SHADINGS),
    **dict.fromkeys(MAPS, optional(_map)),
    "specular": _strength_or_color,
    "shininess": partial(number, above=0),
    "metallic": _FRACTION,
    "roughness": _FRACTION,
    "emissive": optional(lambda name, value: to_rgba(value, name)),
    "emissive_strength": partial(number, least=0),
    "normal_scale": number,
    "occlusion_strength": _FRACTION,
    "reflection": optional(partial(_map, kind="cube")),
    "reflectivity": _FRACTION,
    "blend": to_blend,
    "alpha_cutoff": optional(partial(number, least=0)),
    "depth_write": optional(_flag),
    **dict.fromkeys(("depth_test", "double_sided", "wireframe", "flat_shading", "fog"), _flag),
}


class MaterialState:
    """What the scene needs to know of any material in order to batch, sort and cull it."""

    # Whether the vertex shader keeps within the mesh's bounds, plus `bounds_margin`.
    culls = True
    bounds_margin = 0.0
    # The same in metres, whatever the entity's scale.
    world_margin = 0.0
    is_standard = False

    def blend_for(self, translucent: bool) -> str | BlendState:
        """The blending of an entity whose colour has, or has not, an alpha under 1."""
        raise NotImplementedError

    def is_blended(self, translucent: bool) -> bool:
        return bool(blend_state(self.blend_for(translucent)).enable)


class StandardState(MaterialState):
    """Checked settings of the standard effect. Immutable; equal settings give the same object."""

    is_standard = True
    casts_shadows = True

    def __init__(self, values: dict[str, Any]) -> None:
        self.values = values
        texture = values["texture"]
        self._see_through = values["alpha_cutoff"] is None and texture is not None and texture._has_alpha

    def blend_for(self, translucent: bool) -> str | BlendState:
        chosen: str | BlendState | None = self.values["blend"]
        return chosen or ("alpha" if translucent or self._see_through else "opaque")

    def drawer_type(self, topology: str, purpose: str) -> Any:
        """A subclass of StandardDrawer, if this is drawn by an effect that builds on standard.fx."""
        return None

    def changed(self, **changes: Any) -> StandardState:
        for name in changes.keys() - CHECKS.keys():
            raise SettingError(f"a material has no setting {name!r}.{did_you_mean(name, CHECKS)}")
        return state_for(tuple((self.values | changes).values()))

    def linear(self, name: str) -> tuple[float, ...]:
        """A colour setting in linear light; a number stands for that grey, and None for black."""
        value = self.values[name] or 0.0
        return to_linear(value)[:3] if isinstance(value, tuple) else (value,) * 3


_states: weakref.WeakValueDictionary[tuple[Any, ...], StandardState] = weakref.WeakValueDictionary()


def state_for(settings: tuple[Any, ...]) -> StandardState:
    """The material state for unchecked settings, given in the order of CHECKS."""
    try:
        return _states[settings]
    except (KeyError, TypeError):
        values = {name: CHECKS[name](name, value) for name, value in zip(CHECKS, settings, strict=True)}
    key = tuple(values.values())
    return _states.get(key) or _states.setdefault(key, StandardState(values))
