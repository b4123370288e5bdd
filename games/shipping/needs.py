"""Which of the engine's large libraries a game has a use for, going by its code and its files."""

from __future__ import annotations

import re
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from klieg.games.shipping.sources import Sources


@dataclass(frozen=True)
class Feature:
    """A game needs `modules` if it has any one of the signs that follow."""

    modules: tuple[str, ...]
    #: Names in its code.
    words: tuple[str, ...] = ()
    #: Types of file that it holds or names.
    suffixes: tuple[str, ...] = ()
    #: An extension that one of its glTF files uses.
    gltf_extension: str = ""
    #: A pattern for characters in its text.
    characters: str = ""


_TYPING = ("text_field", "TextField")  # Players may type in any script.
_CJK = "\u1100-\u11ff\u2e80-\ua4cf\uac00-\ud7af\uf900-\ufaff\uff00-\uffef\U00020000-\U0003ffff"
FEATURES = {
    "physics": Feature(("rapier3d",), words=("physics", "Physics", "Body")),
    "fbx": Feature(("ufbx",), suffixes=(".fbx",)),
    "draco": Feature(("DracoPy",), gltf_extension="KHR_draco_mesh_compression"),
    "meshopt": Feature(("meshopt",), gltf_extension="_meshopt_compression"),
    "ktx2": Feature(("opengl_basisu",), suffixes=(".ktx2",), gltf_extension="KHR_texture_basisu"),
    "xml": Feature(("lxml",), suffixes=(".dae", ".zae", ".3mf", ".3dxml", ".xaml")),
    "trimesh": Feature(
        ("trimesh", "networkx"),
        words=("trimesh", "to_trimesh", "from_trimesh"),
        suffixes=(".stl", ".stl_ascii", ".xyz", ".3dxml", ".xaml", ".dxf", ".binvox", ".step", ".stp"),
    ),
    "lod": Feature(("fast_simplification",), words=("with_lod",)),
    "sound-files": Feature(
        ("soundfile",),
        suffixes=(".wav", ".ogg", ".oga", ".opus", ".mp3", ".flac", ".aif", ".aiff", ".au", ".caf", ".w64"),
    ),
    # Everything but Latin-1, Latin Extended-A and common punctuation, all of which the built-in font has.
    "fonts": Feature(("manimgx_fonts",), _TYPING, characters=f"[^\0-\u017f\u2010-\u2026\ufeff{_CJK}]"),
    "cjk-fonts": Feature(("manimgx_fonts_cjk",), _TYPING, characters=f"[{_CJK}]"),
}
_GLTF = (".gltf", ".glb", ".vrm")
_TEXT = (".txt", ".json", ".toml", ".yaml", ".yml", ".csv", ".tsv", ".ini", ".cfg", ".xml", ".po", ".ftl")


def features_of(sources: Sources, files: Sequence[Path]) -> dict[str, str]:
    """Each feature that the game needs, and the sign that it does."""
    signs = {name: next(_signs(feature, sources, files), "") for name, feature in FEATURES.items()}
    return {name: sign for name, sign in signs.items() if sign}


def _signs(feature: Feature, sources: Sources, files: Sequence[Path]) -> Iterator[str]:
    yield from (f"the code has `{word}`" for word in feature.words if word in sources.words)
    yield from (file.name for file in files if file.suffix.lower() in feature.suffixes)
    for text in sorted(sources.strings):
        if text.lower().endswith(feature.suffixes):
            yield f"the code names {text!r}"
        if feature.characters and (found := re.search(feature.characters, text)):
            yield f"the code has {found[0]!r}"
    for file in _of_type(files, _GLTF if feature.gltf_extension else ()):
        if feature.gltf_extension.encode() in _gltf_json(file):
            yield file.name
    for file in _of_type(files, _TEXT if feature.characters else ()):
        if re.search(feature.characters, _text_of(file)):
            yield file.name


def _of_type(files: Iterable[Path], suffixes: Sequence[str]) -> list[Path]:
    return [file for file in files if file.suffix.lower() in suffixes]


def _gltf_json(file: Path) -> bytes:
    with file.open("rb") as stream:
        header = stream.read(20)
        return header + stream.read(int.from_bytes(header[12:16], "little") if header[:4] == b"glTF" else -1)


def _text_of(file: Path) -> str:
    data = file.read_bytes()
    text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8", "ignore")
    return re.sub(r"\\u([0-9a-fA-F]{4})", lambda escape: chr(int(escape[1], 16)), text)
