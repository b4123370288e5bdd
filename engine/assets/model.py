"""A model: nodes, meshes, materials and animations that can be spawned any number of times."""

from __future__ import annotations

import copy
import warnings
from collections import Counter
from collections.abc import Iterable, Mapping
from functools import cached_property
from pathlib import Path
from types import MappingProxyType
from typing import Any

import numpy as np

from klieg.engine.assets.bounds import placed_parts, posed_bounds
from klieg.engine.assets.model_data import Array, ModelData, NodeData
from klieg.engine.assets.model_node import ModelNode, assemble
from klieg.engine.assets.parts import Part, PartMaker
from klieg.engine.assets.spawning import Blueprint, make_camera
from klieg.engine.assets.to_trimesh import to_scene
from klieg.engine.core.errors import KliegWarning, SceneError, SettingError, did_you_mean, integer
from klieg.engine.core.settings import instance_of
from klieg.engine.gameplay.animation.clips import Clip, made_for
from klieg.engine.gameplay.animation.errors import index_of
from klieg.engine.gameplay.animation.retargeting import borrow_clips
from klieg.engine.gameplay.animation.rig import Rig
from klieg.engine.gameplay.animation.skeleton import Skeleton
from klieg.engine.resources.materials.material import Material
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene.camera import Camera
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.node import components_of
from klieg.shaders.attributes import KnownAttributes


