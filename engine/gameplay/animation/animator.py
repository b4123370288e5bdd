"""What a game uses to play a model's animations."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from klieg.engine.core.errors import SettingError, StaleEntityError, number
from klieg.engine.core.maths.arrays import Array
from klieg.engine.core.maths.rotation import to_rotation
from klieg.engine.core.maths.vector import VectorLike, to_scale, to_vec3
from klieg.engine.gameplay.animation.errors import AnimationError, index_of
from klieg.engine.gameplay.animation.events import Event
from klieg.engine.gameplay.animation.rig import REST, Rig

if TYPE_CHECKING:
    from klieg.engine.gameplay.animation.crowd import Crowd
    from klieg.engine.gameplay.animation.system import Animations
    from klieg.engine.scene.entity import Entity

Callback = TypeVar("Callback", bound=Callable[[], object])


class Animator:
    """Plays clips on one spawned model, whose root gives it as `entity.animator`.

    Clips are named or numbered. Changes reach the model's entities in the next frame, or at `apply()`.
    """

    def __init__(
        self, root: Entity, system: Animations, crowd: Crowd, copy: int, entity_of: Callable[[int], Entity]
    ) -> None:
        self._root, self._system, self._crowd = root, system, crowd
        self._rig = crowd.rig
        self._number = copy
        self._entity_of = entity_of

    @property
    def _copy(self) -> int:
        self._root._live_row()
        return self._number

    @property
    def _copies(self) -> Array:
        return np.array([self._copy])

    def _current(self, field: str) -> Any:
        return self._crowd.playback.current[field][self._copy].item()

    def _state(self, field: str) -> bool:
        return bool(self._crowd.playback.state[field][self._copy])

    @property
    def clips(self) -> tuple[str, ...]:
        """The names of the model's clips."""
        return tuple(clip.name for clip in self._rig.clips)

    @property
    def clip(self) -> str | None:
        """The name of the clip last played, or None at rest."""
        clip: int = self._current("clip")
        return None if clip == REST else self._rig.clips[clip].name

    @property
    def duration(self) -> float:
        """That clip's length in seconds."""
        return float(self._rig.durations[self._current("clip")])

    @property
    def playing(self) -> bool:
        """Whether a clip is running: not paused, and not at the end of a single run."""
        return self.clip is not None and not self.paused and not self._state("finished")

    def play(
        self,
        clip: str | int = 0,
        *,
        loop: bool = True,
        speed: float = 1.0,
        fade: float = 0.0,
        time: float | None = None,
    ) -> None:
        """Start a clip, cross-fading to it over `fade` seconds. Without `loop`, it holds its last pose.

        A clip that is running already carries on, so this may be called every frame. `time` restarts it.
        """
        start = None if time is None else number("time", time)
        _play(self._crowd, self._copies, clip, loop, number("speed", speed), fade, start)

    def stop(self, fade: float = 0.0) -> None:
        """Return to the rest pose, over `fade` seconds."""
        _stop(self._crowd, self._copies, fade)

    def seek(self, time: float) -> None:
        """Jump to a time in the clip. Events on the way are not called."""
        self._crowd.playback.seek(self._copies, number("time", time))

    @property
    def time(self) -> float:
        """Seconds into the clip. Assigning is `seek`."""
        return float(self._current("time"))

    @time.setter
    def time(self, value: float) -> None:
        self.seek(value)

    @property
    def speed(self) -> float:
        """The clip's rate; a negative one runs it backwards."""
        return float(self._current("speed"))

    @speed.setter
    def speed(self, value: float) -> None:
        self._crowd.playback.current["speed"][self._copy] = number("speed", value)

    @property
    def loop(self) -> bool:
        """Whether the clip starts again at its end."""
        return bool(self._current("loop"))

    @loop.setter
    def loop(self, value: bool) -> None:
        self._crowd.playback.current["loop"][self._copy] = bool(value)
        if value:
            self._crowd.playback.state["finished"][self._copy] = False

    @property
    def paused(self) -> bool:
        """While true, the clip and any cross-fade stand still."""
        return self._state("paused")

    @paused.setter
    def paused(self, value: bool) -> None:
        self._crowd.playback.state["paused"][self._copy] = bool(value)

    def apply(self) -> None:
        """Pose the model now, so that joint entities can be read before the next frame."""
        self._root._live_row()
        self._system.apply()

    def on_event(self, clip: str | int, time: float, callback: Callback) -> Callback:
        """Call `callback()` each time the clip passes `time` seconds."""
        which = _clip_number(self._rig, clip)
        # A duration read from a file is a float32, so the round number that a game writes may be past it.
        end = self._rig.clips[which].duration
        self._listen(Event(which, min(number("time", time, least=0, most=end * 1.000001), end), callback))
        return callback

    def on_finish(self, callback: Callback, clip: str | int | None = None) -> Callback:
        """Call `callback()` when a clip that does not loop ends: any, or only `clip`. A decorator."""
        self._listen(Event(None if clip is None else _clip_number(self._rig, clip), None, callback))
        return callback

    def _listen(self, event: Event) -> None:
        if not callable(event.callback):
            raise SettingError(f"callback must be a function without arguments, not {event.callback!r}")
        self._crowd.events.setdefault(self._copy, []).append(event)

    def remove_callback(self, callback: Callable[[], object]) -> None:
        """Stop calling a function given to `on_event` or `on_finish`."""
        events = self._crowd.events.get(self._copy, [])
        events[:] = [event for event in events if event.callback != callback]

    @property
    def joints(self) -> tuple[str, ...]:
        """The names of the nodes that skins follow or that clips move."""
        nodes = sorted(self._rig.joints | (self._rig.slots.keys() - self._rig.skeleton))
        return tuple(name for node in nodes if (name := self._rig.nodes[node].name))

    def joint(self, name: str) -> Entity:
        """An entity that follows a joint, or any other node. Use it as a `parent`."""
        self._root._live_row()
        entity = self._entity_of(self._rig.node_number(name))
        self._touch()
        self.apply()
        return entity

    def attach(self, entity: Entity, joint: str) -> None:
        """Make a joint carry `entity`, whose position, rotation and scale are then relative to it."""
        entity.parent = self.joint(joint)

    def set_joint(
        self,
        name: str,
        *,
        position: VectorLike | None = None,
        rotation: VectorLike | None = None,
        scale: float | VectorLike | None = None,
    ) -> None:
        """Hold a joint at these local values whatever plays. What is left out follows the clips again."""
        node = self._rig.node_number(name)
        if node not in self._rig.slots:
            raise AnimationError(
                f"{name!r} is not a joint and no clip moves it; move `joint({name!r})` itself"
            )
        values = {
            "position": np.nan if position is None else to_vec3("position", position),
            "rotation": np.nan if rotation is None else to_rotation("rotation", rotation)[0],
            "scale": np.nan if scale is None else to_scale("scale", scale),
        }
        for path, value in values.items():
            self._crowd.overrides[self._rig.transform_rows(node, path), self._copy] = value
        self._touch()

    @property
    def morph_targets(self) -> tuple[str, ...]:
        """The names of the morph targets. Those that the file leaves unnamed are "target 0" and so on."""
        return tuple(self._rig.target_rows)

    def weight(self, target: str | int) -> float:
        """A morph target's weight now."""
        return float(self._crowd.poses(self._copies)[self._target_rows(target)[0], 0])

    def set_weight(self, target: str | int, weight: float | None) -> None:
        """Hold a morph target at a weight, in every mesh that has it. None hands it back to the clips."""
        value = np.nan if weight is None else number("weight", weight)
        self._crowd.overrides[self._target_rows(target), self._copy] = value
        self._touch()

    def _target_rows(self, target: str | int) -> list[int]:
        names = self.morph_targets
        return self._rig.target_rows[names[index_of("morph target", target, names)]]

    def _touch(self) -> None:
        self._crowd.playback.state["dirty"][self._copy] = True


