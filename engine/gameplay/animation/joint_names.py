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
    "foot": ("foot", "ankle", "footik", "ikfoot"),
    "toes": ("toebase", "toes", "toe", "ball", "toe0"),
}
_CHAINS = {"arm": ["upper arm", "forearm", "hand"], "leg": ["thigh", "shin", "foot", "toes"]}
_NUMBERED_NECK = re.compile(r"\w*(spine|neck|head)(joint)?\d+")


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
    for side in ("left", "right"):
        for limb, parts in _CHAINS.items():
            _complete_limb(roles, free, parents, f"{side} ", limb, parts)
    _complete_trunk(roles, free, parents)
    return roles


def _complete_limb(
    roles: dict[str, int],
    free: dict[str, int],
    parents: Sequence[int],
    side: str,
    limb: str,
    parts: list[str],
) -> None:
    """Give roles by their order to joints that are only numbered, or that lie between two known ones."""
    top, middle, end = (side + part for part in parts[:3])
    if not roles.keys() & {middle, end}:
        chain = {node for name, node in free.items() if name.startswith(side) and limb in name}
        if top in roles:
            chain = {node for node in chain if roles[top] in line_to(parents, node)}
        line = [n for n in line_to(parents, max(chain, default=-1)) if n in chain or n == roles.get(top)]
        if len(line) >= 3:
            parts = ["shoulder", *parts] if limb == "arm" and len(line) > 3 else parts
            roles.update(zip((side + part for part in parts), line, strict=False))
    elif middle not in roles and top in roles and end in roles:
        line = line_to(parents, roles[end])
        plain = {node for name, node in free.items() if "twist" not in name and "roll" not in name}
        if roles[top] in line and (between := plain.intersection(line[line.index(roles[top]) : -1])):
            roles[middle] = min(between)


def _complete_trunk(roles: dict[str, int], free: dict[str, int], parents: Sequence[int]) -> None:
    # The chest is what carries both arms, however long the spine. The hips carry that and the legs.
    chest, hips = (_fork(parents, roles, limb) for limb in ("upper arm", "thigh"))
    for carried in (roles.get("hips", -1), chest):
        hips = _meeting(parents, hips, carried) if carried >= 0 else hips
    # Blender's Rigify calls every joint from the hips to the head "spine".
    if "hips" not in roles and roles.get("spine") == hips:
        del roles["spine"]
    for role, node in (("hips", hips), ("chest", chest)):
        if node >= 0 and node not in roles.values():
            roles[role] = node
    if "hips" not in roles or chest < 0:
        return
    back = line_to(parents, chest)[len(line_to(parents, roles["hips"])) : -1]
    if back and back[0] not in roles.values():
        roles.setdefault("spine", back[0])
    named = [node for name, node in free.items() if _NUMBERED_NECK.fullmatch(name)]
    above = sorted(node for node in named if chest in line_to(parents, node)[:-1])
    if above and "head" not in roles:
        roles["head"] = above.pop()
        if above:
            roles.setdefault("neck", above[0])


def line_to(parents: Sequence[int], node: int) -> list[int]:
    """A node's ancestors from the top down, and itself."""
    line = []
    while node >= 0:
        line.append(node)
        node = parents[node]
    return line[::-1]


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
