"""Built-in, extended and effect-file materials."""

from klieg.engine.resources.materials.effect_material import EffectMaterial
from klieg.engine.resources.materials.material import Material

# `Material.from_effect` makes a subclass, which its module cannot import.
Material._effect_class = EffectMaterial

__all__: list[str] = []
