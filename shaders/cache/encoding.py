"""Reflection as JSON. Only the classes listed here are ever built from a file."""

from __future__ import annotations

import json
from dataclasses import fields
from typing import Any

from klieg.shaders import reflection

_CLASSES: dict[str, type] = {
    name: getattr(reflection, name)
    for name in [
        "CompiledEffect",
        "ConstantBuffer",
        "Diagnostic",
        "Expression",
        "Member",
        "Parameter",
        "Pass",
        "Program",
        "Sampler",
        "Stage",
        "StateBlock",
        "StreamElement",
        "Technique",
        "TextureBinding",
        "TypeInfo",
        "Usage",
        "VertexInput",
    ]
}


def encode(value: Any) -> bytes:
    """Every tuple, mapping and record becomes an object with one key, which names what it is."""
    seen: dict[Any, int] = {}

    def plain(item: Any) -> Any:
        if item is None or isinstance(item, bool | int | float | str):
            return item
        if isinstance(item, tuple):
            return {"tuple": [plain(each) for each in item]}
        if isinstance(item, dict):
            return {"dict": [[key, plain(each)] for key, each in item.items()]}
        if isinstance(item, bytes):
            return {"bytes": [item.rstrip(b"\0").hex(), len(item)]}
        # Types and stages repeat a good deal, and building each once is most of the time saved.
        repeats = isinstance(item, _SHARED)
        if repeats and item in seen:
            return {"same": seen[item]}
        result = {type(item).__name__: [plain(getattr(item, field.name)) for field in fields(item)]}
        if repeats:
            seen[item] = len(seen)
        return result

    return json.dumps(plain(value), separators=(",", ":")).encode()


_SHARED = (reflection.TypeInfo, reflection.Stage, reflection.VertexInput, reflection.TextureBinding)


def decode(data: bytes) -> Any:
    seen: list[Any] = []

    def build(item: dict[str, Any]) -> Any:
        kind, content = item.popitem()
        if kind == "tuple":
            return tuple(content)
        if kind == "dict":
            return dict(content)
        if kind == "same":
            return seen[content]
        if kind == "bytes":
            return bytes.fromhex(content[0]).ljust(content[1], b"\0")
        record = _CLASSES[kind](*content)
        if isinstance(record, _SHARED):
            seen.append(record)
        return record

    return json.loads(data, object_hook=build)
