"""Turning a file's bytes into text, however it was saved."""

from __future__ import annotations

import codecs
import re

# UTF-32 comes first: its little-endian mark starts with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)


def decode(data: bytes | str) -> str:
    """Return the text, with "\\n" for every line end."""
    text = data if isinstance(data, str) else _decode_bytes(data)
    # Ctrl-Z ends files from DOS editors; some tools pad with zeros.
    text = text.lstrip("\ufeff").rstrip("\x1a\x00")
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def _decode_bytes(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data[len(mark) :].decode(encoding, "replace")
    head = data.rstrip(b"\0")[:4096]
    even_zeros, odd_zeros = head[0::2].count(0), head[1::2].count(0)
    if max(even_zeros, odd_zeros) > len(head) // 8:
        return data.decode("utf-16-be" if even_zeros > odd_zeros else "utf-16-le", "replace")
    text = _attempt(data, "utf-8")
    return _decode_code_page(data) if text is None else text


def _decode_code_page(data: bytes) -> str:
    """Choose among Shift-JIS, GBK and Windows-1252.

    The choice reaches the code in one way only: the second byte of a Shift-JIS or GBK character can be a
    backslash, which would join the next line to a comment.
    """
    japanese = _attempt(data, "cp932")
    if japanese is not None and re.search("[\u3041-\u30ff]{2}", japanese):
        return japanese
    western = data.decode("cp1252", "replace")
    if _looks_western(data):
        return western
    chinese = _attempt(data, "gb2312") or japanese or _attempt(data, "gbk")
    if chinese is not None:
        return chinese
    # Mixed or damaged text: at least keep double-byte characters from continuing a line.
    return re.sub(r"(?<=[^\x00-\x7f])\\(?=[\r\n])", "\ufffd", western)


def _looks_western(data: bytes) -> bool:
    """Accented letters come one or two at a time, the pairs inside words."""
    return not re.search(
        rb"[\x80-\xff]{3}|[\x80-\xff]\\[\r\n]|[\x81\x8d\x8f\x90\x9d]|(?<![A-Za-z])[\x80-\xff]{2}(?![A-Za-z])",
        data,
    )


def _attempt(data: bytes, encoding: str) -> str | None:
    try:
        return data.decode(encoding)
    except UnicodeDecodeError:
        return None
