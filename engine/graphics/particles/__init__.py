"""Particles that are born, moved and killed on the GPU."""

from klieg.engine.graphics.particles.particles import Particles
from klieg.engine.graphics.particles.pool import ParticleState

__all__ = ["ParticleState", "Particles"]
