"""A glTF's container, buffers and accessors."""

from __future__ import annotations

import base64
import binascii
import contextlib
import json
import struct
from pathlib import Path
from urllib.parse import unquote, unquote_to_bytes

import numpy as np

from klieg.engine.assets.gltf import meshopt
from klieg.engine.assets.gltf.extensions import MESHOPT, check_extensions
from klieg.engine.assets.gltf.items import Item
from klieg.engine.assets.model_data import Array
from klieg.engine.assets.reading import Reading, check_indices
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault
from klieg.engine.core.files.paths import read_file
from klieg.engine.core.files.text import decode_text

_COMPONENTS = {5120: "i1", 5121: "u1", 5122: "<i2", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
_INDEX_TYPES = {5121: "u1", 5123: "<u2", 5125: "<u4"}
_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3, "VEC4": 4, "MAT4": 16}
_VERSION_1 = "it is glTF 1.0; convert it to glTF 2.0, for example with `gltf-pipeline -i FILE -o new.glb`"


class Document:
    def __init__(self, data: bytes, reading: Reading) -> None:
        self.reading = reading
        text, self._binary = _split_container(data) if data.startswith(b"glTF") else (data, None)
        try:
            self.root = Item(json.loads(decode_text(text), strict=False))
        except json.JSONDecodeError as error:
            place = f"line {error.lineno}, column {error.colno}"
            raise Fault(f"its JSON is broken or truncated at {place}: {error.msg}") from None
        self._check_support()
        self._lists: dict[str, list[Item]] = {}
        self._buffers: dict[str, memoryview] = {}
        self._files: dict[Path, memoryview] = {}
        self._accessors: dict[str, Array] = {}

    def _check_support(self) -> None:
        version = str(self.root.child("asset").fields.get("version", "2.0"))
        if version.startswith(("0", "1")) or isinstance(self.root.fields.get("accessors"), dict):
            raise Fault(_VERSION_1)
        if not version.startswith("2"):
            raise Fault(f"it is glTF {version}, and Klieg reads 2.0")
        if (least := str(self.root.child("asset").fields.get("minVersion", "2.0"))) > "2.0":
            raise Fault(f"it needs glTF {least}, and Klieg reads 2.0")
        check_extensions(self.root, self.reading)

    def all(self, name: str) -> list[Item]:
        if name not in self._lists:
            self._lists[name] = self.root.children(name)
        return self._lists[name]

    def follow(self, item: Item, key: str, name: str) -> Item:
        """The entry of the top-level list `name` that `item[key]` is the index of."""
        return self.all(name)[item.index(key, len(self.all(name)))]

    def view(self, item: Item) -> memoryview:
        """The bytes of the buffer view that `item` refers to."""
        view = self.follow(item, "bufferView", "bufferViews")
        name = next((each for each in MESHOPT if view.has_extension(each)), None)
        if name is None or (not meshopt.has_decoder() and "uri" in self.follow(view, "buffer", "buffers")):
            return self._slice(view)
        if view.place not in self._buffers:
            extension = view.extension(name)
            self.reading.reserve(extension.integer("count") * extension.integer("byteStride"))
            self._buffers[view.place] = meshopt.decode(extension, self._slice(extension))
        return self._buffers[view.place]

    def _slice(self, view: Item) -> memoryview:
        buffer = self._buffer(self.follow(view, "buffer", "buffers"))
        start = view.integer("byteOffset", 0)
        end = start + view.integer("byteLength")
        if end > len(buffer):
            raise Fault(f"{view.place} ends at byte {end:,}, past its buffer's {len(buffer):,}")
        return buffer[start:end]

    def _buffer(self, buffer: Item) -> memoryview:
        if buffer.place not in self._buffers:
            data = self._buffer_bytes(buffer)
            length = buffer.integer("byteLength", len(data))
            if len(data) < length:
                raise Fault(f"{buffer.place} is truncated: it has {len(data):,} of {length:,} bytes")
            self._buffers[buffer.place] = data
        return self._buffers[buffer.place]

    def _buffer_bytes(self, buffer: Item) -> memoryview:
        if "uri" not in buffer:
            if self._binary is None:
                raise Fault(f"{buffer.place} has no uri, and the file has no binary chunk")
            return self._binary
        uri = buffer.text("uri")
        if uri.startswith("data:"):
            return memoryview(data_uri(buffer))
        try:
            # Exporters all call it scene.bin, so one found in another folder would be another model's.
            path = self.reading.find(uri, anywhere=False).resolve()
            if path not in self._files:
                self._files[path] = memoryview(read_file(path))
                self.reading.budget.stored += len(self._files[path])
        except Fault as fault:
            raise Fault(f"the buffer {fault}") from None
        return self._files[path]

    def open_buffers(self) -> None:
        """Read the buffer files now, since the model's limits follow from their size."""
        for buffer in self.all("buffers"):
            if "uri" in buffer and not buffer.text("uri").startswith("data:"):
                # One that is missing is reported if it is used.
                with contextlib.suppress(Fault):
                    self._buffer(buffer)

    def size_of(self, item: Item, key: str) -> tuple[int, int]:
        """The count and the width that an accessor claims."""
        accessor = self.follow(item, key, "accessors")
        limits.check_count(accessor.integer("count"), f"elements in {accessor.place}")
        return accessor.integer("count"), accessor.choice("type", _WIDTHS)

    def accessor(self, item: Item, key: str, *widths: int) -> Array:
        """The (count, width) values that `item[key]` refers to. Normalised integers become floats."""
        accessor = self.follow(item, key, "accessors")
        width = accessor.choice("type", _WIDTHS)
        if width not in widths:
            wanted = " or ".join(name for name, each in _WIDTHS.items() if each in widths)
            raise Fault(f"{item.place_of(key)} needs a {wanted} accessor, not {accessor.text('type')}")
        if accessor.place not in self._accessors:
            self._accessors[accessor.place] = normalised(accessor, self._read(accessor, width))
        return self._accessors[accessor.place]

    def floats(self, item: Item, key: str, *widths: int) -> Array:
        return np.ascontiguousarray(self.accessor(item, key, *widths), np.float32)

    def _read(self, accessor: Item, width: int) -> Array:
        dtype = accessor.choice("componentType", _COMPONENTS)
        count = accessor.integer("count")
        stored = "bufferView" in accessor
        limits.check_count(count, f"elements in {accessor.place}")
        self.reading.reserve(count * width * 4)
        values = self._elements(accessor, dtype, count, width) if stored else np.zeros((count, width), dtype)
        if "sparse" in accessor:
            sparse = accessor.child("sparse")
            changed, where = sparse.integer("count"), sparse.child("indices")
            indices = self._elements(where, where.choice("componentType", _INDEX_TYPES), changed, 1)
            check_indices(indices, count, f"{where.place}: element")
            values = values.copy() if stored else values
            values[indices[:, 0]] = self._elements(sparse.child("values"), dtype, changed, width)
        return values

    def _elements(self, item: Item, dtype: str, count: int, width: int) -> Array:
        if not count:
            return np.zeros((0, width), dtype)
        data, offset = self.view(item), item.integer("byteOffset", 0)
        size = np.dtype(dtype).itemsize
        stride = self.follow(item, "bufferView", "bufferViews").integer("byteStride", 0) or size * width
        if not size * width <= stride <= 65536:
            raise Fault(f"{item.place} has elements of {size * width} bytes, but a stride of {stride}")
        end = offset + stride * (count - 1) + size * width
        if end > len(data):
            raise Fault(f"{item.place} needs {end:,} bytes, but its buffer view has {len(data):,}")
        return np.ndarray((count, width), dtype, data, offset, (stride, size))


