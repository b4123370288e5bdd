"""A glTF's animations."""

from __future__ import annotations

import re
from collections.abc import Mapping, Sequence

from klieg.engine.assets.gltf.document import Document
from klieg.engine.assets.gltf.items import Item
from klieg.engine.assets.model_data import NodeData
from klieg.engine.core.files.errors import Fault
from klieg.engine.gameplay.animation.clips import Channel, Clip
from klieg.engine.gameplay.animation.errors import AnimationError

_PATHS = {"translation": "position", "rotation": "rotation", "scale": "scale", "weights": "weights"}
_OUTPUT_WIDTHS = {"position": (3,), "rotation": (4,), "scale": (3,), "weights": (1, 3, 4)}
_INTERPOLATIONS = {"STEP": "step", "LINEAR": "linear", "CUBICSPLINE": "cubic"}
_NODE_POINTER = re.compile(r"/nodes/([0-9]{1,9})/(\w+)")


def read_clips(
    document: Document,
    nodes: list[NodeData],
    numbers: Mapping[int, int],
    instances: Mapping[int, Sequence[int]],
) -> list[Clip]:
    """`numbers` leads from the file's nodes to ours, and `instances` from one of ours to its copies."""
    clips = []
    for index, item in enumerate(document.all("animations")):
        name = item.text("name", "") or f"animation {index}"
        samplers, channels, unread = item.children("samplers"), [], []
        for channel in item.children("channels"):
            old, property_name = _target(channel.child("target"), len(numbers))
            if old is None:
                unread.append(property_name)
                continue
            node, path = numbers[old], _PATHS[property_name]
            # Morph weights belong to whichever nodes show the mesh.
            for each in instances.get(node, [node]) if path == "weights" else [node]:
                if path != "weights" or nodes[each].weights:
                    sampler = samplers[channel.index("sampler", len(samplers))]
                    channels.append(_channel(document, sampler, each, path, len(nodes[each].weights)))
        if unread:
            listed = ", ".join(unread[:3]) + f" and {len(unread) - 3} more" * (len(unread) > 3)
            document.reading.warn(f"the clip {name!r} loses its animation of {listed}")
        clips.append(Clip(name, channels))
    return clips


def _target(target: Item, count: int) -> tuple[int | None, str]:
    """A node and its property, or None and a description of what Klieg cannot animate."""
    if target.has_extension("KHR_animation_pointer"):
        pointer = target.extension("KHR_animation_pointer").text("pointer")
        match = _NODE_POINTER.fullmatch(pointer)
        return (
            (int(match[1]), match[2])
            if match and match[2] in _PATHS and int(match[1]) < count
            else (None, pointer)
        )
    if "node" not in target or target.text("path") not in _PATHS:
        return None, target.place
    return target.index("node", count), target.text("path")


def _channel(document: Document, sampler: Item, node: int, path: str, targets: int) -> Channel:
    times = document.floats(sampler, "input", 1)
    values = document.floats(sampler, "output", *_OUTPUT_WIDTHS[path])
    # Any number of channels may share these accessors, and each gets a copy.
    document.reading.reserve(512 + 2 * (times.nbytes + values.nbytes))
    try:
        channel = Channel(
            node, path, times, values, sampler.choice("interpolation", _INTERPOLATIONS, "LINEAR")
        )
    except AnimationError as error:
        raise Fault(f"{sampler.place}: {error}") from None
    if path == "weights" and (width := channel.values.shape[2]) != targets:
        raise Fault(f"{sampler.place} has {width} weights a key for {targets} morph targets")
    return channel
