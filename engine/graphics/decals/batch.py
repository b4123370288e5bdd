"""Draws all the decals of one texture, blend and lighting as instances of a box."""

from __future__ import annotations

from typing import Any

import numpy as np

from klieg.engine import DrawBatch, RenderContext
from klieg.renderer import VertexElement

# decal.fx's Decal.
_LAYOUT = tuple(VertexElement(name, "rgba32f") for name in ("CENTER", "TURN", "EXTENT", "COLOR", "CELL"))


class DecalBatch(DrawBatch[Any]):
    stages = ("decal",)
    _written = b""

    def prepare(self, context: RenderContext) -> None:
        records = b"".join([decal._record() for decal in self.members])
        if records == self._written:
            return
        self._written = records
        rows = np.frombuffer(records, np.float32).reshape(-1, 4 * len(_LAYOUT))
        context.instances(layout=_LAYOUT).write(rows)
        low, high = rows[:, :3].min(axis=0), rows[:, :3].max(axis=0)
        x, y, z = ((low + high) / 2).tolist()
        radius = np.linalg.norm(high - low) / 2 + np.linalg.norm(rows[:, 8:11], axis=1).max()
        self.bounding_sphere = x, y, z, float(radius)

    def draw(self, context: RenderContext) -> None:
        texture, blend, lit = self.key
        defines = {"HAS_PICTURE": texture is not None, "LIT": lit}
        defines[f"BLEND_{blend}".upper()] = isinstance(blend, str)
        effect = context.effect("klieg/decal.fx", defines, follows="lights" if lit else "fog")
        effect["SceneDepth"] = context.scene_depth()
        if texture is not None:
            effect.set_picture("Picture", texture, clamp=True)
        context.draw(effect, context.instances(), count=36, blend=blend, depth_test=False, depth_write=False)
