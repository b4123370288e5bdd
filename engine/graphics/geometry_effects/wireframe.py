"""Triangle edges of constant width, from barycentric coordinates that a geometry shader sets up."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING, Any

from klieg.engine.core.maths.color import ColorLike, to_linear, to_rgba
from klieg.engine.core.settings import Setting, flag_setting, number_setting, optional
from klieg.engine.graphics.geometry_effects.extended_material import (
    ExtendedDrawer,
    ExtendedMaterial,
    ExtendedState,
)
from klieg.engine.rendering.standard_drawer import Submit
from klieg.renderer import BlendState, Effect, RenderState

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame


class _WireframeDrawer(ExtendedDrawer):
    file = "wireframe.fx"

    @classmethod
    def adapt(cls, defines: dict[str, Any], material_state: Any) -> None:
        defines["ADJACENCY"] = 1
        if not material_state.material.fill:
            defines |= {"LINES_ONLY": 1, "KLIEG_SHADING": 0}

    def _draw_passes(self, frame: Frame, effect: Effect, submit: Submit, state: RenderState) -> None:
        material = self._material
        color = material.line_color
        effect["LineColor"] = (0, 0, 0, 1) if color is None else to_linear(color)
        effect["LinesTakeColor"] = color is None and not material.fill
        effect["LineWidth"] = material.line_width
        effect["CreaseCosine"] = math.cos(math.radians(material.crease_angle)) if material.crease_angle else 2
        submit(effect.techniques["Wireframe"].passes[0], state)


class _WireframeState(ExtendedState):
    def __init__(self, values: dict[str, Any], material: Any) -> None:
        super().__init__(values, material)
        self._filled = self.casts_shadows = material.fill

    def blend_for(self, translucent: bool) -> str | BlendState:
        return super().blend_for(translucent or not self._filled)

    def drawer_type(self, topology: str, purpose: str) -> Any:
        return _WireframeDrawer if (topology, purpose) == ("triangles", "color") else None


class WireframeMaterial(ExtendedMaterial):
    """A surface with its edges drawn on it, smooth and equally wide at any distance.

    The other keywords are those of `Material`. With `fill=False, double_sided=True` the far edges show too.
    """

    line_color = Setting(
        optional(lambda name, value: to_rgba(value, name)),
        "None is black on a filled surface, and the entity's colour without one.",
    )
    line_width = number_setting("The width of the lines in pixels.", least=0)
    fill = flag_setting("Whether the surface between the lines is drawn, and casts shadows.")
    crease_angle = number_setting(
        "Edges where the surface bends by fewer degrees are left out: 1 hides the diagonals of flat quads.",
        least=0,
        most=179,
    )
    _state_type = _WireframeState
    _structural = ("fill",)

    def __init__(
        self,
        color: ColorLike = "white",
        *,
        line_color: ColorLike | None = None,
        line_width: float = 1.5,
        fill: bool = True,
        crease_angle: float = 0.0,
        **settings: Any,
    ) -> None:
        own = {"line_color": line_color, "line_width": line_width, "fill": fill, "crease_angle": crease_angle}
        self._extend(color, settings, own)
