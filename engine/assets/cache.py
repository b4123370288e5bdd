"""Loading by path, each file once."""

from __future__ import annotations

import os
import threading
import warnings
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from klieg.engine.assets.model import Model
from klieg.engine.assets.model_data import ModelData, NodeData, upright
from klieg.engine.core.errors import SettingError, choice
from klieg.engine.core.files.errors import AssetError, AssetWarning
from klieg.engine.core.files.paths import find_asset
from klieg.engine.resources.textures.texture import Texture, as_texture

PathLike: TypeAlias = str | os.PathLike[str]
Progress: TypeAlias = Callable[[float], None]
_Stamps: TypeAlias = dict[Path, tuple[int, int] | None]

# By real path and options: the asset, and the size and time of each file that it was read from.
_assets: dict[tuple[Any, ...], tuple[Any, _Stamps]] = {}
# So that a load waits for the same one in the background, and does not repeat it.
_locks: dict[tuple[Any, ...], threading.RLock] = defaultdict(threading.RLock)


def load_model(
    path: PathLike, *, up: str = "y", lights: bool = True, search: PathLike | Sequence[PathLike] = ()
) -> Model:
    """Read a glTF, GLB, FBX, DAE, X, OBJ, PLY, STL, OFF or 3MF file, or another that trimesh reads.

    The same file gives the same `Model` until it changes.
    A relative `path` starts at the asset root. `up="z"` stands up a model whose format does not say which
    way is up. `lights=False` leaves out the file's lights. `search` names more folders that its textures,
    materials and buffers may come from.
    """
    return model_from(path, up=up, lights=lights, search=search)


def model_from(
    path: PathLike,
    progress: Progress = lambda fraction: None,
    *,
    up: str = "y",
    lights: bool = True,
    search: PathLike | Sequence[PathLike] = (),
) -> Model:
    from klieg.engine.assets.readers import read_model
    from klieg.engine.assets.reading import Reading

    file = _file(path)
    choice("up", up, ("x", "y", "z"))
    folders = (search,) if isinstance(search, str | os.PathLike) else tuple(search)

    def read() -> tuple[Model, Iterable[Path]]:
        reading = Reading(file, folders, progress)
        data = read_model(reading)
        _adjust(data, up, lights)
        try:
            model = Model._from_file(data, file, reading.warnings)
        except SettingError as error:
            raise AssetError(f"{file}: {error}") from None
        for message in reading.urgent:
            warnings.warn(f"{file}: {message}", AssetWarning, stacklevel=5)
        return model, reading.files

    model: Model = _cached(file, ("model", up, bool(lights), folders), read)
    return model


def load_texture(path: PathLike) -> Texture:
    """Read an image and keep it. `Material(texture=path)` then finds it already decoded."""
    file = _file(path)
    texture: Texture = _cached(file, ("texture",), lambda: (as_texture(file), [file]))
    return texture


def unload_assets(*paths: PathLike) -> None:
    """Drop these files from the cache, or with none given, all. What is spawned from them keeps working."""
    chosen = {os.path.realpath(_file(path)) for path in paths}
    for key in list(_assets):
        if not paths or key[0] in chosen:
            _assets.pop(key, None)


def _file(path: PathLike) -> Path:
    if not isinstance(path, str | os.PathLike):
        raise SettingError(f"path must be a string or a Path, not {type(path).__name__}")
    return find_asset(path)


def _stamps(files: Iterable[Path]) -> _Stamps:
    stamps: _Stamps = {}
    for file in files:
        try:
            status = file.stat()
            stamps[file] = status.st_size, status.st_mtime_ns
        except OSError:
            stamps[file] = None
    return stamps


def _cached(file: Path, options: tuple[Any, ...], read: Callable[[], tuple[Any, Iterable[Path]]]) -> Any:
    key = (os.path.realpath(file), *options)
    with _locks[key]:
        known = _assets.get(key)
        if known is None or known[1] != _stamps(known[1]):
            before = _stamps([file])
            asset, files = read()
            known = _assets[key] = asset, _stamps(files) | before
        return known[0]


def _adjust(data: ModelData, up: str, lights: bool) -> None:
    for node in () if lights else data.nodes:
        node.light = None
    if up == "y":
        return
    # A new first node moves every number up by one.
    for node in data.nodes:
        node.parent += 1
    for skin in {node.skin for node in data.nodes if node.skin}:
        skin.joints = [joint + 1 for joint in skin.joints]
    for channel in (channel for clip in data.clips for channel in clip.channels):
        channel.node = int(channel.node) + 1
    data.nodes.insert(0, NodeData(matrix=upright(up)))
