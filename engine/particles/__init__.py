"""Particles that are born, moved and killed on the GPU."""

from klieg.engine.particles.particles import Particles
from klieg.engine.particles.pool import ParticleState

__all__ = ["ParticleState", "Particles"]
