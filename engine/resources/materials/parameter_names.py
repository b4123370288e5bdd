"""Works out what an effect's parameter asks for, from its SasBindAddress, its semantic or its bare name."""

from __future__ import annotations

import re
from typing import NamedTuple

from klieg.renderer import Parameter


class Meaning(NamedTuple):
    """`source` is a key of semantics.py, or a matrix such as "WV" with "I" and "T" for inverse and transpose.

    For a light's values, `light` is the kind wanted and `number` which of them; None fills an array.
    """

    source: str
    light: str = ""
    number: int | None = None
    space: str = "WORLD"
    # Recognised from the name alone, which is weaker evidence than a default value.
    guessed: bool = False


_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+")
_PREFIXES = {"g", "m", "s", "u", "x", "c", "f", "v", "k", "gm", "gf", "gv", "av", "cb", "vec", "the", "in"}
_MATRIX_WORDS = {"MAT", "MATRIX", "MTX", "XF", "XFORM", "TRANSFORM", "TM"}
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
_SPELLINGS = {
    "TIME": "TIME TOTALTIME GAMETIME APPTIME TIMER GLOBALTIME CURRENTTIME TIME0X SECONDS",
    "ELAPSEDTIME": "ELAPSEDTIME DELTATIME TIMEDELTA TIMESTEP FRAMETIME DT",
    "LASTTIME": "LASTTIME",
    "FRAMENUMBER": "FRAMENUMBER FRAMECOUNT",
    "CAMERAPOSITION": "CAMERAPOSITION CAMERAPOS CAMPOS CAMPOSITION EYEPOSITION EYEPOS EYEPOSW EYE EYEPT "
    "EYEPOINT VIEWPOSITION VIEWPOS VIEWERPOSITION WORLDCAMERAPOSITION WORLDCAMERAPOS WORLDEYEPOS "
    "WORLDEYEPOSITION",
    "CAMERADIRECTION": "CAMERADIRECTION CAMERADIR CAMDIR VIEWDIRECTION VIEWDIR CAMERAFORWARD",
    "VIEWPORTPIXELSIZE": "VIEWPORTPIXELSIZE VIEWPORTSIZE VIEWPORTDIMENSIONS SCREENSIZE RESOLUTION",
    "INVERSEVIEWPORTSIZE": "INVERSEVIEWPORTSIZE INVERSEVIEWPORTDIMENSIONS INVVIEWPORTSIZE "
    "VIEWPORTDIMENSIONSINVERSE",
    "NEARFAR": "NEARFAR NEARFARCLIPPING",
    "NEARPLANE": "NEARPLANE NEARCLIP NEARCLIPPLANE ZNEAR",
    "FARPLANE": "FARPLANE FARCLIP FARCLIPPLANE ZFAR",
    "MATERIALDIFFUSE": "MATERIALDIFFUSE DIFFUSE MATERIALDIFFUSECOLOR DIFFUSECOLOR MATERIALCOLOR DIFFUSEMTRL "
    "DIFFUSEMATERIAL MESHCOLOR MTRLDIFFUSE MATDIFFUSE MATCOLOR",
    "MATERIALAMBIENT": "MATERIALAMBIENT MATERIALAMBIENTCOLOR AMBIENTMTRL AMBIENTMATERIAL MTRLAMBIENT",
    "MATERIALSPECULAR": "MATERIALSPECULAR SPECULAR MATERIALSPECULARCOLOR SPECULARCOLOR SPECULARMTRL "
    "SPECMTRL MTRLSPEC MATSPECULAR",
    "MATERIALEMISSIVE": "MATERIALEMISSIVE EMISSIVE MATERIALEMISSIVECOLOR EMISSIVECOLOR",
    "MATERIALPOWER": "MATERIALPOWER SPECULARPOWER SPECPOWER SHININESS SPECULAREXPONENT "
    "MATERIALSPECULAREXP MTRLSPECPOWER MATPOWER",
    "MATERIALOPACITY": "MATERIALOPACITY OPACITY ALPHA",
    "LIGHTAMBIENT": "LIGHTAMBIENT AMBIENT AMBIENTLIGHT AMBIENTCOLOR AMBIENTLIGHTCOLOR LIGHTAMBIENTCOLOR",
    "LIGHTDIRECTION": "LIGHTDIRECTION LIGHTDIR LIGHTDIRW LIGHTVEC LIGHTVECW DIRLIGHTDIRECTION SUNDIRECTION "
    "SUNDIR DIFFUSELIGHTDIRECTION LIGHTSDIR",
    "TOLIGHT": "TOLIGHT DIRTOLIGHT DIRECTIONTOLIGHT DIRTOSUNW",
    "LIGHTPOSITION": "LIGHTPOSITION LIGHTPOS LIGHTPOSW LAMPPOS",
    "LIGHTCOLOR": "LIGHTCOLOR LIGHTCOLOUR LIGHTDIFFUSE LIGHTDIFFUSECOLOR DIFFUSELIGHT DIFFUSELIGHTCOLOR "
    "LIGHTSPECULAR SPECULARLIGHT LIGHTSPECULARCOLOR DIRLIGHTDIFFUSECOLOR DIRLIGHTSPECULARCOLOR LAMPCOLOR "
    "LIGHTSPEC LIGHTSDIFFUSE",
    "LIGHTRANGE": "LIGHTRANGE LIGHTRADIUS",
    "LIGHTCOUNT": "LIGHTCOUNT NUMLIGHTS",
}
_SOURCES = {spelling: source for source, spellings in _SPELLINGS.items() for spelling in spellings.split()}
SEMANTICS = ("WORLD", "VIEW", "PROJECTION", "WORLDVIEW", "VIEWPROJECTION", "WORLDVIEWPROJECTION", *_SPELLINGS)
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
_IN_A_SPACE = re.compile(r"(?:(WORLD|VIEW|OBJECT)(?:SPACE)?)?(LIGHT\w+?)(WORLD|VIEW|OBJECT)?")


