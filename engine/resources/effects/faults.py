"""What a technique asks for that the engine cannot give it. Each fault has a key, and is said once."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Sequence

from klieg.engine.resources.effects.script import PICTURE, Clear, Script, Use, flattened, natural_use
from klieg.engine.resources.effects.textures import Slot
from klieg.renderer import Effect, Pass, Technique

#: What the docs call the variable that holds the effect.
OWNERS = {"material": "material", "sprite": "material", "post": "effect"}
#: What a technique does whose picture is plain by design.
PLAIN = {
    "black": "draws only black", "flat": "draws in one colour", "copy": "shows its texture unchanged",
    "vertex colors": "shows only the mesh's vertex colours",
}  # fmt: skip


def listed(names: Sequence[str], last: str = "and") -> str:
    return names[0] if len(names) == 1 else f"{', '.join(names[:-1])} {last} {names[-1]}"


def find_faults(
    effect: Effect,
    technique: Technique,
    script: Script,
    slots: Sequence[Slot],
    use: Use,
    maps: Collection[str],
) -> Iterator[tuple[str, str]]:
    """`maps` are those of texture and normal_map that the material was given."""
    for fault in script.faults:
        yield fault, f"in the script of technique {technique.name!r}, {_sentence(fault)}"
    passes = [technique.passes[number] for number in dict.fromkeys(each.pass_number for each in script.draws)]
    for pass_ in passes:
        for state in pass_.reflection.ignored:
            yield state, f"Klieg does not have the state {state}, and draws without it."
        for program in pass_.reflection.programs:
            if program.unfed:
                inputs = listed([re.split(r" reads |, ", each)[1] for each in program.unfed])
                reader, writer = program.pixel and program.pixel.entry, program.vertex.entry
                yield f"unfed {reader}", f"{reader} reads {inputs}, which {writer} does not output."
    for slot in slots:
        if slot.fault and slot.source in ("stand-in", "environment", "picture"):
            yield (
                slot.name,
                f"{slot.name} is {slot.stand_in}, as {slot.fault}. Set {OWNERS[use]}[{slot.name!r}].",
            )
    for keyword in sorted(set(maps) - {slot.source for slot in slots}) if use != "sprite" else ():
        names = ", ".join(slot.name for slot in slots) or "none"
        yield (
            keyword,
            f"{keyword}= is not used, as none of the textures that it reads ({names}) is free for it.",
        )
    if misuse := _misuse(effect, technique, script, passes, use):
        yield "use", misuse


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else text + "."


def _misuse(effect: Effect, technique: Technique, script: Script, passes: Sequence[Pass], use: Use) -> str:
    on_picture = [step for step in flattened(script.steps) if PICTURE in step.targets.colors]
    programs = [program for pass_ in passes for program in pass_.reflection.programs]
    if use != "post" and script.external:
        return "its script wants the whole scene. It is a post effect: use app.post.add(PostEffect(...))."
    if use == "sprite" and not script.is_plain:
        return "a sprite is drawn with the passes alone; the script's targets, clears and loops are skipped."
    if all(isinstance(step, Clear) for step in on_picture):
        return "its script draws nothing into the picture."
    if use == "material" and any(isinstance(step, Clear) and step.aspect == "color" for step in on_picture):
        return (
            "its script clears the picture, which a material does not do, as other entities are in it. "
            "As a PostEffect, it clears and draws the whole scene."
        )
    if programs and not any(program.targets and program.rasterizes for program in programs):
        others = [each.name for each in effect.techniques if each is not technique]
        return f"no pass of technique {technique.name!r} writes a colour." + (
            f" It also has {listed(others)}." if others else ""
        )
    quads = [technique.passes[draw.pass_number] for draw in script.draws if draw.what == "buffer"]
    is_lit = any(each.semantic == "NORMAL" and not each.optional for pass_ in quads for each in pass_.inputs)
    if use == "post" and is_lit and natural_use(effect, technique) == "material":
        return "it lights meshes, and here gets a flat quad. It is a material: use Material.from_effect(...)."
    return ""
