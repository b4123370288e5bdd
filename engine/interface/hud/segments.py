"""Unicode's rules for text: what is one character (UAX 29), where lines break (14), and direction (9).

The libraries are slow to import and to run, so they get only the text that needs them.
"""

from __future__ import annotations

import functools
import re
import unicodedata

_RIGHT_TO_LEFT = re.compile(
    "[\u0590-\u08ff\u200f\u202b\u202e\u2067\ufb1d-\ufdff\ufe70-\ufefc\U00010800-\U00010fff\U0001e800-\U0001efff]"
)
_LETTER = "A-Za-z\u00c0-\u00d6\u00d8-\u00f6\u00f8-\u024f\u0391-\u03c9\u0400-\u0481"
_IDEOGRAPH = "\u4e00-\u9fff"
# Places where the rules allow a break whatever surrounds them, so that each side can be looked at alone.
_SURE_BREAK = re.compile(
    f"(?<=[{_LETTER}0-9.,:;!?] )(?=[{_LETTER}0-9])"
    f"|(?<=[{_IDEOGRAPH}\u3001\u3002\u3042-\u3093])(?=[{_IDEOGRAPH}])"
)
_PLAIN_WORD = re.compile(f"[{_LETTER}0-9]+[.,:;!?]* *")
# Thai and Lao vowels that are letters of their own, but belong to the next or the last consonant.
_LEADING_VOWELS = "เแโใไເແໂໃໄ"
_TRAILING_VOWELS = "ะาๅๆฯະາໆ"


def graphemes(text: str) -> list[str]:
    """The text as what a reader takes for characters: a letter with its marks is one."""
    if text.isascii():
        return list(text)
    from uniseg.graphemecluster import grapheme_clusters

    return list(grapheme_clusters(text))


def unbreakable_parts(paragraph: str) -> list[str]:
    """The paragraph, cut wherever a line may end."""
    return [part for chunk in _SURE_BREAK.split(paragraph) for part in _parts_of(chunk)]


@functools.lru_cache(maxsize=4096)
def _parts_of(chunk: str) -> tuple[str, ...]:
    if _PLAIN_WORD.fullmatch(chunk):
        return (chunk,)
    from uniseg.linebreak import line_break_units

    return tuple(line_break_units(chunk))


def last_resort_parts(word: str) -> list[str]:
    """Where to cut a word that is longer than a line."""
    parts: list[str] = []
    for each in graphemes(word):
        if parts and (parts[-1][-1] in _LEADING_VOWELS or each[0] in _TRAILING_VOWELS or each == " "):
            parts[-1] += each
        else:
            parts.append(each)
    return parts


def runs_right_to_left(paragraph: str) -> bool:
    """Its first letter decides."""
    if not _RIGHT_TO_LEFT.search(paragraph):
        return False
    strong = (kind for kind in map(unicodedata.bidirectional, paragraph) if kind in ("L", "R", "AL"))
    return next(strong, "L") != "L"


def embedding_levels(paragraph: str) -> list[int]:
    """The bidirectional level of each character. Those at odd levels run right to left."""
    if not _RIGHT_TO_LEFT.search(paragraph):
        return [0] * len(paragraph)
    try:
        from bidi import get_display
    except ImportError:
        return _levels_in_python(paragraph)

    # python-bidi hands out levels only in this report, one for each byte of UTF-8.
    report = str(get_display(paragraph, debug=True)).rpartition("levels: [")[2].partition("]")[0]
    by_byte = re.findall(r"\d+", report)
    levels, at = [], 0
    for character in paragraph:
        levels.append(int(by_byte[at]))
        at += len(character.encode())
    return levels


def _levels_in_python(paragraph: str) -> list[int]:
    """For python-bidi 0.4, the last that installs on Windows for ARM. It has no isolates or bracket pairs."""
    from bidi import algorithm

    plain = re.sub("[\u2066-\u2069]", "\u200b", paragraph)
    storage = algorithm.get_empty_storage()
    level = algorithm.get_base_level(plain)
    storage.update(base_level=level, base_dir="LR"[level])
    algorithm.get_embedding_levels(plain, storage)
    for index, character in enumerate(storage["chars"]):
        character["index"] = index
    algorithm.explicit_embed_and_overrides(storage, False)
    algorithm.resolve_weak_types(storage, False)
    algorithm.resolve_neutral_types(storage, False)
    algorithm.resolve_implicit_levels(storage, False)
    # It drops control characters, which take the level of what stands before them.
    found = {character["index"]: character["level"] for character in storage["chars"]}
    return [level := found.get(index, level) for index in range(len(paragraph))]


def visual_order(levels: list[int]) -> list[int]:
    """The indices of runs with these levels, from left to right."""
    order = list(range(len(levels)))
    for level in range(max(levels, default=0), 0, -1):
        start = 0
        for end in range(len(order) + 1):
            if end == len(order) or levels[order[end]] < level:
                order[start:end] = order[start:end][::-1]
                start = end + 1
    return order


def reversed_text(text: str) -> str:
    """A right-to-left run as a left-to-right layout must be given it."""
    from bidi.mirror import MIRRORED

    return "".join(MIRRORED.get(each, each) for each in reversed(graphemes(text)))
