"""What shows behind everything else."""

from klieg.engine.sky.gradient import Sky
from klieg.engine.sky.sky_box import SkyBox

__all__ = ["Sky", "SkyBox"]
