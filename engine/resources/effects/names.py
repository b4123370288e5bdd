"""Works out what an effect's parameter asks for, from its SasBindAddress, its semantic or its bare name."""

from __future__ import annotations

import re
from functools import cache
from typing import Any, NamedTuple

from klieg.engine.core.errors import SettingError, did_you_mean
from klieg.engine.resources.effects.annotations import note, word, words_of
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


_PREFIXES = {"g", "m", "s", "u", "x", "c", "f", "v", "k", "gm", "gf", "gv", "av", "cb", "vec", "the", "in"}
_MATRIX_WORDS = {"MAT", "MATRIX", "MTX", "MT", "MX", "XF", "XFORM", "TRANSFORM", "TM", "ARRAY", "X", "3", "4"}
# Any other word of up to three letters before a name is taken for a prefix, as in g_mtWorld.
_NOT_PREFIXES = {
    "INV",
    "TEX",
    "UV",
    "OLD",
    "PRE",
    "SUN",
    "SKY",
    "IT",
    "MAX",
    "MIN",
    "END",
    "FOG",
    "RIM",
    "AMB",
    "DIR",
}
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
    "VIEWPORTWIDTH": "VIEWPORTWIDTH",
    "VIEWPORTHEIGHT": "VIEWPORTHEIGHT",
    "RESETPULSE": "RESETPULSE FXCOMPOSERRESETPULSE",
}
# Looser spellings, which count only for a parameter that has no default.
_LOOSE = {
    "TIME": "GLOBALTIMER TOTALSECONDS TIMEINSECONDS ITIME RUNNINGTIME TOTALELAPSEDTIME ELAPSEDSECONDS",
    "CAMERAPOSITION": "CAMERA CAMERALOCATION EYELOCATION VIEWERPOS EYEWORLD CAMERAWORLDPOS "
    "CAMERAWORLDPOSITION EYEWORLDPOS WORLDSPACECAMERAPOS WORLDVIEWPOS CAMERAEYE",
    "CAMERADIRECTION": "EYEDIR EYEDIRECTION CAMERALOOK CAMFORWARD",
    "VIEWPORTPIXELSIZE": "VIEWPORT SCREENRESOLUTION SCREENDIMENSIONS SCREENRES IRESOLUTION RENDERTARGETSIZE "
    "WINDOWSIZE BACKBUFFERSIZE",
    "INVERSEVIEWPORTSIZE": "INVSCREENSIZE INVERSESCREENSIZE INVRESOLUTION INVERSERESOLUTION RCPFRAME",
    "VIEWPORTWIDTH": "SCREENWIDTH WINDOWWIDTH",
    "VIEWPORTHEIGHT": "SCREENHEIGHT WINDOWHEIGHT",
    "NEARPLANE": "CAMERANEAR NEARZ NEARCLIPDISTANCE",
    "FARPLANE": "CAMERAFAR FARZ FARCLIPDISTANCE",
    "LIGHTAMBIENT": "AMBIENTCOLOUR AMBIENTLIGHTCOLOUR GLOBALAMBIENT SCENEAMBIENT",
    "MATERIALDIFFUSE": "DIFFUSECOLOUR SURFACECOLOR OBJECTCOLOR MODELCOLOR BASECOLOR ALBEDO ALBEDOCOLOR",
    "LIGHTDIRECTION": "LIGHTVECTOR DIRLIGHTDIR DIRECTIONALLIGHTDIR DIRECTIONALLIGHTDIRECTION "
    "SUNLIGHTDIRECTION SUNLIGHTDIR SUNVECTOR SUNVEC DIFFUSEDIRECTION MAINLIGHTDIR LIGHTDIRECTIONS",
    "LIGHTPOSITION": "POINTLIGHTPOSITION POINTLIGHTPOS LIGHTPOSITIONS SUNPOSITION SUNPOS LIGHTLOCATION",
    "LIGHTCOLOR": "SUNCOLOR SUNLIGHTCOLOR DIRLIGHTCOLOR DIRECTIONALLIGHTCOLOR POINTLIGHTCOLOR "
    "LIGHTCOLORS LIGHTCOL",
    "ZERO": "HALFPIXEL HALFPIXELOFFSET HALFTEXELOFFSET",
}
# A post effect's texture is the picture.
_LOOSE_IN_POST = {
    "VIEWPORTPIXELSIZE": "TEXTURESIZE TEXSIZE IMAGESIZE INPUTSIZE SOURCESIZE TEXTUREDIMENSIONS",
    "INVERSEVIEWPORTSIZE": "TEXELSIZE INVTEXTURESIZE INVERSETEXTURESIZE INVTEXSIZE",
    "VIEWPORTWIDTH": "TEXTUREWIDTH IMAGEWIDTH",
    "VIEWPORTHEIGHT": "TEXTUREHEIGHT IMAGEHEIGHT",
}
_SOURCES, _LOOSE_SOURCES, _POST_SOURCES = (
    {spelling: source for source, spellings in table.items() for spelling in spellings.split()}
    for table in (
        _SPELLINGS,
        _SPELLINGS | {k: f"{_SPELLINGS.get(k, '')} {v}" for k, v in _LOOSE.items()},
        _LOOSE_IN_POST,
    )
)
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
#: For a struct: what the engine has for it, each with the names that a member may have.
_MEMBERS = {
    "LIGHT": {
        "color": "color colour diffuse diffusecolor specular spec specularcolor",
        "ambient": "ambient ambientcolor",
        "direction": "direction dir",
        "position": "position pos",
        "range": "range radius",
        "theta": "theta",
        "phi": "phi",
        "attenuation": "att attenuation",
        "spot": "spot spotpower",
        "on": "intensity enabled",
    },
    "MATERIAL": {
        "color": "ambient ambientcolor diffuse diffusecolor color albedo",
        "specular": "specular spec specularcolor",
        "power": "power specpower specularpower shininess",
        "emissive": "emissive emissivecolor",
    },
}


