"""The sprite: an entity that shows a frame of a sheet."""

from __future__ import annotations

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from klieg.engine.core.errors import SettingError, number
from klieg.engine.core.settings import optional
from klieg.engine.graphics.sprites.frames import Clip, Frames, Rect, to_pivot, to_rect
from klieg.engine.graphics.sprites.hitbox import box_mesh, undrawn_material
from klieg.engine.graphics.sprites.system import Sprites
from klieg.engine.graphics.sprites.table import HAIR, Style, to_effect
from klieg.engine.resources.materials.blending import to_blend
from klieg.engine.resources.materials.effect_material import EffectMaterial
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene.entity import Entity, row_of
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.node import components_of
from klieg.renderer import BlendState


class _State:
    """One sprite's settings, from which its row of the table is written."""

    def __init__(self, system: Sprites, row: int, sheet: Any) -> None:
        self.system, self.row, self.serial = system, row, next(system.table.serials)
        self.flip_x = self.flip_y = self.y_sort = False
        self.order, self.speed = 0.0, 1.0
        self.blend: str | BlendState = "alpha"
        self.effect: EffectMaterial | None = None
        self.take_sheet(sheet)

    def take_sheet(self, sheet: Any) -> None:
        self.sheet = sheet
        self.frames: Frames = sheet._frames
        self.pivot, self.hitbox = self.frames.pivot, self.frames.hitbox
        self.show(None, self.frames.still("frame", 0))

    def show(self, animation: str | None, clip: Clip) -> None:
        self.animation, self.clip = animation, clip
        # It was `place` frames into the clip at the time `since`.
        self.place, self.since = 0.0, self.system.scene.time
        self.system.endings.pop(self.row, None)

    def place_now(self) -> float:
        return float(self.place + (self.system.scene.time - self.since) * self.clip.fps * self.speed + HAIR)

    def finished(self) -> bool:
        return not self.clip.loop and self.place_now() >= len(self.clip.frames)

    def write(self, resort: bool) -> None:
        table, clip, texel = self.system.table, self.clip, 1 / self.frames.pixels_per_unit
        shape = *self.pivot, -texel if self.flip_x else texel, -texel if self.flip_y else texel
        rate, style = (
            clip.fps * self.speed,
            table.style_number(Style(self.frames.texture, self.blend, self.effect)),
        )
        timing = (
            self.place - self.since * rate + HAIR,
            rate,
            table.first_of(clip),
            len(clip.frames),
            clip.loop,
        )
        table.write(self.row, (shape, *timing, self.y_sort, style, self.order, self.serial), resort)

    def box(self) -> Mesh:
        (_, _, width, height), texel = self.clip.rects[0], 1 / self.frames.pixels_per_unit
        left, top, wide, high = self.hitbox or (0, 0, width, height)
        x, y = left + wide / 2 - self.pivot[0] * width, self.pivot[1] * height - top - high / 2
        x, y = -x if self.flip_x else x, -y if self.flip_y else y
        return box_mesh(wide * texel, high * texel, x * texel, y * texel)


def _setting(name: str, check: Callable[[str, Any], Any], doc: str, *, reshapes: bool = False) -> Any:
    """A setting either moves the quad within the entity, or may change its place in the draw order."""

    def put(sprite: Sprite, value: Any) -> None:
        state, value = sprite._state, check(name, value)
        if value != getattr(state, name):
            setattr(state, name, value)
            state.write(resort=not reshapes)
            if reshapes:
                sprite._fit_box()

    return property(lambda sprite: getattr(sprite._state, name), put, doc=doc)


def _flag(name: str, value: Any) -> bool:
    return bool(value)