class AnimatorGroup:
    """The animators of many copies of one model, driven as arrays: `AnimatorGroup(scene.spawn_many(...))`.

    Each array has an entry for each member, or is one value for all. Destroyed members are skipped.
    """

    def __init__(self, entities: Iterable[Entity]) -> None:
        animators: list[Animator] = [entity.animator for entity in entities]
        if not animators or any(each._crowd is not animators[0]._crowd for each in animators):
            raise SettingError("an AnimatorGroup takes one or more copies of one model, in one scene")
        self._crowd, self._store = animators[0]._crowd, animators[0]._root._store
        self._copies = np.array([each._copy for each in animators])
        self._roots = np.array([each._root._row for each in animators])
        self._generations = self._store.generation[self._roots]

    def __len__(self) -> int:
        return len(self._copies)

    def _living(self) -> Array:
        alive: Array = self._store.generation[self._roots] == self._generations
        if not alive.any():
            raise StaleEntityError("every entity of this group was destroyed")
        return alive

    def _each(self, name: str, value: Any) -> Array:
        try:
            values = np.broadcast_to(np.asarray(value, np.float64), len(self))
        except (TypeError, ValueError):
            raise SettingError(
                f"{name} must be a number, or one for each of the {len(self)} members"
            ) from None
        if not np.isfinite(values).all():
            raise SettingError(f"{name} must be finite")
        return values[self._living()]

    def play(
        self,
        clip: str | int = 0,
        *,
        loop: bool = True,
        speeds: Any = 1.0,
        fade: float = 0.0,
        times: Any = None,
    ) -> None:
        """As `Animator.play`, for every member."""
        starts = None if times is None else self._each("times", times)
        _play(
            self._crowd, self._copies[self._living()], clip, loop, self._each("speeds", speeds), fade, starts
        )

    def stop(self, fade: float = 0.0) -> None:
        """As `Animator.stop`, for every member."""
        _stop(self._crowd, self._copies[self._living()], fade)

    def _read(self, field: str) -> Array:
        values = np.where(self._living(), self._crowd.playback.current[field][self._copies], 0)
        values.flags.writeable = False
        return values

    @property
    def times(self) -> Array:
        """Seconds into each member's clip. Assign a whole array to change them."""
        return self._read("time")

    @times.setter
    def times(self, value: Any) -> None:
        self._crowd.playback.seek(self._copies[self._living()], self._each("times", value))

    @property
    def speeds(self) -> Array:
        """Each member's rate. Assign a whole array to change them."""
        return self._read("speed")

    @speeds.setter
    def speeds(self, value: Any) -> None:
        self._crowd.playback.current["speed"][self._copies[self._living()]] = self._each("speeds", value)


