"""Works out what an effect's parameter asks for, from its SasBindAddress, its semantic or its bare name."""

from __future__ import annotations

import re
from typing import Any, NamedTuple

from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.resources.effects.annotations import note, word, words_of
from klieg.engine.resources.effects.spellings import (
    LOOSE_SOURCES,
    MOUSE,
    NOT_PREFIXES,
    POST_SOURCES,
    PREFIXES,
    SEMANTICS,
    SOURCES,
)
from klieg.renderer import Parameter


class Meaning(NamedTuple):
    """`source` is a semantic or a matrix such as "WV", with "I" or "T" for inverse or transpose.

    For a light's values, `light` is the kind wanted and `number` which of them; None fills an array.
    A matrix with a `light` is that light's view or projection.
    """

    source: str
    light: str = ""
    number: int | None = None
    space: str = "WORLD"
    # The evidence leaves room for doubt, as over which way a direction points.
    guessed: bool = False
    by_name: bool = False
    # For a struct: its direction is the way toward the light.
    toward: bool = False


_MATRIX_WORDS = {"MAT", "MATRIX", "MTX", "MT", "MX", "XF", "XFORM", "TRANSFORM", "TM", "ARRAY", "X", "3", "4"}
_OF_A_LIGHT = {"LIGHT", "LIGHTS", "LAMP", "SHADOW", "SUN"}
_INVERSE, _TRANSPOSE = "INVERSE|INVERTED|INV", "TRANSPOSED|TRANSPOSE|TRANS"
_MATRIX = re.compile(
    rf"(?:MATRIX|MAT)?(?P<early>(?:{_INVERSE}|{_TRANSPOSE}|IT)*)"
    r"(?P<W>WORLD|MODEL|OBJECT|W|M(?=V))?(?P<V>VIEW|CAMERA|V)?(?P<P>PROJECTION|PROJECT|PROJ|PERSPECTIVE|P)?"
    rf"(?P<late>(?:{_INVERSE}|{_TRANSPOSE}|I|T)*)(?:MATRIX)?"
)
_SPACES = {
    "OBJECT": 0, "OBJ": 0, "LOCAL": 0, "MODEL": 0, "WORLD": 1, "VIEW": 2, "EYE": 2, "CAMERA": 2,
    "CLIP": 3, "PROJ": 3, "PROJECTION": 3, "SCREEN": 3,
}  # fmt: skip
_OF_ONE_LIGHT = ("LIGHTDIRECTION", "TOLIGHT", "LIGHTPOSITION", "LIGHTCOLOR", "LIGHTRANGE")
_SAS = {
    "camera.worldtoview": "V",
    "camera.projection": "P",
    "camera.nearfarclipping": "NEARFAR",
    "camera.position": "CAMERAPOSITION",
    "time.now": "TIME",
    "time.last": "LASTTIME",
    "time.framenumber": "FRAMENUMBER",
    "skeleton.meshtojointtoworld": "W",
    "skeleton.numjoints": "ONE",
    "numambientlights": "ONE",
    "ambientlight.color": "LIGHTAMBIENT",
}
LIGHT_FIELDS = {
    "color": "LIGHTCOLOR",
    "direction": "LIGHTDIRECTION",
    "position": "LIGHTPOSITION",
    "range": "LIGHTRANGE",
    "theta": "LIGHTINNERCONE",
    "phi": "LIGHTOUTERCONE",
}
# With no transform of its own, a texture lies as it is and a skinned mesh stands in its bind pose.
_WHOLE_MATRIX_NAMES = {
    "MATRIXTRANSFORM": Meaning("WVP"),
    **dict.fromkeys(("TEXTRANSFORM", "TEXMTX", "BONES", "BONETRANSFORMS"), Meaning("IDENTITY")),
}
_STRUCTS = {
    **dict.fromkeys(("DIRLIGHT", "DIRECTIONALLIGHT"), Meaning("LIGHT", "directional")),
    "POINTLIGHT": Meaning("LIGHT", "point"),
    "SPOTLIGHT": Meaning("LIGHT", "spot"),
    "LIGHT": Meaning("LIGHT", "any"),
    **dict.fromkeys(("MATERIAL", "MTRL"), Meaning("MATERIAL")),
}
_SUFFIXES = {"W": "WORLD", "WS": "WORLD", "WORLD": "WORLD", "VS": "VIEW", "OS": "OBJECT"}
_IN_A_SPACE = re.compile(r"(?:(WORLD|VIEW|OBJECT)(?:SPACE)?)?(LIGHT\w+?)(WORLD|VIEW|OBJECT)?")


