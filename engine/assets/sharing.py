"""Images that many models use are decoded once and kept while any of those models lives."""

from __future__ import annotations

import functools
import hashlib
import weakref
from collections.abc import Callable
from typing import Any, ParamSpec

from klieg.engine.resources.images.image_data import ImageData
from klieg.engine.resources.images.reading import read_image

P = ParamSpec("P")
_decoded: weakref.WeakValueDictionary[bytes, ImageData] = weakref.WeakValueDictionary()


def digest(data: bytes) -> bytes:
    return hashlib.sha256(data).digest()


def decoded(data: bytes, key: bytes, name: str) -> ImageData:
    """The image in a file's bytes, whose `digest` is `key`."""
    return _decoded.get(key) or _decoded.setdefault(key, read_image(data, name=name))


def shared(make: Callable[P, ImageData]) -> Callable[P, ImageData]:
    """For a function that makes an image out of others: the same positional arguments give the same one."""
    made: weakref.WeakValueDictionary[Any, ImageData] = weakref.WeakValueDictionary()

    @functools.wraps(make)
    def once(*arguments: P.args, **keywords: P.kwargs) -> ImageData:
        # Weak references, since a function may return the very image that it was given.
        key = tuple(weakref.ref(each) if isinstance(each, ImageData) else each for each in arguments)
        return made.get(key) or made.setdefault(key, make(*arguments, **keywords))

    return once
