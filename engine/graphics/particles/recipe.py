"""The settings that decide how particles fly and look, as a value that emitters can share."""

from __future__ import annotations

from typing import Any, NamedTuple, TypeAlias

from klieg.engine.core.maths.color import RGBA
from klieg.engine.graphics.particles.launches import Triple
from klieg.engine.graphics.particles.settings import ParticleSettings
from klieg.engine.resources.textures.texture import Texture
from klieg.renderer import BlendState


class Recipe(NamedTuple):
    space: str
    scale: float
    shape: str
    radius: Triple
    direction: Any
    spread: float
    speed: tuple[float, float]
    inherit_velocity: float
    life: tuple[float, float]
    gravity: Triple
    drag: float
    wind: Triple
    turbulence: float
    turbulence_size: float
    floor: float | None
    bounce: float
    size: tuple[float, ...]
    size_variation: float
    colors: tuple[RGBA, ...]
    palette: tuple[RGBA, ...] | None
    intensity: float
    spin: tuple[float, float] | None
    stretch: float
    softness: float
    sprite: str
    texture: Texture | None
    atlas: tuple[int, int]
    flip_book: bool
    blend: str | BlendState
    # These count only for a sub-emitter. An emitter in the scene applies its own as it launches particles.
    rate: float = 0.0
    count: int = 0  # type: ignore[assignment]
    seed: int = 0
    visible: bool = True
    # One more than its place among its siblings.
    salt: int = 0


# From the system in the scene down to the one whose particles a pool holds.
Chain: TypeAlias = tuple[Recipe, ...]
_STORED = [f"_{name}" for name in Recipe._fields[: Recipe._fields.index("rate")]]


def chains_of(system: ParticleSettings) -> tuple[Chain, ...]:
    """One for the system and for each sub-emitter below it, in the order of `_lineages`."""
    return tuple(_below(system, (Recipe(*(getattr(system, name) for name in _STORED)),)))


def _below(system: ParticleSettings, chain: Chain) -> list[Chain]:
    chains = [chain]
    for child in system.sub_emitters:
        own = child.rate, child.count, child.seed, child.visible, 1 + system.sub_emitters.index(child)
        settings = (*(getattr(child, name) for name in _STORED), *own)
        chains += _below(child, (*chain, Recipe._make(settings)))
    return chains
