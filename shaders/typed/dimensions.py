"""The shape of each kind of texture."""

from typing import NamedTuple


class Dimensions(NamedTuple):
    #: Coordinates that address one layer; gradients and offsets have as many.
    axes: int
    layered: bool
    #: Numbers that give its size.
    extents: int
    has_levels: bool = True
    multisampled: bool = False

    @property
    def coordinates(self) -> int:
        return self.axes + self.layered


DIMENSIONS = {
    "1d": Dimensions(1, False, 1),
    "1d_array": Dimensions(1, True, 2),
    "2d": Dimensions(2, False, 2),
    "2d_array": Dimensions(2, True, 3),
    "3d": Dimensions(3, False, 3),
    "cube": Dimensions(3, False, 2),
    "cube_array": Dimensions(3, True, 3),
    "2d_ms": Dimensions(2, False, 2, has_levels=False, multisampled=True),
    "2d_ms_array": Dimensions(2, True, 3, has_levels=False, multisampled=True),
    "buffer": Dimensions(1, False, 1, has_levels=False),
}