class Sprite(Entity):
    """An entity that shows a frame of a `SpriteSheet` in its XY plane. `scene.spawn(sheet)` makes one.

    `spawn` takes its attributes as keywords. `color` tints it. Its `mesh` is the box that it collides as,
    which is not drawn.
    """

    __slots__ = ()

    if not TYPE_CHECKING:

        def __setattr__(self, name, value):
            setter = _SETTERS.get(name)
            return setter(self, value) if setter else _set_as_entity(self, name, value)

    flip_x: bool = _setting("flip_x", _flag, "Whether it is mirrored left to right.", reshapes=True)
    flip_y: bool = _setting("flip_y", _flag, "Whether it is mirrored top to bottom.", reshapes=True)
    pivot: Any = _setting("pivot", to_pivot, "The frame's (u, v) that stands on its position.", reshapes=True)
    hitbox: Rect | None = _setting(
        "hitbox",
        optional(to_rect),
        "The (left, top, width, height) of its frame that collides, in texels. None is the whole frame.",
        reshapes=True,
    )
    order: float = _setting("order", number, "Sprites and tile maps with a higher one are drawn on top.")
    y_sort: bool = _setting("y_sort", _flag, "Whether, at an equal order, those lower down are on top.")
    blend: str | BlendState = _setting(
        "blend",
        lambda name, value: to_blend(name, value) or "alpha",
        "A blending preset, such as 'additive'.",
    )
    effect: EffectMaterial | None = _setting(
        "effect", to_effect, "`Material.from_effect(path)` for an effect as XNA's SpriteBatch takes, or None."
    )

    @property
    def _state(self) -> _State:
        state: _State = components_of(self)["sprite"]
        return state

    def _fit_box(self) -> None:
        graph, row, box = graph_of(self), row_of(self), self._state.box()
        if graph.mesh_of(row) is not box:
            graph.set_appearance(row, box, undrawn_material())

    def _show(self, animation: str | None, clip: Clip, place: float = 0.0) -> None:
        state = self._state
        resized = clip.rects[0][2:] != state.clip.rects[0][2:]
        state.show(animation, clip)
        state.place = place
        state.write(resort=False)
        if resized:
            self._fit_box()

    @property
    def sheet(self) -> Any:
        """Its `SpriteSheet`. Assigning another shows that one's first frame, with its pivot and hitbox."""
        return self._state.sheet

    @sheet.setter
    def sheet(self, value: Any) -> None:
        if not isinstance(getattr(value, "_frames", None), Frames):
            raise SettingError(f"sheet must be a SpriteSheet, not {value!r}")
        state = self._state
        if value is not state.sheet:
            state.take_sheet(value)
            state.write(resort=True)
            self._fit_box()

    @property
    def frame(self) -> int:
        """The number of the frame that shows now. Assigning a number or a name stops any animation."""
        state = self._state
        frames, step = state.clip.frames, math.floor(state.place_now())
        return frames[step % len(frames) if state.clip.loop else min(step, len(frames) - 1)]

    @frame.setter
    def frame(self, value: int | str) -> None:
        self._show(None, self._state.frames.still("frame", value))

    @property
    def animation(self) -> str | None:
        """The name of the animation that shows, or None. Assigning is `play`, or with None `stop`."""
        return self._state.animation

    @animation.setter
    def animation(self, name: str | None) -> None:
        if name is None:
            self.stop()
        else:
            self.play(name)

    @property
    def speed(self) -> float:
        """A factor on the pace of its animations; 0 pauses."""
        return self._state.speed

    @speed.setter
    def speed(self, value: float) -> None:
        state, speed = self._state, number("speed", value, least=0)
        state.place, state.since, state.speed = state.place_now() - HAIR, state.system.scene.time, speed
        state.write(resort=False)

    @property
    def finished(self) -> bool:
        """Whether an animation that does not loop has shown its last frame for its full time."""
        return self._state.finished()

    def play(
        self, name: str, *, then: str | Callable[[], object] | None = None, start: float | None = None
    ) -> None:
        """Start the animation `name`, unless it shows already; so it may be called every frame.

        `then` is an animation to play, or a function to call, after one run. `start` begins it anew in any
        case, that many seconds in.
        """
        state = self._state
        clip = state.frames.clip(name)
        if then is not None and not callable(then):
            state.frames.clip(then)
        place = 0.0 if start is None else number("start", start, least=0) * clip.fps
        if name == state.animation and start is None:
            return
        self._show(name, clip if then is None else clip._replace(loop=False), place)
        if then is not None:
            action = then if callable(then) else lambda: self.play(then, start=0)
            state.system.endings[state.row] = state.finished, action

    def stop(self) -> None:
        """Stay on the frame that shows now."""
        self.frame = self.frame


def _refuse_material(sprite: Sprite, value: Any) -> None:
    raise SettingError("a sprite takes no material or mesh: set its sheet, color, blend or effect")


def _refuse_shadows(sprite: Sprite, value: Any) -> None:
    if value:
        raise SettingError("a sprite casts no shadow; Billboards do, and so does a Decal as a blob")


_set_as_entity = Entity.__setattr__
_SETTERS: dict[str, Callable[[Sprite, Any], None]] = {
    name: member.fset for name, member in vars(Sprite).items() if isinstance(member, property) and member.fset
} | {"material": _refuse_material, "mesh": _refuse_material, "cast_shadows": _refuse_shadows}


def make_sprite(entity: Entity, sheet: Any) -> Sprite:
    entity.cast_shadows = False
    # The scene keeps one handle for each entity, so whatever finds this one gives a Sprite.
    object.__setattr__(entity, "__class__", Sprite)
    assert isinstance(entity, Sprite)
    state = components_of(entity)["sprite"] = _State(entity.scene.system(Sprites), row_of(entity), sheet)
    state.write(resort=True)
    entity._fit_box()
    return entity
