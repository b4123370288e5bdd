"""Deciding what each texture of an effect gets: a file, the material's maps, a target or a stand-in."""

from __future__ import annotations

import re
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path

from klieg.engine.core.files.errors import Fault
from klieg.engine.core.files.paths import Neighbours
from klieg.engine.resources.effects.annotations import note, words_of
from klieg.engine.resources.effects.script import Script, Use
from klieg.engine.resources.textures.texture import Texture, as_texture, texture_data
from klieg.renderer import Effect, KliegError, Parameter, Pass

_FILE_ANNOTATIONS = ("resourcename", "sasresourceaddress", "name", "file", "filename", "texturename")
#: The first that fits a word of the name, or the whole of it.
_ROLES = {
    role: re.compile(pattern)
    for role, pattern in {
        "shadow": r"shad(ow|\b|map)",
        "depth": r"depth|z ?buffer",
        "lookup": r"ramp|\blut\b|look ?up|table|gradient|\bgrad\b|\btoon|\bcel\b|palette|brdf|curve",
        "diffuse": r"diffuse|albedo",
        "normal": r"normal|bump|\bnrm|\bnorm\b",
        "height": r"height|displace|parallax|relief",
        "noise": r"noise|random|\brand\b|jitter|perlin|dither|dissolve",
        "distortion": r"distort|dudv|\bflow|velocity",
        "environment": r"\benv|reflect|\bsky|cube",
        "specular": r"spec|gloss|rough|metal",
        "emissive": r"emiss|illum|\bglow|\bnight",
        "mask": r"mask|alpha|opacity|occlusion|\bao\b|light ?map|stencil",
        "color": r"base|colou?r|mesh|scene|main|model|decal|sprite|^(g )?tex(ture)?( 0)?$",
    }.items()
}
#: Those whose own file the material's `texture` replaces, best first.
_SURFACE_ROLES = ("diffuse", "color", "")
#: What a post effect's picture is not, if there is any other texture for it.
_DATA_ROLES = ("noise", "lookup", "normal", "height", "distortion", "mask", "shadow")
_ORIGINAL = re.compile(r"original|scene|\bbase")
#: The stand-in for each role, where it is not white.
_STAND_INS = {
    "normal": "a flat normal map", "height": "mid-grey", "distortion": "mid-grey", "emissive": "black",
    "noise": "noise", "lookup": "a ramp from black to white",
}  # fmt: skip


@dataclass
class Slot:
    """A texture, or a Direct3D 9 sampler that names none.

    `source` is one of: set, target, shared, function, file, texture, normal_map, picture, original, depth,
    environment, stand-in.
    """

    name: str
    kind: str
    samplers: list[str] = field(default_factory=list)
    register: int | None = None
    is_color: bool = True
    role: str = ""
    source: str = ""
    reason: str = ""
    file: Texture | None = None
    #: Why the file that it names, or its function, could not be used.
    fault: str = ""
    #: For a shadow map that the engine draws: the kind of light, and which of them.
    light: tuple[str, int | None] | None = None
    #: For a height map: the slot that holds the normal map from which it is worked out.
    normals: Slot | None = None

    @property
    def stand_in(self) -> str:
        if self.normals:
            return f"worked out from the slopes of {self.normals.name}"
        if self.light:
            return "the depth (z / w) of the scene from the light"
        if self.source == "picture":
            return "the picture"
        if self.kind == "cube" and self.role in ("normal", "environment"):
            return "a cube of unit vectors" if self.role == "normal" else "the scene's environment"
        return _STAND_INS.get(self.role, "white") if self.is_color and self.kind != "cube" else "white"

    def take(self, source: str, reason: str) -> None:
        self.source, self.reason = source, reason