def _clip_number(rig: Rig, clip: str | int) -> int:
    return index_of("clip", clip, tuple(rig.clip_numbers))


def _play(
    crowd: Crowd, copies: Array, clip: str | int, loop: bool, speeds: Any, fade: float, times: Any
) -> None:
    playback, which = crowd.playback, _clip_number(crowd.rig, clip)
    fade = number("fade", fade, least=0)
    speeds = np.broadcast_to(speeds, len(copies))
    if times is None:
        running = (playback.current["clip"][copies] == which) & ~playback.state["finished"][copies]
        carrying_on = copies[running]
        playback.current["speed"][carrying_on] = speeds[running]
        playback.current["loop"][carrying_on] = loop
        playback.state["paused"][carrying_on] = False
        copies, speeds = copies[~running], speeds[~running]
        times = np.where(speeds < 0, crowd.rig.durations[which], 0)
    if len(copies):
        playback.start(copies, which, times=times, speeds=speeds, loop=bool(loop), fade=fade)


def _stop(crowd: Crowd, copies: Array, fade: float) -> None:
    fade = number("fade", fade, least=0)
    if fade:
        copies = copies[crowd.playback.current["clip"][copies] != REST]
    crowd.playback.start(copies, REST, times=0.0, speeds=1.0, loop=False, fade=fade)
