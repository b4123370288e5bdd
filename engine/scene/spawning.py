"""What `Scene.spawn` takes: things to make an entity from, and its attributes as keywords."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import Any, Protocol, TypedDict, TypeVar

from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.core.maths.color import ColorLike
from klieg.engine.core.maths.vector import VectorLike
from klieg.engine.core.settings import Setting
from klieg.engine.resources.materials.material import Material
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene.entity import Entity
from klieg.engine.scene.node import Node
from klieg.engine.scene.scene_object import SceneObject

Made = TypeVar("Made", bound=Entity, covariant=True)


class FurtherAttributes(TypedDict, total=False):
    """In the order in which `spawn` assigns them."""

    matrix: Any
    quaternion: VectorLike
    world_position: VectorLike
    world_quaternion: VectorLike
    x: float
    y: float
    z: float
    pitch: float
    yaw: float
    roll: float
    data: Any
    on_click: Callable[[], object] | None
    on_right_click: Callable[[], object] | None
    on_hover: Callable[[bool], object] | None


class EntityAttributes(FurtherAttributes, total=False):
    position: VectorLike | None
    rotation: VectorLike | None
    scale: float | VectorLike | None
    parent: Node | None
    name: str | None
    tags: str | Iterable[str] | None
    color: ColorLike | None
    visible: bool
    layer: int
    cast_shadows: bool
    receive_shadows: bool


class Spawns(Protocol[Made]):
    """What makes a subclass of `Entity`, with further attributes: a sprite sheet, for one."""

    def spawn_into(self, entity: Entity, /) -> Made: ...


def assign_attributes(entity: Entity, attributes: Any) -> None:
    """An entity's own attributes in their fixed order, then those of its subclass, such as a sprite's."""
    kind, known = type(entity), FurtherAttributes.__annotations__
    further = [name for name in attributes if name not in known]
    for name in further:
        if not _is_settable(kind, name):
            settable = [each for each in dir(kind) if _is_settable(kind, each)]
            raise SettingError(f"an entity has no attribute {name!r}.{did_you_mean(name, settable)}")
    for name in (*known, *further):
        if name in attributes:
            setattr(entity, name, attributes[name])


def _is_settable(kind: type, name: str) -> bool:
    member = getattr(kind, name, None)
    return not name.startswith("_") and (isinstance(member, Setting) or bool(getattr(member, "fset", None)))


def mesh_or_model(thing: Any) -> tuple[Mesh | None, Any]:
    if thing is None or isinstance(thing, Mesh):
        return thing, None
    if hasattr(thing, "spawn_into"):
        return None, thing
    if hasattr(thing, "vertices"):
        return Mesh.from_trimesh(thing), None
    hints = {str: "; read a file with load_model(path)", Material: "; the mesh comes first"}
    hint = "; add it with Scene.add" if isinstance(thing, SceneObject) else hints.get(type(thing), "")
    if hasattr(thing, "to_mesh"):
        hint = "; pass its to_mesh(), or read the file with load_model"
    raise SettingError(f"spawn takes a Mesh, a model or None, not {thing!r}{hint}")
