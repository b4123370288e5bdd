"""Recognising a joint under the names that different tools give it."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

_NAMESPACE = re.compile(r"^.*[:|/]|^mixamorig\d*", re.IGNORECASE)
_WORDS = re.compile(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|\d+|[^\W\dA-Za-z_]+")
_SIDES = {"l": "left", "left": "left", "r": "right", "right": "right"}
# Words that rigging tools put before a joint's name.
_PREFIXES = {"armature", "b", "base", "bip", "bone", "c", "cc", "character", "def", "j", "jnt", "rig"}

# Each role's names, the surest first. A name that two roles list goes to the first of them that lacks one.
_TRUNK = {
    "hips": ("hips", "pelvis", "hip"),
    "spine": ("spine", "spine1", "abdomen"),
    "neck": ("neck", "neck1"),
}
_TRUNK |= {"head": ("head",)}
_LIMBS = {
    "upper arm": ("upperarm", "uparm", "arm", "shoulder"),
    "forearm": ("forearm", "lowerarm", "elbow"),
    "hand": ("wrist", "hand", "palm", "fist", "palm2"),
    "shoulder": ("clavicle", "collar", "shoulder"),
    "thigh": ("upleg", "upperleg", "thigh", "hip", "leg"),
    "shin": ("lowerleg", "calf", "shin", "knee", "leg"),
    "foot": ("foot", "ankle"),
    "toes": ("toebase", "toes", "toe", "ball", "toe0"),
}


def plain_name(name: str) -> str:
    """Without prefix, case and punctuation, and side first: "mixamorig:LeftFoot" and "foot.L" are alike."""
    words = [word.lower() for word in _WORDS.findall(_NAMESPACE.sub("", name))]
    start = 0
    while start < len(words) - 1 and (words[start] in _PREFIXES or (start and words[start].isdecimal())):
        start += 1
    words = words[start:] if words and not words[start].isdecimal() else words
    side = next((_SIDES[word] + " " for word in words if word in _SIDES), "")
    return side + "".join(word.lstrip("0") or "0" for word in words if word not in _SIDES)


def other_side(name: str) -> str:
    """The twin of a plain name or a role. One without a side is its own."""
    side, space, rest = name.partition(" ")
    return {"left": "right", "right": "left"}.get(side, side) + space + rest if space else name


def plain_names(names: Sequence[str], order: Iterable[int]) -> dict[str, int]:
    """Node numbers by plain name; of equals, the first in `order`. A prefix that most share is left off."""
    heads = [re.match(r"[^_\-. ]*[_\-. ]|", name)[0] for name in names]  # type: ignore[index]
    common = max(sorted(set(heads)), key=heads.count, default="")
    if heads.count(common) < max(2, len(names) / 2) or common[:-1].lower() in _SIDES:
        common = ""
    found: dict[str, int] = {}
    for number in order:
        short = names[number].removeprefix(common)
        found.setdefault(plain_name(short if re.search(r"[^\W\d_]", short) else names[number]), number)
    found.pop("", None)
    return found


def humanoid_roles(names: Sequence[str], parents: Sequence[int], order: Iterable[int]) -> dict[str, int]:
    free = plain_names(names, order)
    wanted = dict(_TRUNK)
    for side in ("left", "right"):
        wanted |= {f"{side} {role}": tuple(f"{side} {n}" for n in known) for role, known in _LIMBS.items()}
    roles = {}
    for role, known in wanted.items():
        if name := next((name for name in known if name in free), None):
            roles[role] = free.pop(name)
    # The chest is what carries both arms, however long the spine. The hips carry that and the legs.
    chest, hips = (_fork(parents, roles, limb) for limb in ("upper arm", "thigh"))
    for carried in (roles.get("hips", -1), chest):
        hips = _meeting(parents, hips, carried) if carried >= 0 else hips
    if hips >= 0 and hips not in roles.values():
        roles["hips"] = hips
    if chest >= 0 and chest not in roles.values():
        roles["chest"] = chest
    return roles


def _fork(parents: Sequence[int], roles: dict[str, int], limb: str) -> int:
    return _meeting(parents, roles.get(f"left {limb}", -1), roles.get(f"right {limb}", -1))


def _meeting(parents: Sequence[int], first: int, second: int) -> int:
    """The nearest node that has both under it or is one of them, or -1."""
    while first != second and min(first, second) >= 0:
        first, second = (parents[first], second) if first > second else (first, parents[second])
    return min(first, second)


def mirror_pairs(roles: dict[str, int]) -> list[tuple[int, int]]:
    pairs = [(f"left {role}", f"right {role}") for role in _LIMBS]
    return [(roles[left], roles[right]) for left, right in pairs if left in roles and right in roles]
