"""What the scene objects that draw themselves share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.core.settings import Setting
from klieg.engine.scene.entity import to_layer
from klieg.engine.scene.scene_object import PlacedOptions, SceneObject, is_shown

if TYPE_CHECKING:
    from klieg.engine.rendering.view import View

# In the order drawn. Blended entities come between "sky" and "blended".
Stage: TypeAlias = Literal["shadow", "opaque", "after_opaque", "sky", "blended", "overlay"]


class Drawable(SceneObject):
    layer = Setting(to_layer, "From 0 to 31. A viewport draws only its `layers`.")
    _layer = 0
    _stages: tuple[Stage, ...] = ()
    # Where it is in the world, by which those of the "blended" stage are drawn back to front.
    _center: tuple[float, ...] | None = None

    def _configure(self, defaults: Mapping[str, Any], given: Mapping[str, Any]) -> None:
        """Assign each setting in the order of `defaults`."""
        known = {"visible": True, "layer": 0, **defaults}
        known |= {name: given[name] for name in PlacedOptions.__annotations__ if name in given}
        for name in given:
            if name not in known:
                raise SettingError(
                    f"{type(self).__name__} has no setting {name!r}.{did_you_mean(name, known)}"
                )
        for name, default in known.items():
            setattr(self, name, given.get(name, default))

    def _shows_in(self, view: View) -> bool:
        return is_shown(self) and (view.layer_mask is None or bool(view.layer_mask[self._layer]))

    def _prepare(self, frame: Any) -> None:
        """Once a frame before any view is drawn: upload, simulate."""

    def _render(self, frame: Any) -> None:
        """Once a frame after the shadow maps and before the viewports: draw views of its own."""

    def _draw(self, frame: Any, view: View, stage: Stage) -> None:
        """Once for each view and each of `_stages`, with the view's constants in place."""

    def _shadow_sphere(self) -> tuple[float, float, float, float] | None:
        """A world sphere round what it draws in the "shadow" stage."""
        return None
