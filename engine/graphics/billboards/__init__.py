"""Flat pictures that turn to face the camera."""

from klieg.engine.graphics.billboards.billboards import Billboards

__all__ = ["Billboards"]
