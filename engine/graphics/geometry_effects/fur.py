"""Fur: shells stacked over the skin, and fins that a geometry shader raises along the outline."""

from __future__ import annotations

from typing import Unpack

from klieg.engine.core.errors import number
from klieg.engine.core.maths.color import ColorLike, to_linear, to_rgba
from klieg.engine.core.maths.vector import VectorLike
from klieg.engine.core.settings import (
    Setting,
    VectorSetting,
    flag_setting,
    integer_setting,
    number_setting,
    optional,
)
from klieg.engine.rendering.resources import LIBRARY
from klieg.engine.resources.materials.extended_material import ExtendedMaterial, MaterialPasses
from klieg.engine.resources.materials.standard_settings import MaterialOptions


class FurMaterial(ExtendedMaterial):
    """Fur, hair or grass on any triangle mesh, animated ones too. It needs no texture coordinates.

    `settings` are the keywords of `Material`: a `texture` or vertex colours give the coat its pattern.
    """

    density = number_setting("Rows of hairs to the metre.", above=0)
    thickness = number_setting("The width of a hair's root, as a share of its row's.", above=0, most=1)
    unevenness = number_setting("The share of `length` that a hair may lack.", least=0, most=0.9)
    bend = VectorSetting("Pulls the hairs along a world direction; a length of 1 leans them by 45 degrees.")
    wind = VectorSetting("The same, in gusts that pass over the coat.")
    tip_color = Setting(
        optional(lambda name, value: to_rgba(value, name)), "The colour that hairs fade to, or None."
    )
    root_shade = number_setting("The share of the light that reaches the skin.", least=0, most=1)
    shells = integer_setting("The number of layers. Each is a draw call.", least=0, most=128)
    fins = flag_setting("Whether hairs seen from the side are drawn; they also widen the shadow.")
    purposes = ("color", "shadow")

    def __init__(  # type: ignore[misc]  # `thickness` is the hairs', not glass's.
        self,
        color: ColorLike = "white",
        *,
        length: float = 0.08,
        density: float = 80.0,
        thickness: float = 0.9,
        unevenness: float = 0.5,
        bend: VectorLike = (0, -0.4, 0),
        wind: VectorLike = (0, 0, 0),
        tip_color: ColorLike | None = None,
        root_shade: float = 0.25,
        shells: int = 16,
        fins: bool = True,
        **settings: Unpack[MaterialOptions],
    ) -> None:
        settings.setdefault("specular", 0.0)
        # The skin is solid, but the hair must come after whatever is behind it.
        super().__init__(LIBRARY / "fur.fx", color, transparent=True, **settings)
        self.length, self.density, self.thickness, self.unevenness = length, density, thickness, unevenness
        self.bend, self.wind, self.tip_color, self.root_shade = bend, wind, tip_color, root_shade
        self.shells, self.fins = shells, fins

    @property
    def length(self) -> float:
        """The length of the longest hairs, in metres."""
        return self.bounds_margin

    @length.setter
    def length(self, value: float) -> None:
        self.bounds_margin = number("length", value, least=0)

    @property
    def animated(self) -> bool:
        """Whether there is wind."""
        return any(self.wind)

    def draw(self, passes: MaterialPasses) -> None:
        """The skin, the fins, then the shells from the skin outward, which is back to front."""
        passes["Length"], passes["Density"], passes["Thickness"] = self.length, self.density, self.thickness
        passes["Bend"], passes["Wind"] = tuple(self.bend), tuple(self.wind)
        passes["Unevenness"], passes["RootShade"] = self.unevenness, self.root_shade
        passes["TipColor"] = (0, 0, 0, 0) if self.tip_color is None else to_linear(self.tip_color)
        passes["Level"] = 0.0
        passes.draw("Shell")
        if not self.length:
            return
        in_color = passes.purpose == "color"
        blend = "alpha" if in_color and not passes.blends else None
        if self.fins:
            passes.draw("Fins", blend=blend, depth_write=not in_color, double_sided=True)
        for shell in range(self.shells if in_color else 0):
            passes["Level"] = (shell + 0.5) / self.shells
            passes.draw("Shell", blend=blend, depth_write=False)