def meaning_of(parameter: Parameter, is_post: bool = False) -> Meaning | None:
    notes = parameter.annotations
    if isinstance(address := note(notes, "sasbindaddress"), str):
        found = from_text(address)
        return found if found and _fits(found, parameter) else None
    if parameter.semantic == "CONTROLOBJECT" and word(notes, "name") == "(self)":
        return _of_the_accessory(parameter)
    said = word(notes, "space")
    space = (
        "VIEW"
        if said in ("view", "camera", "eye")
        else "OBJECT"
        if said in ("object", "local", "model")
        else "WORLD"
    )
    found = (
        _from_semantic(parameter.semantic, word(notes, "object", "frustum")) if parameter.semantic else None
    )
    if found and _fits(found, parameter):
        return found._replace(space=space)
    words = words_of(re.sub(r"^([a-z]_)?[fmv]\d(x\d)?(?=[A-Z_])", "", parameter.name))
    while len(words) > 1 and words[0] in PREFIXES:
        words.pop(0)
    words = [each.upper() for each in words]
    while words:
        found = _from_name(parameter, words, space, is_post)
        if found and _fits(found, parameter):
            return found._replace(guessed=True, by_name=True)
        # With a default of its own, only a matrix is worth a second look.
        if (
            len(words[0]) > 3
            or words.pop(0) in NOT_PREFIXES
            or (parameter.has_default and parameter.kind != "matrix")
        ):
            break
    return None


def _of_the_accessory(parameter: Parameter) -> Meaning | None:
    """MikuMikuDance loads an effect as an accessory, which starts opaque, at the origin and 10 in size."""
    item = word(parameter.annotations, "item")
    if parameter.kind == "matrix":
        return None if item else Meaning("W")
    if item == "tr" or (parameter.base == "bool" and not item):
        return Meaning("ONE")
    if item == "si" or (parameter.kind == "scalar" and not item):
        return Meaning("TEN")
    return Meaning("ZERO") if item in ("", "x", "y", "z", "xyz", "rx", "ry", "rz", "rxyz") else None


def _from_name(parameter: Parameter, words: list[str], space: str, is_post: bool) -> Meaning | None:
    name = "".join(words)
    if parameter.kind == "matrix":
        if not _OF_A_LIGHT.intersection(words):
            return _WHOLE_MATRIX_NAMES.get(name) or _matrix(_bare(words))
        return None if parameter.has_default else _of_a_light(words)
    if parameter.kind == "struct":
        return _STRUCTS.get(name.removesuffix("S"))
    sources = SOURCES if parameter.has_default else LOOSE_SOURCES | (POST_SOURCES if is_post else {})
    found = _value(name, sources)
    if found is None and (spaced := _IN_A_SPACE.fullmatch(name)):
        found, space = _value(spaced[2], sources), spaced[1] or spaced[3] or space
    if found is None and not parameter.has_default and len(words) > 1 and words[-1] in _SUFFIXES:
        found, space = _value("".join(words[:-1]), sources), _SUFFIXES[words[-1]]
    return found and found._replace(space=space)


def _bare(words: list[str]) -> str:
    return "".join(each for each in words if each not in _MATRIX_WORDS and each not in _OF_A_LIGHT)


def _of_a_light(words: list[str]) -> Meaning | None:
    found = _matrix(_bare(words)) if _OF_A_LIGHT.intersection(words) and "TO" not in words else None
    if found is None or found.source[:2] == "WI" or found.source == "W":
        return None
    return found._replace(light="any", guessed=True, by_name=True)


def light_matrix_named(name: str) -> Meaning | None:
    """What a matrix called `lightViewMatrix` or the like is, going by the name alone."""
    return _of_a_light([each.upper() for each in words_of(name) if each not in PREFIXES])


def names_no_space(name: str) -> bool:
    """Whether a matrix has a name such as `uTransform`, which leaves it to the code to tell what it does."""
    words = [each.upper() for each in words_of(name) if each not in PREFIXES]
    return bool({"TRANSFORM", "MATRIX", "XFORM"} & {*words}) and _MATRIX_WORDS.issuperset(words)


def check_source(name: str, source: Any) -> None:
    if not isinstance(source, str) or from_text(source) is None:
        raise SettingError(
            f"bind: {name} takes a semantic, a SAS address, a function of the entity or None, not {source!r}."
            f"{did_you_mean(str(source), SEMANTICS)}"
        )


def spelling_of(meaning: Meaning) -> str:
    """For people: the semantic, and whose it is."""
    text = meaning.source
    if is_matrix(meaning):
        parts = {"W": "WORLD", "V": "VIEW", "P": "PROJECTION", "I": "INVERSE", "T": "TRANSPOSE"}
        text = "".join(parts[letter] for letter in text)
    if meaning.light not in ("", "any") or meaning.number or (meaning.light and is_matrix(meaning)):
        text += f" of {meaning.light} light {meaning.number or 0}".replace(" any", "")
    return text + f" in {meaning.space.lower()} space" * (meaning.space != "WORLD")


