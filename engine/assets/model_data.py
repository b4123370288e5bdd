"""What every model reader returns: plain numpy data in the scene's conventions.

That is +Y up, counter-clockwise triangles, UVs from the top left, row-vector matrices and linear colours.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from klieg.engine.gameplay.animation.clips import Clip
from klieg.engine.resources.images.image_data import ImageData

Array: TypeAlias = NDArray[Any]
# Joints that pull one vertex.
MOST_INFLUENCES = 8


@dataclass(frozen=True)
class Sampling:
    wrap_u: str = "wrap"
    wrap_v: str = "wrap"
    magnify: str = "linear"
    minify: str = "linear"
    mip: str = "linear"


@dataclass(frozen=True)
class MapData:
    """An image as a material uses it. UVs are scaled, turned by `rotation` degrees, then offset."""

    image: ImageData
    sampling: Sampling = Sampling()
    uv_set: int = 0
    offset: tuple[float, ...] = (0.0, 0.0)
    rotation: float = 0.0
    scale: tuple[float, ...] = (1.0, 1.0)


@dataclass(eq=False)
class MaterialData:
    name: str = ""
    shading: str = "pbr"
    color: tuple[float, ...] = (1.0, 1.0, 1.0, 1.0)
    metallic: float = 0.0
    roughness: float = 0.6
    specular: tuple[float, ...] = (0.0, 0.0, 0.0)
    shininess: float = 32.0
    emissive: tuple[float, ...] = (0.0, 0.0, 0.0)
    emissive_strength: float = 1.0
    normal_scale: float = 1.0
    occlusion_strength: float = 1.0
    alpha_mode: str = "opaque"
    alpha_cutoff: float = 0.5
    double_sided: bool = False
    # Clearcoat, sheen, transmission and the like, by the names of `Material`'s settings.
    layers: dict[str, Any] = field(default_factory=dict)
    # By slot: "color", "metallic_roughness", "normal", "occlusion", "emissive", and the names of the
    # layers' maps less their "_map".
    maps: dict[str, MapData] = field(default_factory=dict)


@dataclass(eq=False)
class PrimitiveData:
    """One draw's worth of vertices. Triangles without normals are shaded flat."""

    positions: Array
    indices: Array | None
    material: MaterialData
    topology: str = "triangle_list"
    normals: Array | None = None
    tangents: Array | None = None
    uvs: Array | None = None
    uvs2: Array | None = None
    colors: Array | None = None
    joints: Array | None = None
    weights: Array | None = None
    # Each maps "positions", "normals" or "tangents" to (n, 3) offsets.
    targets: list[dict[str, Array]] = field(default_factory=list)
    # For each vertex, the number of its position in the file, by which skins and morphs refer to it.
    source_vertices: Array | None = None


@dataclass(eq=False)
class CameraData:
    """A perspective camera has a vertical `fov` in degrees; an orthographic one has a `height`."""

    near: float
    far: float | None
    fov: float | None = None
    height: float | None = None


@dataclass(eq=False)
class LightData:
    kind: str
    color: tuple[float, ...]
    intensity: float
    range: float | None
    inner_angle: float
    outer_angle: float


@dataclass(eq=False)
class SkinData:
    joints: list[int]
    inverse_binds: Array


@dataclass(eq=False)
class NodeData:
    """A node with a `matrix` ignores its position, rotation and scale. Parents come before children."""

    name: str = ""
    parent: int = -1
    position: tuple[float, ...] = (0.0, 0.0, 0.0)
    rotation: Any = (0.0, 0.0, 0.0, 1.0)
    scale: tuple[float, ...] = (1.0, 1.0, 1.0)
    matrix: Array | None = None
    primitives: list[PrimitiveData] = field(default_factory=list)
    skin: SkinData | None = None
    weights: tuple[float, ...] = ()
    target_names: tuple[str, ...] = ()
    camera: CameraData | None = None
    light: LightData | None = None
    # Whether the file calls it a bone, which it may do without having a skin.
    is_joint: bool = False
    # False hides the node and all below it.
    visible: bool = True


@dataclass(eq=False)
class ModelData:
    nodes: list[NodeData]
    clips: list[Clip] = field(default_factory=list)


def upright(up: str, metres: float = 1.0) -> Array:
    """The matrix that turns a file's up axis to +Y and its unit to metres."""
    axes = {
        "x": ((0, 1, 0), (-1, 0, 0), (0, 0, 1)),
        "y": ((1, 0, 0), (0, 1, 0), (0, 0, 1)),
        "z": ((1, 0, 0), (0, 0, -1), (0, 1, 0)),
    }
    matrix = np.eye(4)
    matrix[:3, :3] = np.array(axes[up]) * metres
    return matrix
