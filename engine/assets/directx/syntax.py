"""The objects of a .x file. Templates are skipped: each object is just its numbers, strings and children."""

from __future__ import annotations

import re
import struct
import zlib
from bisect import bisect_left, bisect_right
from dataclasses import dataclass, field
from itertools import accumulate

import numpy as np

from klieg.engine.assets.formats.numbers import numbers_in
from klieg.engine.assets.model_data import Array
from klieg.engine.assets.reading import Reading
from klieg.engine.core.files import limits
from klieg.engine.core.files.errors import Fault
from klieg.engine.core.files.text import decode_text

_HEADER = re.compile(rb"xof [0-9]{4}(txt|bin|tzip|bzip) ?00(32|64)", re.IGNORECASE)
# A comment starts only where a word could, so that a name may hold a # or a slash.
_TEXT_TOKEN = re.compile(
    r'[{}"<#/](?:(?<=[{}])|(?<=")[^"]*"|(?<=<)[-\w\s]{30,40}>|(?<=[\s;,{}]#).*|(?<=/)/.*)'
)
_KIND = re.compile(r"(?:^|[\s;,])([A-Za-z_][^\s;,]*)")
_NAME, _STRING, _INTEGER, _GUID, _INTEGERS, _FLOATS, _OPEN, _CLOSE, _TEMPLATE = 1, 2, 3, 5, 6, 7, 10, 11, 31
_LAST_TOKEN = 52
_BYTES_PER_BLOCK = 1024


@dataclass(eq=False)
class Block:
    """An object. `kind` is its template's name in lower case, or empty for a reference to another."""

    kind: str
    name: str = ""
    # Pieces of text, or arrays.
    data: list[str | Array] = field(default_factory=list)
    strings: list[str] = field(default_factory=list)
    children: list[Block] = field(default_factory=list)

    def all(self, kind: str) -> list[Block]:
        return [child for child in self.children if child.kind == kind]

    def first(self, kind: str) -> Block | None:
        return next((child for child in self.children if child.kind == kind), None)

    def lists(self) -> list[Array]:
        return [
            numbers_in(each.replace(";", " ").replace(",", " ")) if isinstance(each, str) else each
            for each in self.data
        ]