def meaning_of(parameter: Parameter) -> Meaning | None:
    notes = {name.lower(): value for name, value in parameter.annotations.items()}
    if isinstance(address := notes.get("sasbindaddress"), str):
        return from_text(address)
    space = "VIEW" if str(notes.get("space", "")).upper() in ("VIEW", "CAMERA", "EYE") else "WORLD"
    space = "OBJECT" if str(notes.get("space", "")).upper() in ("OBJECT", "LOCAL", "MODEL") else space
    found = parameter.semantic and _from_semantic(parameter.semantic, str(notes.get("object", "")).lower())
    if found and _fits(found, parameter):
        return found._replace(space=space)
    words = _WORDS.findall(re.sub(r"^([a-z]_)?[fmv]\d(x\d)?(?=[A-Z_])", "", parameter.name))
    while len(words) > 1 and words[0] in _PREFIXES:
        words.pop(0)
    words = [word.upper() for word in words]
    if parameter.kind == "matrix":
        bare = "".join(word for word in words if word not in _MATRIX_WORDS)
        found = _WHOLE_MATRIX_NAMES.get("".join(words)) or _matrix(bare.replace("ARRAY", ""))
    elif parameter.kind == "struct":
        found = _STRUCTS.get("".join(words).removesuffix("S"))
    else:
        found = _value("".join(words))
        if found is None and (spaced := _IN_A_SPACE.fullmatch("".join(words))):
            found, space = _value(spaced[2]), spaced[1] or spaced[3] or space
    return found._replace(guessed=True, space=space) if found and _fits(found, parameter) else None


def from_text(text: str) -> Meaning | None:
    """A semantic or a SAS address, as `bind` takes them."""
    if not text.lower().startswith("sas."):
        cleaned = text.upper().replace("_", "")
        return _matrix(cleaned) or _value(cleaned)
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
    kind = next(
        (kind for kind in ("directional", "point", "spot") if kind in owner or owner.startswith(kind[:3])), ""
    )
    if kind or "light" in owner or "lamp" in owner:
        field = {"DIFFUSE": "color", "SPECULAR": "color"}.get(semantic, semantic.lower())
        number = re.search(r"\d+", owner)
        if field in LIGHT_FIELDS:
            return Meaning(LIGHT_FIELDS[field], kind or "any", int(number[0]) if number else None)
        if _matrix(semantic):
            return Meaning("UNKNOWN")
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


def _value(name: str) -> Meaning | None:
    number = re.search(r"\d+", name)
    source = _SOURCES.get(name) or _SOURCES.get(re.sub(r"\d+", "", name))
    if source in _OF_ONE_LIGHT:
        return Meaning(source, "any", int(number[0]) if number else None)
    if source is None or (number and name not in _SOURCES):
        return None
    return Meaning(source, "any" if source == "LIGHTCOUNT" else "")


def is_matrix(meaning: Meaning) -> bool:
    return re.fullmatch(r"(W?V?P?)I?T?", meaning.source) is not None


def _fits(meaning: Meaning, parameter: Parameter) -> bool:
    if is_matrix(meaning) or meaning.source in ("UNKNOWN", "IDENTITY"):
        return parameter.kind == "matrix"
    if meaning.source in ("LIGHT", "MATERIAL"):
        return parameter.kind == "struct"
    return parameter.kind in ("scalar", "vector") and parameter.base != "bool"