class Model(KnownAttributes):
    """What `load_model` returns and `Scene.spawn` takes. It can also be built in code.

    `nodes` are `ModelNode`s, parents first, and `animations` are the `Clip`s that move them.
    Spawned copies share its meshes and materials. Each has its own entities and its own pose.
    """

    def __init__(self, nodes: Iterable[ModelNode], animations: Iterable[Clip] = ()) -> None:
        data, parts = assemble(nodes)
        materials = {node.name: each[0].material for node, each in zip(data, parts, strict=True) if each}
        self._set_up(data, parts, materials, animations)

    @classmethod
    def _from_file(cls, data: ModelData, path: Path, notes: Iterable[str]) -> Model:
        maker = PartMaker()
        parts = maker.parts(data.nodes)
        for node in data.nodes:
            # The meshes have their own copies, so the file's bytes can go.
            node.primitives = []
        # Channels go by name where they can, so that the clips fit other models with the same skeleton.
        uses = Counter(node.name for node in data.nodes)
        for channel in (channel for clip in data.clips for channel in clip.channels):
            name = data.nodes[int(channel.node)].name
            channel.node = name if name and uses[name] == 1 else channel.node
        model = object.__new__(cls)
        model._set_up(data.nodes, parts, maker.materials, data.clips)
        model._path, model._warnings = path, tuple(notes)
        return model

    def _set_up(
        self,
        nodes: list[NodeData],
        parts: list[list[Part]],
        materials: dict[str, Material],
        clips: Iterable[Clip],
    ) -> None:
        self._nodes, self._parts, self._materials = nodes, parts, materials
        self._path: Path | None = None
        self._warnings: tuple[str, ...] = ()
        self._clips: dict[str, Clip] = {}
        for clip in clips:
            name = instance_of(Clip)("each animation", clip).name
            while name in self._clips:
                name = f"{name}.{len(self._clips)}"
            self._clips[name] = copy.copy(clip)
            self._clips[name].name = name
        self._rig = None
        if self._clips or any(node.skin or node.weights for node in nodes):
            self._rig = Rig(nodes, [[part.mesh for part in each] for each in parts], self._clips.values())
            for clip in self._clips.values():
                made_for(clip, self._rig.skeleton)

    @property
    def path(self) -> Path | None:
        """The file that it came from."""
        return self._path

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was missing or wrong in the file, and was worked round."""
        return self._warnings

    @property
    def meshes(self) -> tuple[Mesh, ...]:
        """Each distinct mesh, in its node's own space."""
        return tuple(dict.fromkeys(part.mesh for parts in self._parts for part in parts))

    @property
    def materials(self) -> Mapping[str, Material]:
        """The materials by name. A change to one shows on every copy."""
        return MappingProxyType(self._materials)

    @property
    def animations(self) -> Mapping[str, Clip]:
        """The clips by name, in the file's order."""
        return MappingProxyType(self._clips)

    @property
    def cameras(self) -> tuple[str, ...]:
        """The names of the nodes that have a camera."""
        return tuple(self._cameras)

    @property
    def _cameras(self) -> dict[str, int]:
        numbers = [number for number, node in enumerate(self._nodes) if node.camera]
        names = [self._nodes[number].name for number in numbers]
        return {
            name if name and names.count(name) == 1 else f"{name or 'camera'} {place}": number
            for place, (name, number) in enumerate(zip(names, numbers, strict=True))
        }

    def camera(self, root: Entity, name: str | int = 0) -> Camera:
        """A camera like the file's, by `name` or number, that rides on its node in the copy `root`."""
        cameras = self._cameras
        if isinstance(name, int) and 0 <= name < len(cameras):
            name = list(cameras)[name]
        if not isinstance(name, str) or name not in cameras:
            raise SettingError(
                f"the model has no camera {name!r}; it has {len(cameras)}.{did_you_mean(name, cameras)}"
            )
        instance = components_of(root).get("model")
        if instance is None or instance.blueprint is not self._blueprint:
            raise SceneError(f"{root!r} was not spawned from this model")
        low, high = self.bounds
        return make_camera(
            self._nodes[cameras[name]], instance.entity_of(cameras[name]), float(np.linalg.norm(high - low))
        )

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The lowest and the highest corner of the box round the model at rest."""
        return posed_bounds(self._nodes, self._parts, self._rig, None)

    def animated_bounds(self, clip: str | int = 0, samples: int = 16) -> tuple[Array, Array]:
        """The box round the model at `samples` moments spread over `clip`, given by name or number."""
        which = index_of("clip", clip, tuple(self._clips))
        assert self._rig is not None
        times = np.linspace(0, self._rig.durations[which], integer("samples", samples, least=1))
        poses = self._rig.sample(np.full(len(times), which), times)
        boxes = [posed_bounds(self._nodes, self._parts, self._rig, pose[:, None]) for pose in poses.T]
        return np.min(boxes, axis=(0, 1)), np.max(boxes, axis=(0, 1))

    def to_trimesh(self, *, weld: bool = True) -> Any:
        """A `trimesh.Scene` of the visible parts at rest, which its `to_mesh()` joins.

        `weld` is as for `Mesh.to_trimesh`.
        """
        return to_scene(placed_parts(self._nodes, self._parts, self._rig, None), weld=weld)

    def with_animations(
        self,
        clips: Mapping[str, Clip] | Iterable[Clip],
        *,
        joints: Mapping[str, str] | None = None,
        retarget: bool = True,
    ) -> Model:
        """A model that also has `clips`, such as another file's `animations`. A mapping renames them.

        Joints are matched by name, whatever the prefix, and by their part in a human body. `joints` maps
        further names of the clips' to this model's. What finds no match is left out, with a warning. A clip
        from another model is retargeted to this one's rest pose, axes, units and limb lengths; without
        `retarget`, its keys are used as they are.
        """
        if isinstance(clips, Model):
            raise SettingError("with_animations takes clips, not a model: pass its `animations`")
        given = (
            clips.items()
            if isinstance(clips, Mapping)
            else ((getattr(each, "name", ""), each) for each in clips)
        )
        named = {name: instance_of(Clip)("each clip", clip) for name, clip in given}
        skeleton = self._rig.skeleton if self._rig else Skeleton(self._nodes, set())
        borrowed, notes = borrow_clips(named, skeleton, joints or {}, retarget=retarget)
        for note in notes:
            warnings.warn(note, KliegWarning, stacklevel=2)
        twin = copy.copy(self)
        twin.__dict__.pop("_blueprint", None)
        twin._set_up(self._nodes, self._parts, self._materials, (self._clips | borrowed).values())
        twin._path, twin._warnings = self._path, (*self._warnings, *notes)
        return twin

    @cached_property
    def _blueprint(self) -> Blueprint:
        return Blueprint(self._nodes, self._parts, self._rig)

    def spawn_into(self, root: Entity) -> None:
        """Make the model's entities under `root`. `Scene.spawn` calls this, on anything that has it."""
        self._blueprint.spawn(root.scene, root)

    def __repr__(self) -> str:
        label = f" {self._path.name!r}" if self._path else ""
        return f"<Model{label}: {len(self.meshes)} meshes, {len(self._clips)} animations>"
