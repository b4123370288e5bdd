"""Fur: shells stacked over the skin, and fins that a geometry shader raises along the outline."""

from __future__ import annotations

from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any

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
from klieg.engine.graphics.geometry_effects.extended_material import (
    ExtendedDrawer,
    ExtendedMaterial,
    ExtendedState,
    light_by_pixel,
)
from klieg.engine.rendering.standard_drawer import Submit
from klieg.engine.resources.materials.blending import PRESETS
from klieg.renderer import Effect, RenderState

if TYPE_CHECKING:
    from klieg.engine.rendering.frame import Frame


@lru_cache(maxsize=64)
def _hair_states(skin: RenderState, blended: bool) -> tuple[RenderState, RenderState]:
    """For the shells, and for the fins, which show from both sides."""
    shells = skin
    if blended:
        blend = skin.blend if skin.blend.enable else PRESETS["alpha"]
        shells = replace(skin, blend=blend, depth_stencil=replace(skin.depth_stencil, depth_write=False))
    return shells, replace(shells, rasterizer=replace(skin.rasterizer, cull="none"))


class _FurDrawer(ExtendedDrawer):
    file = "fur.fx"
    further_inputs = (("WELDEDNORMAL0", 3, "float"),)

    @classmethod
    def adapt(cls, defines: dict[str, Any], material_state: Any) -> None:
        light_by_pixel(defines)
        defines.pop("FLAT_SHADING", None)
        defines["ADJACENCY"] = 1

    def version(self) -> Any:
        skin = super().version()
        return None if skin is None or any(self._material.wind) else (skin, self._material._revision)

    def _draw_passes(self, frame: Frame, effect: Effect, submit: Submit, state: RenderState) -> None:
        fur, in_color = self._material, self._recipe.purpose == "color"
        effect["Length"], effect["Density"], effect["Thickness"] = fur.length, fur.density, fur.thickness
        effect["Bend"], effect["Wind"] = tuple(fur.bend), tuple(fur.wind)
        effect["Unevenness"], effect["RootShade"] = fur.unevenness, fur.root_shade
        effect["TipColor"] = (0, 0, 0, 0) if fur.tip_color is None else to_linear(fur.tip_color)
        passes = effect.techniques["Fur"].passes
        shell_state, fin_state = _hair_states(state, in_color)
        effect["Level"] = 0.0
        submit(passes["Shell"], state)
        if fur.fins and fur.length:
            submit(passes["Fins"], fin_state)
        # From the skin outward, which is back to front.
        for shell in range(fur.shells if in_color and fur.length else 0):
            effect["Level"] = (shell + 0.5) / fur.shells
            submit(passes["Shell"], shell_state)


class _FurState(ExtendedState):
    def __init__(self, values: dict[str, Any], material: Any) -> None:
        super().__init__(values, material)
        self.world_margin = material.length

    def is_blended(self, translucent: bool) -> bool:
        return True  # The skin is solid, but the hair must come after whatever is behind it.

    def drawer_type(self, topology: str, purpose: str) -> Any:
        return _FurDrawer if topology == "triangles" and purpose != "identity" else None


class FurMaterial(ExtendedMaterial):
    """Fur, hair or grass on any triangle mesh, animated ones too. It needs no texture coordinates.

    The other keywords are those of `Material`: a `texture` or vertex colours give the coat its pattern.
    """

    length = number_setting("The length of the longest hairs, in metres.", least=0)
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
    _state_type = _FurState
    _structural = ("length",)

    def __init__(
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
        **settings: Any,
    ) -> None:
        own = {"length": length, "density": density, "thickness": thickness, "unevenness": unevenness}
        appearance = {"bend": bend, "wind": wind, "tip_color": tip_color, "root_shade": root_shade}
        self._extend(
            color, {"specular": 0.0} | settings, {**own, **appearance, "shells": shells, "fins": fins}
        )
