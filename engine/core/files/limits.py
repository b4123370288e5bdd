"""Sizes past which a file is refused. Readers check them before they take memory."""

from klieg.engine.core.files.errors import Fault

IMAGE_SIDE = 32_768
IMAGE_PIXELS = 2**28
IMAGE_LAYERS = 2_048
ELEMENTS = 200_000_000
UNSTORED_ELEMENTS = 20_000_000
DECODED_BYTES = 8 * 2**30
NODES = 1_000_000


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
