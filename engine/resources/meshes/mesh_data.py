"""What a mesh holds, for the other parts of the engine. Games use `Mesh`."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np

from klieg.engine.core.errors import SettingError, choice
from klieg.engine.core.maths.arrays import Array
from klieg.engine.resources import changes
from klieg.engine.resources.meshes import vertex_data
from klieg.engine.resources.meshes.tangents import tangents


class Levels(NamedTuple):
    """`meshes[n]` is used while the bounding sphere's radius covers at most `largest_radii[n]` pixels."""

    meshes: list[Any]
    largest_radii: list[float]


class MeshData:
    """The arrays of one `Mesh`, and what is worked out from them. The object lasts as long as the mesh."""

    # By vertex semantic, such as "POSITION0". Replace the dictionary to change it: copies share it.
    arrays: dict[str, Array]
    # A row for each primitive.
    indices: Array
    # The corners of the box round the vertices, and a sphere (x, y, z, radius) about its centre.
    low: Array
    high: Array
    sphere: tuple[float, ...]
    # Results that any part of the engine works out from the arrays; an update drops them.
    derived: dict[Any, Any]
    lod: Levels | None

    def __init__(
        self,
        named: Mapping[str, Any],
        attributes: Mapping[str, Any] | None = None,
        indices: Any = None,
        topology: str = "triangles",
        name: str = "",
    ) -> None:
        """`named` has the arrays by the names of `Mesh`'s arguments, and `attributes` by semantic."""
        self.name = name
        self.topology: str = choice("topology", topology, vertex_data.CORNERS)
        self.serial: int = changes.next_serial()
        self.revision = 0
        # Whether it is a built-in shape, which nobody may update.
        self.is_shared = False
        # What the vertex shader does to the vertices: skinning and morphing.
        self.deformer: Any = None
        self.arrays = {}
        self._explicit_indices = False
        self.replace(named, attributes, indices)

    def replace(self, named: Mapping[str, Any], attributes: Mapping[str, Any] | None, indices: Any) -> None:
        arrays = vertex_data.merged(self.arrays, dict(named), attributes or {})
        if indices is None and self._explicit_indices:
            indices = self.indices
        self.indices = vertex_data.checked_indices(indices, len(arrays["POSITION0"]), self.topology)
        self._explicit_indices = indices is not None
        self.arrays, self.derived, self.lod = arrays, {}, None
        self.low, self.high, self.sphere = vertex_data.bounds(arrays["POSITION0"])

    def copy(self) -> MeshData:
        twin = copy.copy(self)
        twin.serial, twin.is_shared, twin.derived, twin.lod = changes.next_serial(), False, {}, None
        return twin

    @property
    def positions(self) -> Array:
        return self.arrays["POSITION0"]

    @property
    def triangles(self) -> Array:
        """The indices, or no rows for lines and points."""
        return self.indices if self.topology == "triangles" else np.empty((0, 3), np.uint32)

    @property
    def is_closed(self) -> bool:
        """Whether the triangles face outward and their areas cancel out, as those of a solid's skin do."""
        if "closed" not in self.derived:
            rigid = self.topology == "triangles" and self.deformer is None
            self.derived["closed"] = rigid and vertex_data.encloses(self.positions, self.indices, self.sphere)
        return bool(self.derived["closed"])

    def supply(self, semantic: str) -> Array:
        """The array for a vertex input such as "NORMAL0", or a stand-in for it."""
        if semantic in self.arrays:
            return self.arrays[semantic]
        name, index = vertex_data.split_semantic(semantic)
        if name in vertex_data.USUAL_NAME:
            return self.supply(f"{vertex_data.USUAL_NAME[name]}{index}")
        if name in vertex_data.CONSTANTS:
            constant = np.array(vertex_data.CONSTANTS[name], np.float32)
            return np.broadcast_to(constant, (len(self.positions), len(constant)))
        if semantic not in self.derived:
            self.derived[semantic] = self._derive(name, semantic)
        derived: Array = self.derived[semantic]
        return derived

    def _derive(self, name: str, semantic: str) -> Array:
        if name == "NORMAL":
            return vertex_data.smooth_normals(self.positions, self.triangles)
        if name == "WELDEDNORMAL":
            return vertex_data.welded_normals(self.positions, self.supply("NORMAL0"))
        if name == "TANGENT":
            return tangents(self.positions, self.supply("NORMAL0"), self.supply("TEXCOORD0"), self.triangles)
        if name == "BINORMAL":
            tangent = self.supply("TANGENT0")
            handedness = tangent[:, 3:] if tangent.shape[1] == 4 else np.float32(1)
            binormal: Array = np.cross(self.supply("NORMAL0"), tangent[:, :3]) * handedness
            return binormal
        raise SettingError(
            f"the effect reads the vertex input {semantic}, which {self!r} lacks. "
            f"Give it with Mesh(..., attributes={{{semantic!r}: array}})"
        )

    def __repr__(self) -> str:
        label = f" {self.name!r}" if self.name else ""
        return f"<Mesh{label}: {len(self.positions)} vertices, {len(self.indices)} {self.topology}>"
