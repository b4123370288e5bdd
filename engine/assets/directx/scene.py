"""The frames, skins and animation sets of a .x file."""

from __future__ import annotations

import numpy as np

from klieg.engine.assets.directx.geometry import MIRROR, read_mesh
from klieg.engine.assets.directx.materials import read_material
from klieg.engine.assets.directx.syntax import Block, Numbers, parse
from klieg.engine.assets.formats import keyframes
from klieg.engine.assets.formats.skins import Influences
from klieg.engine.assets.model_data import Array, MaterialData, ModelData, NodeData, PrimitiveData, SkinData
from klieg.engine.assets.reading import Reading, check_finite
from klieg.engine.core.files.errors import Fault
from klieg.engine.gameplay.animation.clips import Channel, Clip

_DEFAULT_TICKS = 4800
_MIRROR_MATRIX = np.outer(MIRROR, MIRROR)
# By type of key, its width. Matrices are type 3 in the documentation and 4 in files.
_ROTATION, _SCALE, _POSITION = range(3)
_KEY_WIDTHS = {_ROTATION: 4, _SCALE: 3, _POSITION: 3, 3: 16, 4: 16}
_UNREAD = {
    "framemeshname": "references to other .x files",
    "patchmesh": "patches",
    "patchmesh9": "patches",
    "compressedanimationset": "compressed animations",
}


def read_x(data: bytes, reading: Reading) -> ModelData:
    return _SceneReader(parse(data, reading), reading).read()


class _SceneReader:
    def __init__(self, file: Block, reading: Reading) -> None:
        self._file, self._reading = file, reading
        self._blocks = [file]
        for block in self._blocks:
            self._blocks += block.children
        self._named = {(each.kind, each.name): each for each in reversed(self._blocks) if each.name}
        self._nodes: list[NodeData] = []
        self._frames: dict[str, int] = {}
        self._materials: dict[Block, MaterialData] = {}
        self._meshes: dict[Block, tuple[list[PrimitiveData], Array | None]] = {}

    def read(self) -> ModelData:
        placed = self._add_frames()
        used = {mesh for _, mesh in placed}
        placed += [(-1, mesh) for mesh in self._file.all("mesh") if mesh not in used]
        for done, (frame, mesh) in enumerate(placed, 1):
            self._add_mesh(frame, mesh)
            self._reading.progress(done / len(placed))
        clips, ticks = [], _DEFAULT_TICKS
        for block in self._file.children:
            if block.kind == "animtickspersecond":
                ticks = Numbers(block).count() or ticks
            elif block.kind == "animationset":
                clips.append((block, ticks))
        # A rate that comes after the only sets still applies to them.
        single = len(self._file.all("animtickspersecond")) == 1
        made = [self._clip(block, at, ticks if single else rate) for at, (block, rate) in enumerate(clips)]
        for block in self._blocks:
            if block.kind in _UNREAD:
                self._reading.warn(f"its {_UNREAD[block.kind]} are left out")
        return ModelData(self._nodes, [clip for clip in made if clip.channels])

    def _add_frames(self) -> list[tuple[int, Block]]:
        """Make a node for each frame, and return each mesh with the node that shows it."""
        placed = []
        waiting = [(-1, frame) for frame in reversed(self._file.all("frame"))]
        while waiting:
            parent, frame = waiting.pop()
            number = len(self._nodes)
            self._nodes.append(NodeData(frame.name, parent))
            self._frames.setdefault(frame.name, number)
            if transform := frame.first("frametransformmatrix"):
                self._nodes[-1].matrix = _matrix(Numbers(transform))
            placed += [(number, mesh) for mesh in frame.all("mesh")]
            for reference in frame.all(""):
                if mesh := self._named.get(("mesh", reference.name)):
                    placed.append((number, mesh))
                else:
                    self._reading.warn(
                        f"the frame {frame.name!r} refers to {reference.name!r}, not to a mesh"
                    )
            waiting += [(number, child) for child in reversed(frame.all("frame"))]
        return placed

    def _material(self, block: Block) -> MaterialData | None:
        defined = block if block.kind else self._named.get(("material", block.name))
        if defined is None:
            self._reading.warn(f"the material {block.name!r} is not in the file")
            return None
        if defined not in self._materials:
            self._materials[defined] = read_material(self._reading, defined)
        return self._materials[defined]

    def _add_mesh(self, frame: int, mesh: Block) -> None:
        bones = mesh.all("skinweights")
        if mesh not in self._meshes:
            primitives, count = read_mesh(self._reading, mesh, self._material)
            self._meshes[mesh] = primitives, self._weigh(mesh, primitives, count) if bones else None
        primitives, binds = self._meshes[mesh]
        if frame < 0 or self._nodes[frame].primitives:
            self._nodes.append(NodeData(mesh.name, frame))
            frame = len(self._nodes) - 1
        self._nodes[frame].primitives = primitives
        if binds is not None:
            self._reading.reserve(32 * len(binds))
            joints = [self._frames.get("".join(bone.strings[:1]), frame) for bone in bones]
            self._nodes[frame].skin = SkinData([*joints, frame][: len(binds)], binds)

    def _weigh(self, mesh: Block, primitives: list[PrimitiveData], count: int) -> Array:
        """Give the primitives joints and weights, and return the inverse bind matrices."""
        vertices, weights, binds = [], [], []
        for bone in mesh.all("skinweights"):
            numbers, name = Numbers(bone), "".join(bone.strings[:1])
            vertices.append(numbers.whole(numbers.count()))
            weights.append(numbers.take(len(vertices[-1]))[:, 0])
            binds.append(_matrix(numbers) if name in self._frames else np.eye(4))
            if name not in self._frames:
                self._reading.warn(f"the bone {name!r} has no frame, so its vertices stay where they are")
        joints = np.repeat(np.arange(len(binds)), [len(each) for each in vertices])
        entries = np.concatenate(vertices), joints, np.concatenate(weights)
        influences = Influences(self._reading, mesh.name, count, entries, spare=len(binds))
        for primitive in primitives:
            influences.apply(primitive)
        return np.array(binds + [np.eye(4)] * influences.uses_spare)

    def _clip(self, block: Block, index: int, ticks: int) -> Clip:
        name = block.name or f"animation {index}"
        channels: dict[tuple[int | str, str], Channel] = {}
        for animation in block.all("animation"):
            target = animation.first("") or animation.first("frame")
            if target is None or target.name not in self._frames:
                frame = target.name if target else ""
                self._reading.warn(f"the clip {name!r} moves the frame {frame!r}, which is not in the file")
                continue
            node = self._frames[target.name]
            for keys in animation.all("animationkey"):
                for channel in _channels(node, Numbers(keys), ticks):
                    keyframes.split_matrix(self._nodes[node], self._reading)
                    channels[channel.node, channel.path] = channel
        return Clip(name, channels.values())


