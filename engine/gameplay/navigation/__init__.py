"""Finding the way: a walkable grid, paths for single units and flow fields for crowds."""

from klieg.engine.gameplay.navigation.flow_field import FlowField
from klieg.engine.gameplay.navigation.grid import NavGrid, Obstacle
from klieg.engine.gameplay.navigation.path import NavPath

__all__ = ["FlowField", "NavGrid", "NavPath", "Obstacle"]