def find_slots(effect: Effect, passes: Sequence[Pass]) -> list[Slot]:
    """In the order of their registers. Those with none come after register 0, in the order declared."""
    slots: dict[str, Slot] = {}
    uses: dict[str, set[str]] = {}
    for program in (each for pass_ in passes for each in pass_.reflection.programs):
        for binding in program.textures:
            name = binding.texture or binding.sampler or ""
            reader = binding.sampler or name if binding.legacy else name
            is_live = program.usage is None or reader.startswith("$") or reader in program.usage.live
            if name.startswith("Klieg") or not is_live:
                continue
            slot = slots.setdefault(name, Slot(name, binding.kind))
            slot.is_color &= binding.base == "float" and not binding.shadow
            slot.samplers += [reader] * (reader != name and reader not in slot.samplers)
            if register := re.search(r"\d+", effect.parameters[reader].reflection.register or ""):
                slot.register = int(register[0])
            uses.setdefault(name, set()).update(program.usage.roles.get(reader, ()) if program.usage else ())
    for slot in slots.values():
        slot.role = _role(effect.parameters[slot.name], slot, uses[slot.name])
    order = {name: number for number, name in enumerate(effect.parameters)}

    def rank(slot: Slot) -> tuple[float, int]:
        return 0.5 if slot.register is None else slot.register, order.get(slot.name, 0)

    return sorted(slots.values(), key=rank)


def _named_role(name: str) -> str:
    words = " ".join(words_of(name)).lower()
    return next((role for role, pattern in _ROLES.items() if pattern.search(words)), "")


def _role(parameter: Parameter, slot: Slot, uses: Collection[str]) -> str:
    """By its semantic, its name or its samplers'; and where those say little, by how it is read."""
    semantic = (parameter.semantic or "").replace("RENDERCOLORTARGET", "")
    file = Path((_file_name(parameter) or "").replace("\\", "/")).stem
    found = [_named_role(name) for name in (semantic, slot.name, *slot.samplers)]
    role = next((each for each in found if each not in ("", "color")), "color" if "color" in found else "")
    if slot.kind == "cube":
        return role if role in ("normal", "shadow", "depth", "noise") else "environment"
    if role in ("", "color") and "surface" not in uses:
        role = "lookup" if "lookup" in uses else "projected" if "projected" in uses else role
    if role in ("", "color") and "normal" in uses:
        return "normal"
    return role or _named_role(file)


def _file_name(parameter: Parameter) -> str | None:
    names = (note(parameter.annotations, key) for key in _FILE_ANNOTATIONS)
    return next((name for name in names if isinstance(name, str) and re.search(r"\.\w{3,4}$", name)), None)


def fill_slots(
    effect: Effect, path: Path, slots: list[Slot], script: Script, use: Use, given: Collection[str],
    maps: Collection[str],
) -> None:  # fmt: skip
    """`given` are the parameters that were set, and `maps` those of texture and normal_map that were."""
    files = {slot.name: name for slot in slots if (name := _file_name(effect.parameters[slot.name]))}
    for slot in slots:
        if any(name in given for name in (slot.name, *slot.samplers)):
            slot.take("set", "you set it")
        elif slot.name in script.color_targets | script.depth_targets and slot.kind == "2d":
            slot.take("target", "the script draws into it")
        elif (declared := effect.parameters[slot.name]).shared and declared.semantic == "RENDERCOLORTARGET":
            slot.take("shared", "it is a shared render target")
        elif (maker := effect.texture_shader(slot.name)) is not None:
            if maker.error is None:
                slot.take("function", "its function annotation")
            slot.fault = f"its function cannot run: {maker.error}" if maker.error else ""
    flat = [slot for slot in slots if slot.kind == "2d" and slot.is_color and not slot.source]
    if use == "post":
        _place_pictures(effect, [slot for slot in flat if slot.name not in files], script)
    else:
        _place_maps(effect, flat, files, use, maps)
    for slot in slots:
        if not slot.source and slot.name in files:
            _load(slot, path, files[slot.name])
    if use == "post" and _needs_picture(slots, script):
        # An editor's placeholder for the picture, which was never shipped.
        stand_by = [each for each in flat if not each.source and each.role in _SURFACE_ROLES]
        for slot in sorted(stand_by, key=lambda each: not each.role)[:1]:
            slot.take("picture", "its name, and its file is missing")
    for slot in slots:
        if not slot.source:
            is_surroundings = slot.role == "environment" and slot.kind == "cube" and slot.is_color
            slot.take("environment" if is_surroundings else "stand-in", "nothing sets it")
    normals = [each for each in flat if each.role == "normal" and each.source in ("normal_map", "file")]
    for slot in flat if normals else ():
        if (slot.source, slot.role) == ("stand-in", "height"):
            slot.normals = normals[0]


