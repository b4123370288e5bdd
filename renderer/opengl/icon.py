"""The icon of a built game's windows."""

from __future__ import annotations

import sys
from pathlib import Path
from typing import Any


def show_icon(native: Any) -> None:
    """Give a pyglet window the icon that `klieg build` put among the program's files, if it did."""
    contents = getattr(sys, "_MEIPASS", None)
    if contents is None or not (path := Path(contents, "klieg-icon.png")).is_file():
        return
    from PIL import Image
    from pyglet.image import ImageData

    with Image.open(path) as picture:
        # The system picks the size that suits each place.
        sizes = [picture.convert("RGBA").resize((side, side)) for side in (16, 32, 128)]
    native.set_icon(*(ImageData(*each.size, "RGBA", each.tobytes(), -4 * each.width) for each in sizes))