@cache
def field_of(struct: str, member: str) -> str | None:
    """What the member of a LIGHT or a MATERIAL stands for. `posW` is the position in world space."""
    words = words_of(member)
    name = "".join(words[len(words) > 1 and words[0].lower() in (*_PREFIXES, "light") :]).lower()
    fields = _MEMBERS[struct].items()
    return next((field for field, names in fields if name.removesuffix("w") in names.split()), None)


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
    while len(words) > 1 and words[0] in _PREFIXES:
        words.pop(0)
    words = [each.upper() for each in words]
    while words:
        found = _from_name(parameter, words, space, is_post)
        if found and _fits(found, parameter):
            return found._replace(guessed=True, by_name=True)
        # With a default of its own, only a matrix is worth a second look.
        if (
            len(words[0]) > 3
            or words.pop(0) in _NOT_PREFIXES
            or (parameter.has_default and parameter.kind != "matrix")
        ):
            break
    return None


def _from_name(parameter: Parameter, words: list[str], space: str, is_post: bool) -> Meaning | None:
    name = "".join(words)
    if parameter.kind == "matrix":
        bare = "".join(each for each in words if each not in _MATRIX_WORDS and each not in _OF_A_LIGHT)
        if not _OF_A_LIGHT.intersection(words):
            return _WHOLE_MATRIX_NAMES.get(name) or _matrix(bare)
        found = None if parameter.has_default or "TO" in words else _matrix(bare)
        return (
            found._replace(light="any")
            if found and found.source[:2] != "WI" and found.source != "W"
            else None
        )
    if parameter.kind == "struct":
        return _STRUCTS.get(name.removesuffix("S"))
    sources = _SOURCES if parameter.has_default else _LOOSE_SOURCES | (_POST_SOURCES if is_post else {})
    found = _value(name, sources)
    if found is None and (spaced := _IN_A_SPACE.fullmatch(name)):
        found, space = _value(spaced[2], sources), spaced[1] or spaced[3] or space
    if found is None and not parameter.has_default and len(words) > 1 and words[-1] in _SUFFIXES:
        found, space = _value("".join(words[:-1]), sources), _SUFFIXES[words[-1]]
    return found and found._replace(space=space)


def names_no_space(name: str) -> bool:
    """Whether a matrix has a name such as `uTransform`, which leaves it to the code to tell what it does."""
    words = [each.upper() for each in words_of(name) if each not in _PREFIXES]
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


def _value(name: str, sources: dict[str, str] = _SOURCES) -> Meaning | None:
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
    if meaning.source == "RESETPULSE":
        return parameter.kind == "scalar"
    if meaning.source.endswith(("POSITION", "DIRECTION", "TOLIGHT")) and parameter.columns < 3:
        return False
    return parameter.kind in ("scalar", "vector") and parameter.base != "bool"