def _needs_picture(slots: Sequence[Slot], script: Script) -> bool:
    is_redirected = script.external is not None and bool(script.external.targets.colors[0])
    draws_meshes = script.external is None and any(each.what != "buffer" for each in script.draws)
    is_behind = script.order == "preprocess"
    return not (is_redirected or draws_meshes or is_behind or any(slot.source == "picture" for slot in slots))


def _place_pictures(effect: Effect, free: list[Slot], script: Script) -> None:
    for slot in free:
        semantic = effect.parameters[slot.name].semantic
        if slot.role == "depth":
            slot.take("depth", "its name")
        elif semantic == "ORIGINAL":
            slot.take("original", "its semantic")
    free = sorted(
        (slot for slot in free if not slot.source), key=lambda s: s.register != 0 and s.role in _DATA_ROLES
    )
    if free and _needs_picture(free, script):
        free[0].take("picture", "it is in register 0" if free[0].register == 0 else "it is the first texture")
    for slot in free:
        names = " ".join(words_of(f"{slot.name} {effect.parameters[slot.name].semantic}")).lower()
        if not slot.source and slot.role in _SURFACE_ROLES and _ORIGINAL.search(names):
            slot.take("original", "its name")


def _place_maps(
    effect: Effect, free: list[Slot], files: Mapping[str, str], use: Use, maps: Collection[str]
) -> None:
    if "normal_map" in maps:
        for slot in [slot for slot in free if slot.role == "normal"][:1]:
            slot.take("normal_map", "it is a normal map")
    if "texture" in maps and (found := surface_slot(effect, [s for s in free if not s.source], files, use)):
        found[0].take("texture", found[1])


def surface_slot(
    effect: Effect, free: Sequence[Slot], files: Collection[str], use: Use
) -> tuple[Slot, str] | None:
    """The one that shows a surface's own picture, and why. No table that names a file, and no shadow map."""
    free = [slot for slot in free if slot.name not in files or slot.role in _SURFACE_ROLES]
    for slot in free:
        is_bare = effect.parameters[slot.name].kind == "sampler" and slot.role in _SURFACE_ROLES
        if slot.register == 0 and (use == "sprite" or is_bare):
            return slot, "it is sampler 0"
    if use == "sprite":
        # XNA numbers the samplers that name no register in the order of their declarations.
        order = list(effect.parameters)
        unnumbered = [slot for slot in free if slot.register is None and slot.role not in _DATA_ROLES] or free
        for slot in sorted(
            unnumbered, key=lambda s: order.index(n) if (n := [*s.samplers, s.name][0]) in order else 0
        ):
            return slot, "it is the first sampler"
    for role in _SURFACE_ROLES:
        for slot in free:
            if slot.role == role:
                return slot, "it is a colour map" if role else "it is the first texture with no other purpose"
    spare = [slot for slot in free if slot.role not in ("shadow", "depth", "projected", "normal")]
    return (spare[0], "no other texture could take it") if spare else None


def find_beside(effect: Path, name: str) -> Path:
    # An effect is the game's own code, so it may lead out of its folder, as with "../Textures/wood.dds".
    climb = re.match(r"(\.\.[/\\])+", name)
    folders = [effect.parent / climb[0].replace("\\", "/")] if climb else []
    return Neighbours(effect, folders).find(name)


def _load(slot: Slot, effect: Path, name: str) -> None:
    try:
        texture = as_texture(find_beside(effect, name))
    except (KliegError, Fault) as error:
        slot.fault = str(error) if name in str(error) else f"{name} is unusable: {error}"
        return
    kind = texture_data(texture).kind
    if kind == slot.kind or (kind, slot.kind) == ("2d", "1d"):
        slot.file = texture
        slot.take("file", name)
    else:
        slot.fault = f"it is read as a {slot.kind} texture, and {name} is a {kind} one"