def parse(data: bytes, reading: Reading) -> Block:
    """An object that holds those of the file."""
    header = _HEADER.match(data)
    if header is None:
        # An editor may have added a byte-order mark, or saved it as UTF-16.
        text = decode_text(data).lstrip()
        if not re.match(r"(?i)xof [0-9]{4}txt", text):
            raise Fault("it is not a Direct3D .x file: those start with 'xof'")
        return _parse_text(text[16:], reading)
    encoding, body = header[1].lower(), data[16:]
    if encoding.endswith(b"zip"):
        body = _inflate(body, reading)
    if encoding.startswith(b"b"):
        return _parse_binary(body, int(header[2]) // 8, reading)
    try:
        return _parse_text(decode_text(body), reading)
    except limits.OverBudget:
        raise
    except Fault as fault:
        # In these code pages, the second byte of a character may be that of a brace.
        for page in () if body.isascii() else ("cp932", "cp950", "gbk"):
            try:
                return _parse_text(body.decode(page).replace("\r", "\n").rstrip("\0"), reading)
            except (Fault, UnicodeDecodeError):
                continue
        raise fault


def _inflate(body: bytes, reading: Reading) -> bytes:
    """MSZIP: blocks of deflate data, each of which may refer back to the one before."""
    blocks, at = [], 4
    while at + 6 <= len(body):
        size, packed, mark = struct.unpack_from("<2H2s", body, at)
        if mark != b"CK" or packed < 2:
            raise Fault(f"its compressed data is damaged at byte {at + 16:,}")
        blocks.append((size, body[at + 6 : at + 4 + packed]))
        at += 4 + packed
    reading.reserve_unpacked(sum(size for size, _ in blocks))
    unpacked = bytearray()
    for size, block in blocks:
        piece = zlib.decompressobj(-15, zdict=bytes(unpacked[-32768:])).decompress(block, size + 1)
        if len(piece) != size:
            raise Fault("its compressed data is damaged or truncated")
        unpacked += piece
    return bytes(unpacked)


class _Tree:
    def __init__(self, reading: Reading) -> None:
        self._reading = reading
        self.top = Block("file")
        self._above: list[Block] = []

    def open(self, kind: str, name: str) -> None:
        limits.check_count(len(self._above), "levels of nested objects", limits.NODE_DEPTH)
        self._reading.reserve(_BYTES_PER_BLOCK)
        block = Block(kind.lower(), name)
        self.top.children.append(block)
        self._above.append(self.top)
        self.top = block

    def close(self) -> None:
        if not self._above:
            raise Fault("it is damaged: a } closes nothing")
        self.top = self._above.pop()

    def finish(self) -> Block:
        if self._above:
            raise Fault(f"it is truncated: {self.top.kind or 'a reference'} {self.top.name} is never closed")
        return self.top


def _parse_text(text: str, reading: Reading) -> Block:
    tree, pending, end = _Tree(reading), list[str](), 0
    text = "\n" + text
    for token in _TEXT_TOKEN.finditer(text):
        pending.append(text[end : token.start()])
        end, mark = token.end(), text[token.start()]
        if mark == '"':
            tree.top.strings.append(token[0][1:-1])
        if mark not in "{}":
            continue
        run, pending = " ".join(pending), []
        if mark == "}":
            if tree.top.kind:
                tree.top.data.append(run)
            else:
                tree.top.name = run.strip(" \t\n;")
            tree.close()
            continue
        # The words after the last number are the new object's kind and name.
        kind = _KIND.search(run, max(run.rfind(";"), 0))
        tree.top.data.append(run[: kind.start(1)] if kind else run)
        tree.open(*((kind[1], run[kind.end() :].strip(" \t\n")) if kind else ("", "")))
    return tree.finish()


def _parse_binary(data: bytes, float_bytes: int, reading: Reading) -> Block:
    tree, names, at = _Tree(reading), list[str](), 0
    sizes = {_NAME: 1, _STRING: 1, _INTEGERS: 4, _FLOATS: float_bytes}
    while at + 2 <= len(data):
        token = data[at] | data[at + 1] << 8
        at += 2
        if token in sizes:
            size = int.from_bytes(data[at : at + 4], "little") * sizes[token]
            at += 4 + size
            if at > len(data):
                raise Fault("it is truncated: a list passes the end of the file")
            payload = data[at - size : at]
            if token in (_NAME, _STRING):
                (names if token == _NAME else tree.top.strings).append(decode_text(payload.rstrip(b"\0")))
            else:
                tree.top.data.append(
                    np.frombuffer(payload, "<u4" if token == _INTEGERS else f"<f{float_bytes}")
                )
        elif token == _INTEGER:
            tree.top.data.append(np.array([int.from_bytes(data[at : at + 4], "little")]))
            at += 4
        elif token == _GUID:
            at += 16
        elif token == _TEMPLATE:
            names = ["template"]
        elif token == _OPEN:
            tree.open(names[0] if names else "", " ".join(names[1:]))
            names = []
        elif token == _CLOSE:
            tree.top.name = tree.top.name if tree.top.kind else " ".join(names)
            tree.close()
            names = []
        elif token > _LAST_TOKEN:
            raise Fault(f"it is damaged: {token} at byte {at + 14:,} is no token")
    return tree.finish()


class Numbers:
    """An object's numbers, taken in turn."""

    def __init__(self, block: Block) -> None:
        self._place = f"{block.kind} {block.name}".strip()
        try:
            self._lists = block.lists()
        except Fault as fault:
            raise Fault(f"{self._place}: {fault}") from None
        self._starts = [0, *accumulate(map(len, self._lists))]
        self._at = 0

    def _ahead(self, count: int) -> Array:
        """The next numbers, in the type that the file has them in if they lie in one list."""
        if self._at + count > self._starts[-1]:
            raise self._short()
        if not count:
            return np.zeros(0)
        first, end = bisect_right(self._starts, self._at) - 1, bisect_left(self._starts, self._at + count)
        values = self._lists[first] if end == first + 1 else np.concatenate(self._lists[first:end])
        return values[self._at - self._starts[first] :][:count]

    def take(self, count: int, width: int = 1) -> Array:
        """(count, width) numbers."""
        values = self._ahead(count * width)
        self._at += len(values)
        return values.astype(np.float64).reshape(count, width)

    def whole(self, count: int) -> Array:
        values = self._whole(self._ahead(count))
        self._at += count
        return values

    def count(self) -> int:
        return int(self.whole(1)[0])

    def polygons(self) -> tuple[Array, Array]:
        """A counted list of counted lists: the size of each, and all their entries."""
        count = self.count()
        rest = self._whole(self._ahead(self._starts[-1] - self._at))
        if count > len(rest):
            raise self._short()
        step = int(rest[0]) + 1 if count else 1
        if count * step <= len(rest) and (rest[: count * step : step] == step - 1).all():
            self._at += count * step
            return np.full(count, step - 1), rest[: count * step].reshape(count, step)[:, 1:].ravel()
        entries, places, at = rest.data, list[int](), 0
        while len(places) < count and at < len(entries):
            places.append(at)
            at += 1 + entries[at]
        starts = np.array(places)
        sizes = rest[starts]
        length = count + int(sizes.sum())
        if len(starts) < count or length > len(rest):
            raise self._short()
        self._at += length
        return sizes, np.delete(rest[:length], starts)

    def _whole(self, values: Array) -> Array:
        is_whole = values.dtype.kind == "u"
        if not (is_whole or ((values >= 0) & (values < 2**32) & (values == np.floor(values))).all()):
            raise Fault(f"{self._place}: counts and indices must be whole numbers from 0")
        return values.astype(np.int64)

    def _short(self) -> Fault:
        return Fault(f"{self._place} has fewer numbers than it claims")
