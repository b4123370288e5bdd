"""Text files, however they were saved."""

from __future__ import annotations

import codecs
import re

from klieg.engine.core.files.paths import CP1252


def decode_text(data: bytes) -> str:
    """Text in any common encoding, with \\n line ends.

    Bytes that are neither Unicode nor plainly Shift-JIS are read as Windows-1252, which loses nothing: only
    names can hold them, and a file name is tried in other code pages too.
    """
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        text = data.decode("utf-32", "replace")
    elif data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        text = data.decode("utf-16", "replace")
    elif data[:64].count(0) > len(data[:64]) // 4:
        text = data.decode("utf-16-be" if data[0] == 0 else "utf-16-le", "replace")
    else:
        data = data.removeprefix(codecs.BOM_UTF8)
        try:
            text = data.decode("utf-8")
        except UnicodeDecodeError:
            text = _japanese(data) or codecs.charmap_decode(data, "strict", CP1252)[0]
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "")
    return text.rstrip("\0\x1a")


def _japanese(data: bytes) -> str | None:
    try:
        text = data.decode("cp932")
    except UnicodeDecodeError:
        return None
    letters = [each.encode("cp932", "replace") for each in re.findall(r"[^\0-\x7f]", text)[:1000]]
    # Kana and the common kanji start with bytes that are rare in the other code pages.
    if sum(len(each) == 2 and each[0] < 0xA0 for each in letters) < 0.6 * len(letters):
        return None
    # A curly quote or a Macintosh accent, with the letter after it, also makes one character.
    for match in re.finditer(r"(?<![A-Za-z])[^\0-\x7f]", text):
        after = text[match.start() : match.start() + 2].encode("cp932", "replace")[1:]
        if not after.isalpha():
            return text
    return None
