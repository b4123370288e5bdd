"""A picture of the surroundings as the sky."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, Unpack

import numpy as np

from klieg.engine.core.errors import SettingError
from klieg.engine.core.maths.rotation import axes, from_euler, multiply
from klieg.engine.core.settings import number_setting
from klieg.engine.rendering.drawable import Drawable
from klieg.engine.rendering.render_context import RenderContext
from klieg.engine.resources.environment import Environment
from klieg.engine.resources.images.image_data import ImageData, format_of
from klieg.engine.resources.images.reading import read_image
from klieg.engine.resources.textures.texture import Texture, as_texture, texture_data
from klieg.engine.resources.textures.texture_data import Pixels
from klieg.engine.scene.scene_object import NodeOptions, configure

_FACES = "right, left, top, bottom, front, back"


class SkyBox(Drawable):
    """Shows its `source`: a cube map, a latitude-longitude panorama, six images or an `Environment`.

    Six images come in the order right (+X), left, top, bottom, front (-Z), back, each as seen from inside.
    An environment's own intensity and rotation apply too, so the sky stays in line with its light.
    """

    intensity = number_setting("A factor on the picture, in linear light.", least=0)
    rotation: Any = property(Drawable.yaw.fget, Drawable.yaw.fset, doc="The turn about +Y, in degrees.")  # type: ignore[attr-defined]

    stages = ("sky",)

    def __init__(
        self,
        source: Any,
        *,
        intensity: float = 1.0,
        rotation: float = 0.0,
        layer: int = 0,
        **options: Unpack[NodeOptions],
    ) -> None:
        configure(self, options, NodeOptions)
        self.intensity, self.rotation, self.layer = intensity, rotation, layer
        self._environment = source if isinstance(source, Environment) else None
        if isinstance(source, Environment):
            source = np.minimum(source.panorama, 65504).astype(np.float16)
        elif isinstance(source, list | tuple) or np.ndim(source) == 4:
            source = _cube_of(source)
        self._texture = as_texture(source)
        if (kind := texture_data(self._texture).kind) not in ("2d", "cube"):
            raise SettingError(f"a sky box needs a cube map or a panorama, not a {kind} image")

    @property
    def texture(self) -> Texture:
        """The picture. A cube map also suits `Material(reflection=...)`."""
        return self._texture

    def draw(self, context: RenderContext) -> None:
        texture, lighting = self._texture, self._environment
        flat = texture_data(texture).kind == "2d"
        defines = {"PANORAMA": flat, "DECODE_TEXTURE": texture_data(texture).holds_display_values}
        effect = context.effect("klieg/sky.fx", defines, follows="nothing")
        turn = from_euler(0, lighting.rotation if lighting else 0, 0)
        effect.set_picture("Panorama" if flat else "Cube", texture)
        effect["Intensity"] = self.intensity * (lighting.intensity if lighting else 1)
        effect["Axes"] = axes(*multiply(self.world_quaternion, turn))
        context.draw(effect, count=3, depth_write=False, double_sided=True)


def _cube_of(sources: Sequence[Any]) -> ImageData:
    if len(sources) != 6:
        raise SettingError(f"a sky box takes six images ({_FACES}), not {len(sources)}")
    images = [_image_of(source) for source in sources]
    faces = [image.pixels for image in images]
    side = images[0].size[0]
    if any(face.shape != (side, side, 4) or face.dtype != faces[0].dtype for face in faces):
        found = ", ".join(f"{' x '.join(map(str, image.size))} {image.format}" for image in images)
        raise SettingError(f"a sky box's images must be square, and alike in size and type, not {found}")
    # Cube maps are laid out for a left-handed world. Mirroring in Z makes the faces read rightly in ours.
    right, left, top, bottom, front, back = faces
    cube = np.stack([right[:, ::-1], left[:, ::-1], top[::-1], bottom[::-1], back[:, ::-1], front[:, ::-1]])
    return replace(images[0], kind="cube", format=format_of(cube), layers=6, levels=(cube,))


def _image_of(source: Any) -> ImageData:
    if isinstance(source, Texture) and isinstance(pixels := texture_data(source).source, Pixels):
        return pixels.image
    return read_image(source)
