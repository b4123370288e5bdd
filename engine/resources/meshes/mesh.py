"""The mesh: vertex arrays and indices, with no tie to any device."""

from __future__ import annotations

import weakref
from collections import deque
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from klieg.engine.core.errors import SettingError, integer, number
from klieg.engine.core.maths.arrays import Array, read_only
from klieg.engine.core.maths.vector import VectorLike, to_vec3
from klieg.engine.resources import changes
from klieg.engine.resources.meshes import editing, lod, shapes, trimesh_objects
from klieg.engine.resources.meshes.mesh_data import Levels, MeshData
from klieg.shaders.attributes import KnownAttributes

_shared: weakref.WeakValueDictionary[tuple[Any, ...], Mesh] = weakref.WeakValueDictionary()
# Keeps a shape alive between the death of one bullet and the birth of the next.
_recently_built: deque[Mesh] = deque(maxlen=16)


class Mesh(KnownAttributes):
    """Triangles, lines or points. Triangles are counter-clockwise seen from the front.

    `positions` is (n, 3). `indices` is flat or has a row a primitive; without it the vertices are taken
    in order. `uvs` have their origin at the top left. `colors` are sRGB, 0-1 or uint8. Missing normals and
    tangents are worked out when a material needs them. `attributes` maps further vertex semantics, such
    as "TEXCOORD2", to arrays for your own effects. `topology` is "triangles", "lines" or "points".

    `uvs2` is a second UV set. `tangents` is (n, 4), with the bitangent's sign last. `joints` and `weights`,
    (n, 4) or (n, 8), tie each vertex to the `skin` of a `ModelNode`.

    The built-in shapes are centred on the origin and shared: equal arguments give the same mesh.
    """

    def __init__(
        self,
        positions: Any,
        indices: Any = None,
        *,
        normals: Any = None,
        uvs: Any = None,
        uvs2: Any = None,
        colors: Any = None,
        tangents: Any = None,
        joints: Any = None,
        weights: Any = None,
        attributes: Mapping[str, Any] | None = None,
        topology: str = "triangles",
        name: str = "",
    ) -> None:
        named = {"normals": normals, "uvs": uvs, "uvs2": uvs2, "colors": colors, "tangents": tangents}
        named |= {"positions": positions, "joints": joints, "weights": weights}
        self._data = MeshData(named, attributes, indices, topology, name)

    def update(
        self,
        positions: Any = None,
        indices: Any = None,
        *,
        normals: Any = None,
        uvs: Any = None,
        uvs2: Any = None,
        colors: Any = None,
        tangents: Any = None,
        attributes: Mapping[str, Any] | None = None,
    ) -> None:
        """Replace some arrays; every entity that uses the mesh follows.

        `positions`, `indices`, `normals`, `uvs`, `uvs2`, `colors`, `tangents` and `attributes` are as for a
        new mesh. New positions without new normals have their normals worked out again, and levels of
        detail are dropped. A refused update changes nothing.
        """
        if self._data.is_shared:
            raise SettingError(f"Mesh.{self.name}() is shared by all who ask for it; update its .copy()")
        named = {"normals": normals, "uvs": uvs, "uvs2": uvs2, "colors": colors, "tangents": tangents}
        self._data.replace(named | {"positions": positions}, attributes, indices)
        self._data.revision += 1
        changes.mesh_edited(self._data.serial)

    def copy(self) -> Mesh:
        """A mesh of its own with the same data, which may be updated."""
        twin = _mesh_of(self._data.copy())
        twin.__dict__.update(self.__dict__, _data=twin._data)
        return twin

    __copy__ = copy

    @property
    def name(self) -> str:
        """A label for messages and the inspector."""
        return self._data.name

    @name.setter
    def name(self, value: str) -> None:
        self._data.name = value

    @property
    def topology(self) -> str:
        """One of "triangles", "lines" and "points"."""
        return self._data.topology

    @property
    def positions(self) -> Array:
        """(n, 3), read-only."""
        return read_only(self._data.arrays["POSITION0"])

    @property
    def indices(self) -> Array:
        """A row of vertex numbers for each primitive, read-only."""
        return read_only(self._data.indices)

    @property
    def normals(self) -> Array:
        """(n, 3), read-only: as given, or smooth normals."""
        return read_only(self._data.supply("NORMAL0"))

    @property
    def uvs(self) -> Array | None:
        """(n, 2), read-only, or None."""
        return self._given("TEXCOORD0")

    @property
    def colors(self) -> Array | None:
        """(n, 4) sRGB and alpha, read-only, or None."""
        return self._given("COLOR0")

    @property
    def bounds(self) -> tuple[Array, Array]:
        """The lowest and the highest corner of the box round the vertices."""
        return self._data.low.copy(), self._data.high.copy()

    def _given(self, semantic: str) -> Array | None:
        return read_only(self._data.arrays[semantic]) if semantic in self._data.arrays else None

    def flat_shaded(self) -> Mesh:
        """A copy in which each triangle has its own vertices and normal, for a faceted look."""
        return _mesh_of(editing.unwelded(self._data))

    def transformed(
        self,
        *,
        position: VectorLike = (0, 0, 0),
        rotation: VectorLike = (0, 0, 0),
        scale: float | VectorLike = 1.0,
        color: Any = None,
    ) -> Mesh:
        """A copy that is scaled, rotated and moved as an entity would be, and painted `color` if given.

        `scale` is one factor or three, `rotation` is degrees or a quaternion, and `position` is in metres.
        """
        return _mesh_of(editing.transformed(self._data, position, rotation, scale, color))

    @staticmethod
    def merge(*meshes: Mesh) -> Mesh:
        """One mesh holding all the given ones. With `transformed`, this builds a model from shapes."""
        if not meshes or not all(isinstance(mesh, Mesh) for mesh in meshes):
            raise SettingError(
                "Mesh.merge takes one mesh or more, as in Mesh.merge(a, b) or Mesh.merge(*parts)"
            )
        return _mesh_of(editing.merged([mesh._data for mesh in meshes]))

    @staticmethod
    def from_trimesh(source: Any) -> Mesh:
        """The geometry, UVs and colours of a `trimesh.Trimesh` or `trimesh.PointCloud`."""
        return _mesh_of(trimesh_objects.from_trimesh(source))

    def to_trimesh(self, *, weld: bool = True) -> Any:
        """A `trimesh.Trimesh`; for points a `PointCloud`, and for lines a `Path3D`.

        `weld` joins the vertices at one place, as booleans, volumes and repairs need. Without it the
        vertices stay as they are, with their normals and UVs. Vertex colours are kept either way.
        """
        return trimesh_objects.to_trimesh(self._data, weld=weld)

    def with_lod(self, levels: int = 4, *, pixel_error: float = 0.5) -> Mesh:
        """A copy that is drawn with fewer triangles while that moves its outline by under `pixel_error`.

        It gets up to `levels` simpler meshes, each with a third of the triangles of the one before.
        """
        integer("levels", levels, least=1, most=7)
        simpler, radii = lod.simplified(self._data, levels, number("pixel_error", pixel_error, above=0))
        twin = self.copy()
        twin._data.lod = Levels([_mesh_of(each) for each in simpler], radii) if simpler else None
        return twin

    @staticmethod
    def box(size: float | VectorLike = 1.0) -> Mesh:
        """A box with the given edge, or (width, height, depth)."""
        if size.__class__ is float and (known := _shared.get(("box", size, size, size))):
            return known
        edges = to_vec3("size", size) if hasattr(size, "__len__") else (size,) * 3
        return _shape(shapes.box, *(number("size", edge, above=0) for edge in edges))

    @staticmethod
    def plane(size: float | VectorLike = 1.0, segments: int = 1) -> Mesh:
        """A square of `size` metres, or (width, depth), facing +Y, with `segments` cells along each side."""
        return _shape(shapes.plane, *_two_sides(size), integer("segments", segments, least=1))

    @staticmethod
    def quad(size: float | VectorLike = 1.0, segments: int = 1) -> Mesh:
        """A square of `size` metres, or (width, height), facing +Z, with `segments` cells along each side."""
        return _shape(shapes.quad, *_two_sides(size), integer("segments", segments, least=1))

    @staticmethod
    def sphere(radius: float = 0.5, segments: int = 32) -> Mesh:
        """A sphere of `radius` metres, with `segments` steps round the equator."""
        return _round_shape(shapes.sphere, segments, radius=radius)

    @staticmethod
    def cylinder(radius: float = 0.5, height: float = 1.0, segments: int = 32) -> Mesh:
        """A closed cylinder along Y, with `segments` sides. `radius` and `height` are in metres."""
        return _round_shape(shapes.cylinder, segments, radius=radius, height=height)

    @staticmethod
    def cone(radius: float = 0.5, height: float = 1.0, segments: int = 32) -> Mesh:
        """A closed cone that points along +Y, with `segments` sides. `radius` and `height` are in metres."""
        return _round_shape(shapes.cone, segments, radius=radius, height=height)

    @staticmethod
    def capsule(radius: float = 0.5, height: float = 2.0, segments: int = 32) -> Mesh:
        """A capsule along Y, with `segments` sides. `radius` and `height`, with both caps, are in metres."""
        number("height (which includes both caps)", height, least=2 * number("radius", radius))
        return _round_shape(shapes.capsule, segments, radius=radius, height=height)

    @staticmethod
    def torus(radius: float = 0.5, tube: float = 0.2, segments: int = 32) -> Mesh:
        """A ring round Y, in `segments` steps.

        `radius` reaches the middle of the tube, whose own radius is `tube`; both are in metres.
        """
        return _round_shape(shapes.torus, segments, radius=radius, tube=tube)

    @staticmethod
    def height_field(heights: Any, size: float | VectorLike = 1.0, *, colors: Any = None) -> Mesh:
        """Terrain from `heights[row, column]`: columns run along +X and rows along +Z, over `size`.

        Heights and size are in metres. `colors` has an sRGB colour for each height.
        """
        try:
            grid = np.asarray(heights, dtype=np.float32)
        except (TypeError, ValueError):
            raise SettingError(f"heights must be a 2D array of numbers, not {heights!r:.80}") from None
        if grid.ndim != 2 or min(grid.shape) < 2:
            raise SettingError(f"heights must be a 2D array of at least 2 x 2, not shape {grid.shape}")
        if isinstance(colors, np.ndarray) and colors.ndim == 3:
            colors = colors.reshape(-1, colors.shape[2])
        shape = shapes.height_field(grid, *_two_sides(size))
        return Mesh(shape.positions, shape.triangles, uvs=shape.uvs, colors=colors, name="height_field")

    def __repr__(self) -> str:
        return repr(self._data)


