"""What shows behind everything else."""

from klieg.engine.graphics.sky.gradient import Sky
from klieg.engine.graphics.sky.sky_box import SkyBox

__all__ = ["Sky", "SkyBox"]
