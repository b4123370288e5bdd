"""What a game uses to play a model's animations."""

from __future__ import annotations

import math
from array import array
from collections.abc import Callable, Mapping
from types import MappingProxyType
from typing import Any, Literal, TypeVar

import numpy as np

from klieg.engine.core.errors import SettingError, choice, number
from klieg.engine.core.maths.rotation import IDENTITY, to_rotation
from klieg.engine.core.maths.vector import Vec3, VectorLike, to_direction, to_scale, to_vec3
from klieg.engine.gameplay.animation import ik
from klieg.engine.gameplay.animation.crowd import DRIFTED, JOINTS_POSED, JUMPED, Crowd
from klieg.engine.gameplay.animation.errors import AnimationError, index_of
from klieg.engine.gameplay.animation.events import Event
from klieg.engine.gameplay.animation.layers import LayerTrack, Mask, layer_settings
from klieg.engine.gameplay.animation.player import AnimationLayer, Player
from klieg.engine.gameplay.animation.root_motion import RootMotionSettings
from klieg.engine.gameplay.animation.system import Animations
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.node import Node
from klieg.engine.scene.transform import world_point

Callback = TypeVar("Callback", bound=Callable[[], object])
_FREE = (math.nan,) * 4


class Animator(Player):
    """Plays clips on one spawned model, whose root gives it as `entity.animator`.

    Clips are named or numbered. Changes reach the model's entities in the next frame, or at `apply()`.
    """

    def __init__(
        self, root: Entity, system: Animations, crowd: Crowd, copy: int, entity_of: Callable[[int], Entity]
    ) -> None:
        super().__init__(root, crowd, copy, crowd.base)
        self._system, self._rig, self._entity_of = system, crowd.rig, entity_of
        self._layers: dict[str, AnimationLayer] = {}
        self._next_height = 0
        self._joints: dict[str, Entity] = {}
        self._sockets: dict[str, Entity] = {}

    @property
    def clips(self) -> tuple[str, ...]:
        """The names of the model's clips."""
        return tuple(self._rig.clip_numbers)

    def apply(self) -> None:
        """Pose the model now, so that joint entities can be read before the next frame."""
        self._at()
        self._crowd.dirty_cells[self._copy] |= DRIFTED
        self._system.apply_with_targets()

    def add_layer(
        self, name: str, *, mask: Mask = None, additive: bool = False, reference: str | int | None = None
    ) -> AnimationLayer:
        """Make a layer that plays over the animator's clip, and over the layers made before it.

        `name` is its key in `layers`.
        `mask` limits it to a joint and all below that, or to several. A mapping gives each a weight from 0
        to 1, which holds down to the next joint that it names. An `additive` layer adds its clip's
        difference from a pose: the first frame of the clip `reference`, or "rest", or else its own first.
        """
        self._at()
        settings = layer_settings(self._motions, mask, additive, reference)
        return self._join(name, self._crowd.layer(self._height_for(name), settings))

    def _height_for(self, name: str) -> int:
        if name in self._layers:
            raise AnimationError(f"it has a layer {name!r} already; get it as `animator.layers[{name!r}]`")
        return self._next_height

    def _join(self, name: str, track: LayerTrack) -> AnimationLayer:
        self._next_height = track.height + 1
        layer = self._layers[name] = AnimationLayer(self._root, self._crowd, self._copy, track)
        return layer

    @property
    def layers(self) -> Mapping[str, AnimationLayer]:
        """Its layers by name, the lowest first."""
        return MappingProxyType(self._layers)

    def set_root_motion(
        self,
        enabled: bool = True,
        *,
        joint: str | None = None,
        turn: bool = False,
        vertical: bool = False,
        move: bool = True,
    ) -> None:
        """Have clips that travel move the entity, or walk its `Character`, while the pose stays on the spot.

        `joint` is the one that travels; by default, the highest that does. `turn` also hands over its yaw,
        and `vertical` its rise, which a character leaves to gravity. Without `move`, the entity stays where
        it is, and the game may use `root_velocity`. Pass False for `enabled` to turn it off.
        """
        self._at()
        if enabled:
            node = None if joint is None else ik.posable(self._rig, joint)
            settings = RootMotionSettings(node, bool(turn), bool(vertical))
            self._crowd.travel.start(self._copy, self._root, settings, move)
        else:
            self._crowd.travel.forget(self._copy)
        self._crowd.dirty_cells[self._copy] |= DRIFTED

    @property
    def root_velocity(self) -> Vec3:
        """The root motion of the last frame, in metres a second in the world."""
        self._at()
        return Vec3(*self._crowd.travel.velocities[self._copy].tolist()[:3])

    @property
    def root_turn_rate(self) -> float:
        """The root motion's yaw in the last frame, in degrees a second."""
        self._at()
        return float(self._crowd.travel.velocities.item(self._copy, 3))

    def reach(
        self,
        joint: str,
        target: VectorLike | Node | None,
        *,
        pole: VectorLike | Node | None = None,
        weight: float = 1.0,
        rotation: VectorLike | Literal["keep"] | None = None,
        relative: bool = False,
        bones: tuple[str, str] | None = None,
    ) -> None:
        """Bend an arm or a leg so that `joint`, its hand or foot, is at `target`, until that is None.

        `target` is a world point or an entity to follow; with `relative`, an offset in metres from where
        the clips put the joint. The elbow or knee points at `pole`, or else stays as the clips have it.
        `weight`, from 0 to 1, is how much of the way the joint goes. The joint turns with the limb, unless
        `rotation` is "keep", to stay as the clips have it, or a rotation in the world. `bones` names the two
        joints that bend, if they are not the two above.
        """
        self._at()
        if target is None:
            self._crowd.release(self._copy, ik.Limb, self._rig.skeleton.number(joint))
            return
        if relative and isinstance(target, Node):
            raise SettingError("with relative=True the target is an offset, not an entity")
        mode, turn = ik.FOLLOW, IDENTITY
        if isinstance(rotation, str):
            choice("rotation", rotation, ("keep",))
            mode = ik.KEEP
        elif rotation is not None:
            mode, turn = ik.GIVEN, to_rotation("rotation", rotation)[0]
        rest = (pole is not None, bool(relative), mode, *turn, 0.0)
        self._aim((ik.find_limb, joint, bones and tuple(bones)), weight, target, pole, rest)

    def look_at(
        self,
        joint: str,
        target: VectorLike | Node | None,
        *,
        weight: float = 1.0,
        limit: float = 80.0,
        forward: VectorLike | None = None,
    ) -> None:
        """Turn `joint` toward `target`, a world point or an entity to follow, until that is None.

        It turns at most `limit` degrees from where the clips have it, times `weight`, from 0 to 1. `forward`
        is the joint's own axis that is to point; by default, the one that faces the model's front at rest.
        """
        self._at()
        if target is None:
            self._crowd.release(self._copy, ik.Gaze, self._rig.skeleton.number(joint))
            return
        axis = None if forward is None else tuple(to_direction("forward", forward))
        rest = (0.0, 0.0, 0.0, *IDENTITY, math.radians(number("limit", limit, least=0, most=180)))
        self._aim((ik.find_gaze, joint, axis), weight, target, None, rest)

    def _aim(
        self, key: tuple[Any, str, Any], weight: float, target: Any, pole: Any, rest: tuple[float, ...]
    ) -> None:
        crowd, copy = self._crowd, self._copy
        weight = number("weight", weight, least=0, most=1)
        values = array("d", (weight, *_point("target", target), *_point("pole", pole), *rest))
        if (goals := crowd.named_goals.get(key)) is None:
            goals = crowd.named_goals[key] = crowd.goals(key[0](self._rig, *key[1:]))
        at = copy * ik.GOAL_FIELDS
        if not goals.cells[at + ik.STRENGTH]:
            crowd.release(copy, type(goals.chain), goals.chain.end)
        goals.release(copy)
        goals.cells[at : at + ik.GOAL_FIELDS] = values
        for column, point in ((ik.TARGET, target), (ik.POLE, pole)):
            if isinstance(point, Node):
                goals.followed[copy, column] = point
        crowd.dirty_cells[copy] |= DRIFTED

    def on_event(self, clip: str | int, time: float, callback: Callback) -> Callback:
        """Call `callback()` each time `clip` passes `time` seconds, on any layer."""
        which = self._motions.clip_number(clip)
        # A duration read from a file is a float32, so the round number that a game writes may be past it.
        end = self._rig.clips[which].duration
        self._listen(Event(which, min(number("time", time, least=0, most=end * 1.000001), end), callback))
        return callback

    def on_finish(self, callback: Callback, clip: str | int | None = None) -> Callback:
        """Call `callback()` when a clip that does not loop ends: any, or only `clip`. A decorator."""
        self._listen(Event(None if clip is None else self._motions.clip_number(clip), None, callback))
        return callback

    def _listen(self, event: Event) -> None:
        self._at()
        if not callable(event.callback):
            raise SettingError(f"callback must be a function without arguments, not {event.callback!r}")
        self._crowd.events.setdefault(self._copy, []).append(event)

    def remove_callback(self, callback: Callable[[], object]) -> None:
        """Stop calling a function given to `on_event` or `on_finish`."""
        self._at()
        events = self._crowd.events.get(self._copy, [])
        events[:] = [event for event in events if event.callback != callback]

    @property
    def joints(self) -> tuple[str, ...]:
        """The names of the nodes that skins follow or that clips move."""
        nodes = sorted(self._rig.joints | (self._rig.slots.keys() - self._rig.bones))
        return tuple(name for node in nodes if (name := self._rig.nodes[node].name))

    def joint(self, name: str) -> Entity:
        """An entity that follows a joint, or any other node. Use it as a `parent`."""
        self._at()
        entity = self._joints.get(name)
        if entity is None or not entity.alive:
            entity = self._joints[name] = self._entity_of(self._rig.skeleton.number(name))
            self._crowd.dirty_cells[self._copy] = JUMPED
        if self._crowd.dirty_cells[self._copy] & (JUMPED | JOINTS_POSED) == JUMPED:
            self._system.pose_joints()
        return entity

    def attach(self, entity: Node, joint: str, *, keep_size: bool = False) -> None:
        """Make `joint` carry `entity`, whose position, rotation and scale are then relative to it.

        Many skeletons are in centimetres under a node that scales them. With `keep_size` that scale, and
        the model's own as it is now, are undone: the entity stays as large as it is, and its position is
        in metres.
        """
        parent = self.joint(joint)
        if keep_size:
            rest = self._rig.skeleton.rest_matrices[self._rig.skeleton.number(joint)]
            sizes = np.linalg.norm(rest.T[:3, :3] @ self._root.world_matrix[:3, :3], axis=1)
            if not sizes.all():
                raise AnimationError(f"{joint!r} has a scale of zero, so nothing on it can keep its size")
            socket = self._sockets.get(joint)
            if socket is None or not socket.alive or not np.allclose(socket.scale * sizes, 1):
                socket = self._sockets[joint] = self._root.scene.spawn(parent=parent, scale=1 / sizes)
            parent = socket
        entity.parent = parent

    def set_joint(
        self,
        name: str,
        *,
        position: VectorLike | None = None,
        rotation: VectorLike | None = None,
        scale: float | VectorLike | None = None,
    ) -> None:
        """Hold the joint `name` at these values, relative to its parent, whatever plays.

        `position` is in the parent's units, `rotation` is degrees or a quaternion, and `scale` is one factor
        or three. What is left out follows the clips again.
        """
        self._at()
        values = (
            *(_FREE[:3] if position is None else to_vec3("position", position)),
            *(_FREE if rotation is None else to_rotation("rotation", rotation)[0]),
            *(_FREE[:3] if scale is None else to_scale("scale", scale)),
        )
        slots = self._rig.slots
        self._crowd.override(
            self._copy, slice(slots[ik.posable(self._rig, name)], 10 * len(slots), len(slots)), values
        )

    @property
    def morph_targets(self) -> tuple[str, ...]:
        """The names of the morph targets. Those that the file leaves unnamed are "target 0" and so on."""
        return tuple(self._rig.target_rows)

    def weight(self, target: str | int) -> float:
        """A morph target's weight now."""
        self._at()
        crowd, row = self._crowd, self._target_rows(target)[0]
        if not math.isnan(held := crowd.held(self._copy, row)):
            return held
        if crowd.dirty_cells[self._copy]:
            return float(crowd.poses(np.array([self._copy]))[row, 0])
        return float(crowd.weights.item(row - 10 * len(self._rig.slots), self._copy))

    def set_weight(self, target: str | int, weight: float | None) -> None:
        """Hold the morph `target` at `weight`, in every mesh that has it. None hands it back to the clips."""
        self._at()
        value = math.nan if weight is None else number("weight", weight)
        for row in self._target_rows(target):
            self._crowd.override(self._copy, row, value)

    def _target_rows(self, target: str | int) -> list[int]:
        if isinstance(target, str) and target in self._rig.target_rows:
            return self._rig.target_rows[target]
        names = self.morph_targets
        return self._rig.target_rows[names[index_of("morph target", target, names)]]


def _point(name: str, value: Any) -> Any:
    if value is None:
        return 0.0, 0.0, 0.0
    return world_point(value) if isinstance(value, Node) else to_vec3(name, value)
