"""Font files, and the choice of a font for each character."""

from __future__ import annotations

import functools
import importlib.util
import io
import os
import unicodedata
import warnings
from pathlib import Path
from typing import TYPE_CHECKING, Any

from klieg.engine.interface.hud.settings import HudError

if TYPE_CHECKING:
    from PIL.ImageFont import FreeTypeFont

# A face is the path of a font file, or one of these names of the package pymupdf-fonts.
_BUILT_IN = {"sans": ("figo", "figbo"), "mono": ("fimo", "fimbo")}  # regular, bold
_SYMBOLS = ("symbol2", "symbol1", "math")
# The extra `fonts`: more scripts, emoji, Chinese, Japanese and Korean.
_EXTRA_PACKAGES = ("manimgx_fonts", "manimgx_fonts_cjk")


def checked_font(font: Any) -> tuple[str, ...]:
    """A font setting as a tuple of built-in names and absolute paths, each known to load."""
    from klieg.engine.core.files.paths import find_asset

    fonts = []
    for each in font if isinstance(font, list | tuple) else [font]:
        if not isinstance(each, str | os.PathLike):
            raise HudError(f"A font is a file, a list of files, 'sans' or 'mono', not {each!r}.")
        if each not in _BUILT_IN:
            each = str(find_asset(each))
            try:
                load(each, 16, False)
            except OSError as error:
                raise HudError(
                    f"{each} is not a TrueType or OpenType font that can be read: {error}."
                ) from error
        fonts.append(str(each))
    return tuple(fonts)


@functools.cache
def _built_in_bytes(name: str) -> bytes:
    import pymupdf_fonts

    return bytes(pymupdf_fonts.myfont(name))


@functools.cache
def can_shape() -> bool:
    """Whether Pillow has its Raqm layout, which joins letters and places marks."""
    from PIL import features

    return bool(features.check("raqm"))


@functools.lru_cache(maxsize=64)
def load(face: str, pixels: int, bold: bool, shaped: bool = False) -> FreeTypeFont:
    from PIL import ImageFont

    # Raqm needs a system library, so it lays out only the scripts that cannot do without it.
    engine = ImageFont.Layout.RAQM if shaped else ImageFont.Layout.BASIC
    if not os.path.isabs(face):
        return ImageFont.FreeTypeFont(io.BytesIO(_built_in_bytes(face)), pixels, layout_engine=engine)
    font = ImageFont.FreeTypeFont(face, pixels, layout_engine=engine)
    try:
        styles = font.get_variation_names()
    except OSError:  # not a variable font
        return font
    if (style := b"Bold" if bold else b"Regular") in styles:
        font.set_variation_by_name(style)
    return font


@functools.cache
def _extra_faces() -> tuple[str, ...]:
    specs = [importlib.util.find_spec(package) for package in _EXTRA_PACKAGES]
    folders = [Path(spec.origin).parent for spec in specs if spec and spec.origin]
    paths = [path for folder in folders for path in sorted(folder.glob("*.tt[fc]"))]
    return tuple(str(path) for path in paths if "Italic" not in path.name)


def _picture(face: str, character: str) -> tuple[Any, ...]:
    font = load(face, 24, False)
    return font.getlength(character), font.getbbox(character), bytes(font.getmask(character))


@functools.cache
def _missing_glyph(face: str) -> tuple[Any, ...]:
    return _picture(face, "\U0010fffd")


def _covers(face: str, character: str) -> bool:
    # Pillow does not expose the character map, but draws every missing character alike.
    return _picture(face, character) != _missing_glyph(face)


@functools.lru_cache(maxsize=65536)
def face_for(fonts: tuple[str, ...], bold: bool, character: str) -> str:
    """The first of the user's fonts, then of ours, that has the character."""
    faces = [_BUILT_IN[font][bold] if font in _BUILT_IN else font for font in (*fonts, "sans")]
    if character.isspace() or unicodedata.category(character) == "Cf":
        return faces[0] if character == " " else faces[-1]
    for face in (*faces, *_SYMBOLS):
        if _covers(face, character):
            return face
    for face in _extra_faces():
        if _covers(face, character):
            return face
    _warn_missing(character)
    return faces[-1]


_warned: set[str] = set()


def _warn_missing(character: str) -> None:
    script = unicodedata.name(character, "?").split()[0]
    if script not in _warned:
        _warned.add(script)
        cure = "" if _extra_faces() else "run `pip install klieg[fonts]`, or "
        warnings.warn(
            f"No HUD font has {character!r} (U+{ord(character):04X}): {cure}pass font= a file that has it.",
            stacklevel=2,
        )
