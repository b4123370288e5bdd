"""Live controls for the values of a node, a material or an effect."""

from klieg.engine.interface.properties.editor import PropertyEditor

__all__ = ["PropertyEditor"]
