"""What the scene objects that draw themselves share."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.core.settings import Setting, flag_setting
from klieg.engine.scene.entity import to_layer
from klieg.engine.scene.scene_object import SceneObject

if TYPE_CHECKING:
    from klieg.engine.rendering.view import View


class Drawable(SceneObject):
    visible = flag_setting("Whether it is drawn.")
    layer = Setting(to_layer, "From 0 to 31. A viewport draws only its `layers`.")
    _visible: bool
    _layer: int

    def _configure(self, defaults: Mapping[str, Any], given: Mapping[str, Any]) -> None:
        """Assign each setting in the order of `defaults`."""
        known = {"visible": True, "layer": 0, **defaults}
        for name in given:
            if name not in known:
                raise SettingError(
                    f"{type(self).__name__} has no setting {name!r}.{did_you_mean(name, known)}"
                )
        for name, default in known.items():
            setattr(self, name, given.get(name, default))

    def _shows_in(self, view: View) -> bool:
        return self._visible and (view.layer_mask is None or bool(view.layer_mask[self._layer]))