def _matrix(numbers: Numbers) -> Array:
    matrix: Array = numbers.take(4, 4) * _MIRROR_MATRIX
    check_finite(matrix, "its matrices")
    matrix[:, 3] = (0, 0, 0, 1)
    return matrix


def _channels(node: int, numbers: Numbers, ticks: int) -> list[Channel]:
    kind, count = numbers.count(), numbers.count()
    if kind not in _KEY_WIDTHS:
        raise Fault(f"{kind} is no type of animation key")
    rows = numbers.take(count, 2 + _KEY_WIDTHS[kind])
    if (rows[:, 1] != _KEY_WIDTHS[kind]).any():
        raise Fault(f"an animation key of type {kind} needs {_KEY_WIDTHS[kind]} numbers")
    if not count:
        return []
    # Binary files hold a time before 0 as a huge one.
    times, values = np.where(rows[:, 0] >= 2**31, rows[:, 0] - 2**32, rows[:, 0]) / ticks, rows[:, 2:]
    if kind == _ROTATION:
        # The file has w, x, y, z of the inverse turn. Inverting and mirroring together negate only z.
        return [keyframes.channel(node, "rotation", times, values[:, [1, 2, 3, 0]] * MIRROR)]
    if kind == _SCALE:
        return [keyframes.channel(node, "scale", times, values)]
    if kind == _POSITION:
        return [keyframes.channel(node, "position", times, values * MIRROR[:3])]
    return keyframes.matrix_channels(node, times, values.reshape(-1, 4, 4) * _MIRROR_MATRIX)