def light_named(text: str) -> tuple[str, int | None] | None:
    """The kind and number in a name such as "spotlight0", or None if it is not a light's."""
    kind = next(
        (kind for kind in ("directional", "point", "spot") if kind in text or text.startswith(kind[:3])), ""
    )
    number = re.search(r"\d+", text)
    is_light = kind or "light" in text or "lamp" in text
    return (kind or "any", int(number[0]) if number else None) if is_light else None


def from_text(text: str) -> Meaning | None:
    """A semantic or a SAS address, as `bind` takes them."""
    if not text.lower().startswith("sas."):
        cleaned = text.upper().replace("_", "")
        return Meaning(cleaned) if cleaned in MOUSE else _matrix(cleaned) or _value(cleaned)
    index = re.search(r"\[(\d+)\]", text)
    address, number = re.sub(r"\[.*?\]|\s", "", text.lower())[4:], int(index[1]) if index else None
    if address in _SAS:
        return Meaning(_SAS[address]) if not number else None
    if count := re.fullmatch(r"num(directional|point|spot)lights", address):
        return Meaning("LIGHTCOUNT", count[1])
    if light := re.fullmatch(r"(directional|point|spot|ambient)light(?:\.(\w+))?", address):
        source = LIGHT_FIELDS.get(light[2]) if light[2] else "LIGHT"
        return Meaning(source, light[1], number) if source else None
    return None


def _from_semantic(semantic: str, owner: str) -> Meaning | None:
    """`owner` is the Object annotation, by which FX Composer and MikuMikuEffect tell whose value is meant."""
    if light := light_named(owner):
        field = {"DIFFUSE": "color", "SPECULAR": "color"}.get(semantic, semantic.lower())
        if field in LIGHT_FIELDS:
            return Meaning(LIGHT_FIELDS[field], *light)
        if matrix := _matrix(semantic):
            return Meaning(matrix.source, *light)
    elif "camera" in owner and semantic in ("POSITION", "DIRECTION"):
        return Meaning(f"CAMERA{semantic}")
    elif owner == "geometry" and semantic == "AMBIENT":
        return Meaning("MATERIALAMBIENT")
    elif semantic in ("POSITION", "DIRECTION"):
        return Meaning(f"LIGHT{semantic}", "any", guessed=True)
    return from_text(semantic)


def _matrix(name: str) -> Meaning | None:
    if name == "NORMAL":
        return Meaning("WIT")
    start, to, end = name.partition("TO")
    if to and start in _SPACES and end in _SPACES and _SPACES[start] != _SPACES[end]:
        first, last = sorted((_SPACES[start], _SPACES[end]))
        return Meaning("WVP"[first:last] + ("I" if _SPACES[start] > _SPACES[end] else ""))
    found = _MATRIX.fullmatch(name)
    factors = "".join(letter for letter in "WVP" if found and found[letter])
    if found is None or factors in ("", "WP"):
        return None
    changes = re.sub(_TRANSPOSE, "T", re.sub(_INVERSE, "I", found["early"] + found["late"]))
    return Meaning(factors + "".join(letter for letter in "IT" if letter in changes))


def _value(name: str, sources: dict[str, str] = SOURCES) -> Meaning | None:
    number = re.search(r"\d+", name)
    source = sources.get(name) or sources.get(re.sub(r"\d+", "", name))
    if source in _OF_ONE_LIGHT:
        return Meaning(source, "any", int(number[0]) if number else None)
    if source is None or (number and name not in sources):
        return None
    return Meaning(source, "any" if source == "LIGHTCOUNT" else "")


def is_matrix(meaning: Meaning) -> bool:
    return re.fullmatch(r"(W?V?P?)I?T?", meaning.source) is not None


def _fits(meaning: Meaning, parameter: Parameter) -> bool:
    if is_matrix(meaning) or meaning.source == "IDENTITY":
        return parameter.kind == "matrix"
    if meaning.source in ("LIGHT", "MATERIAL"):
        return parameter.kind == "struct"
    if meaning.source == "RESETPULSE" or (meaning.source == "LIGHTRANGE" and not parameter.semantic):
        return parameter.kind == "scalar"
    if meaning.source in MOUSE:
        return parameter.kind == "vector"
    if meaning.source.endswith(("POSITION", "DIRECTION", "TOLIGHT")) and parameter.columns < 3:
        return False
    return parameter.kind in ("scalar", "vector") and parameter.base != "bool"
