"""Triangle edges of constant width, from barycentric coordinates that a geometry shader sets up."""

from __future__ import annotations

import math
from typing import Unpack

from klieg.engine.core.maths.color import ColorLike, to_linear, to_rgba
from klieg.engine.core.settings import Setting, number_setting, optional
from klieg.engine.rendering.resources import LIBRARY
from klieg.engine.resources.materials.extended_material import ExtendedMaterial, MaterialPasses
from klieg.engine.resources.materials.standard_settings import MaterialOptions


class WireframeMaterial(ExtendedMaterial):
    """A surface with its edges drawn on it, smooth and equally wide at any distance.

    `settings` are the keywords of `Material`. With `fill=False, double_sided=True` the far edges show too.
    """

    line_color = Setting(
        optional(lambda name, value: to_rgba(value, name)),
        "None is black on a filled surface, and the entity's colour without one.",
    )
    line_width = number_setting("The width of the lines in pixels.", least=0)
    crease_angle = number_setting(
        "Edges where the surface bends by fewer degrees are left out: 1 hides the diagonals of flat quads.",
        least=0,
        most=179,
    )
    purposes = ("color",)

    def __init__(
        self,
        color: ColorLike = "white",
        *,
        line_color: ColorLike | None = None,
        line_width: float = 1.5,
        fill: bool = True,
        crease_angle: float = 0.0,
        **settings: Unpack[MaterialOptions],
    ) -> None:
        super().__init__(LIBRARY / "wireframe.fx", color, **settings)
        self.line_color, self.line_width, self.crease_angle = line_color, line_width, crease_angle
        self.fill = fill

    @property
    def fill(self) -> bool:
        """Whether the surface between the lines is drawn, and casts shadows."""
        return not self.transparent

    @fill.setter
    def fill(self, value: bool) -> None:
        self.transparent, self.casts_shadows = not value, value

    def draw(self, passes: MaterialPasses) -> None:
        """One pass, with or without the surface."""
        color = self.line_color
        passes["LineColor"] = (0, 0, 0, 1) if color is None else to_linear(color)
        passes["LinesTakeColor"] = color is None and not self.fill
        passes["LineWidth"] = self.line_width
        passes["CreaseCosine"] = math.cos(math.radians(self.crease_angle)) if self.crease_angle else 2
        if self.fill:
            passes.draw("Filled")
        else:
            passes.draw("Lines", blend=self.blend or "alpha")