def normalised(accessor: Item, values: Array) -> Array:
    if not accessor.flag("normalized") or values.dtype.kind == "f":
        return values
    return (values.astype(np.float32) / np.float32(np.iinfo(values.dtype).max)).clip(-1, 1)


def data_uri(item: Item) -> bytes:
    header, _, payload = item.text("uri").partition(",")
    if not header.endswith(";base64"):
        return unquote_to_bytes(payload)
    try:
        return base64.b64decode(unquote(payload) + "==")
    except (binascii.Error, ValueError):
        raise Fault(f"{item.place_of('uri')} is not valid base64") from None


def _split_container(data: bytes) -> tuple[bytes, memoryview | None]:
    if len(data) < 20:
        raise Fault("it is truncated inside the GLB header")
    version, length = struct.unpack_from("<2I", data, 4)
    if version != 2:
        raise Fault(_VERSION_1 if version == 1 else f"it is GLB version {version}, and Klieg reads 2")
    if length > len(data):
        raise Fault(f"it is truncated: it has {len(data):,} of {length:,} bytes")
    chunks: dict[bytes, memoryview] = {}
    at = 12
    while at + 8 <= length:
        size, kind = struct.unpack_from("<I4s", data, at)
        if at + 8 + size > len(data):
            raise Fault(f"it is truncated: a chunk of {size:,} bytes passes the end of the file")
        chunks.setdefault(kind, memoryview(data)[at + 8 : at + 8 + size])
        at += 8 + size
    if b"JSON" not in chunks:
        raise Fault("the GLB has no JSON chunk")
    return bytes(chunks[b"JSON"]), chunks.get(b"BIN\0")
