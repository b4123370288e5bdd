"""What of a scene's lights and fog is compiled into its shaders, and how to avoid compiling them again."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from typing import NamedTuple

from klieg.engine.scene.lights import DirectionalLight, PointLight


class LightVariant(NamedTuple):
    """Lights without shadows are not here: they come and go with every explosion. Cheaper ones sort first."""

    lamp_shadows: bool
    shadowed_suns: int
    cascades: int
    # The width of every shadow's filter, or -1 if it is read while drawing.
    pcf: int
    fog: bool

    @staticmethod
    def of(suns: Sequence[DirectionalLight], lamps: Sequence[PointLight], fog: bool) -> LightVariant:
        """The cheapest for these lights with shadows."""
        if not (suns or lamps):
            return _WITHOUT_SHADOWS[fog]
        widths = {light.shadow_pcf for light in (*suns, *lamps)}
        cascades = max([sun.cascades for sun in suns], default=0)
        return LightVariant(bool(lamps), len(suns), cascades, widths.pop() if len(widths) == 1 else -1, fog)

    def or_substitute(self, compiled: Collection[LightVariant]) -> LightVariant:
        """The cheapest of `compiled` that draws the same picture; this one if none does."""
        return self if self in compiled else min(filter(self._fits_in, compiled), default=self)

    def _fits_in(self, other: LightVariant) -> bool:
        return (
            self.fog == other.fog
            and self.lamp_shadows <= other.lamp_shadows
            and self.shadowed_suns <= other.shadowed_suns
            and self.cascades <= other.cascades
            and (other.pcf in (self.pcf, -1) or not (self.lamp_shadows or self.shadowed_suns))
        )

    def defines(self) -> dict[str, int]:
        """Those of lights.fxh and shadows.fxh."""
        defines = {
            "KLIEG_SHADOWED_SUNS": self.shadowed_suns,
            "KLIEG_SUN_SHADOWS": min(self.shadowed_suns, 1),
            "KLIEG_LAMP_SHADOWS": int(self.lamp_shadows),
            "KLIEG_FOG": int(self.fog),
        }
        if self.shadowed_suns:
            defines["KLIEG_CASCADES"] = self.cascades
        if self.shadowed_suns == 1:
            defines["KLIEG_ONE_SHADOWED_SUN"] = 1
        if self.pcf >= 0:
            defines["KLIEG_PCF"] = self.pcf
        return defines


_WITHOUT_SHADOWS = LightVariant(False, 0, 0, -1, False), LightVariant(False, 0, 0, -1, True)