def mesh_data(mesh: Mesh) -> MeshData:
    """What the rest of the engine may read of a mesh."""
    return mesh._data


def _mesh_of(data: MeshData) -> Mesh:
    mesh = object.__new__(Mesh)
    mesh._data = data
    return mesh


def _two_sides(size: Any) -> tuple[float, float]:
    sides = tuple(size) if hasattr(size, "__len__") else (size, size)
    if len(sides) != 2:
        raise SettingError(f"size must be one number or two, not {size!r}")
    return number("size", sides[0], above=0), number("size", sides[1], above=0)


def _round_shape(build: Callable[..., shapes.Shape], segments: int, **lengths: float) -> Mesh:
    checked = [number(name, length, above=0) for name, length in lengths.items()]
    return _shape(build, *checked, integer("segments", segments, least=3))


def _shape(build: Callable[..., shapes.Shape], *arguments: float) -> Mesh:
    key = (build.__name__, *arguments)
    mesh = _shared.get(key)
    if mesh is None:
        shape = build(*arguments)
        mesh = Mesh(
            shape.positions, shape.triangles, normals=shape.normals, uvs=shape.uvs, name=build.__name__
        )
        mesh._data.is_shared = True
        _shared[key] = mesh
        _recently_built.append(mesh)
    return mesh
