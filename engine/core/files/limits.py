"""Sizes past which a file is refused. Readers check them before they take memory."""

from klieg.engine.core.files.errors import Fault

IMAGE_SIDE = 32_768
IMAGE_PIXELS = 2**28
IMAGE_LAYERS = 2_048
ELEMENTS = 200_000_000
DECODED_BYTES = 8 * 2**30
NODES = 1_000_000
NODE_DEPTH = 1_000
# Vertices, counting a mesh again for each node that shows it.
PLACED_VERTICES = 10**9

# What a model may multiply out to: a fixed allowance, and so much for each byte that its files store.
DATA_ALLOWANCE, DATA_PER_BYTE = 96 * 2**20, 128
# A flat PNG decodes to about 1,400 times its size.
IMAGE_ALLOWANCE, IMAGE_PER_BYTE = 320 * 2**20, 2_048
NODE_ALLOWANCE, BYTES_PER_NODE = 50_000, 10


def check_image(width: int, height: int, slices: int = 1) -> None:
    if min(width, height, slices) < 1:
        raise Fault(f"the image is empty ({width} x {height})")
    if max(width, height) > IMAGE_SIDE or width * height * slices > IMAGE_PIXELS:
        size = f"{width} x {height}" + (f" x {slices}" if slices > 1 else "")
        raise Fault(
            f"the image claims {size} pixels; the limit is {IMAGE_SIDE:,} a side, {IMAGE_PIXELS:,} in all"
        )


def check_count(count: int, what: str, limit: int = ELEMENTS) -> None:
    if count > limit:
        raise Fault(f"it claims {count:,} {what}; the limit is {limit:,}")


class OverBudget(Fault):
    """The model as a whole is too large, so leaving out the part being read is no cure."""


class Budget:
    """Keeps what one model takes in proportion to what its files store."""

    def __init__(self) -> None:
        # The bytes of the model's own file and its buffers.
        self.stored = 0
        self._data = self._images = self._stored_images = 0

    @property
    def data_left(self) -> int:
        return self._data_limit - self._data

    @property
    def _data_limit(self) -> int:
        return min(DATA_ALLOWANCE + DATA_PER_BYTE * self.stored, DECODED_BYTES - self._images)

    def check_data(self, size: int) -> None:
        """Refuse now if `size` more bytes of vertices, keys or unpacked text would be too many."""
        self._check(self._data + size, "bytes of data", self._data_limit)

    def reserve(self, size: int) -> None:
        """Count memory about to be taken, so that many small claims cannot add up to a huge one."""
        self.check_data(size)
        self._data += size

    def reserve_image(self, size: int, stored: int = 0) -> None:
        """Count an image of `size` bytes that is about to be made from a file of `stored` bytes."""
        self._images += size
        self._stored_images += stored
        limit = min(IMAGE_ALLOWANCE + IMAGE_PER_BYTE * self._stored_images, DECODED_BYTES - self._data)
        if self._images > limit:
            raise OverBudget(
                f"its images multiply out to {self._images:,} bytes; "
                f"the limit for {self._stored_images:,} bytes of image files is {limit:,}"
            )

    def check_nodes(self, count: int) -> None:
        self._check(count, "nodes and parts", min(NODE_ALLOWANCE + self.stored // BYTES_PER_NODE, NODES))

    def _check(self, count: int, what: str, limit: int) -> None:
        if count > limit:
            raise OverBudget(
                f"it multiplies out to {count:,} {what}; "
                f"the limit for a file of {self.stored:,} bytes is {limit:,}"
            )
