"""What a technique asks for that the engine cannot give it. Each fault has a key, and is said once."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from klieg.engine.resources.effects.annotations import note
from klieg.engine.resources.effects.names import is_matrix
from klieg.engine.resources.effects.script import (
    PICTURE,
    Clear,
    Script,
    Use,
    flattened,
    has_script,
    natural_use,
)
from klieg.engine.resources.effects.targets import scale_of
from klieg.engine.resources.effects.textures import Slot
from klieg.engine.resources.effects.values import Value
from klieg.renderer import Effect, Parameter, Pass, Technique
from klieg.shaders.reflection import Usage

#: What the docs call the variable that holds the effect.
OWNERS = {"material": "material", "sprite": "material", "post": "effect"}
#: What a technique does whose picture is plain by design.
PLAIN = {
    "black": "draws only black", "flat": "draws in one colour", "copy": "shows its texture unchanged",
    "vertex colors": "shows only the mesh's vertex colours",
}  # fmt: skip
# With these states, a pass replaces what another drew on the same triangles.
_COVERING = {
    "blend.write_mask": 15, "depth_stencil.stencil_enable": False, "depth_stencil.depth_func": "less_equal",
    "rasterizer.fill": "solid",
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
    for draw in script.draws if use != "material" or not script.is_plain else ():
        if lost := unshown_targets(technique.passes[draw.pass_number], len(draw.targets.colors)):
            yield "targets", lost
    for pass_ in passes if use == "post" else ():
        yield from _quad_faults(pass_, script)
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


def _quad_faults(pass_: Pass, script: Script) -> Iterator[tuple[str, str]]:
    usage = pass_.reflection.programs[0].usage
    sets = sorted(each for each in usage.inputs if each.startswith("TEXCOORD")) if usage else []
    if len(sets) > 2:
        yield "sets", (
            f"it reads {listed(sets)} of the quad, which are all alike here. "
            "Its game gave them offsets; add those in a vertex shader."
        )  # fmt: skip
    if scale_of(pass_) != (1, 1) and not script.only_filters:
        yield "scale", (
            "fScaleX and fScaleY are not followed in a script that has targets, clears or meshes. "
            "Draw into a texture with a ViewportRatio instead."
        )  # fmt: skip


def value_faults(
    effect: Effect, values: Mapping[str, Value], usages: Sequence[Usage], left: Collection[str], use: Use
) -> Iterator[tuple[str, str]]:
    """`left` are the parameters that are read and keep their defaults."""
    placeholders = [
        name
        for name in left
        if (parameter := effect.parameters[name]).kind != "struct"
        and note(parameter.annotations, "sasbindaddress")
        and not np.any(parameter.get())
    ]
    if placeholders:
        yield "addresses", (
            f"Klieg has no value for the SasBindAddress of {listed(placeholders)}, and the default is zero. "
            f"Set {OWNERS[use]}[{placeholders[0]!r}]."
        )  # fmt: skip
    sees = any(is_matrix(each.meaning) and "V" in each.meaning.source for each in values.values())
    for usage in usages if use == "material" and not sees else ():
        (name, _), *others = usage.transforms or [("", False)]
        if (
            not others
            and name in values
            and values[name].meaning.source == "P"
            and values[name].reason != "bind="
        ):
            yield "projection", (
                f"it places positions with the projection {name} alone, so the mesh is round the camera. "
                f"For one in the world, pass bind={{{name!r}: 'WORLDVIEWPROJECTION'}}."
            )  # fmt: skip


def is_control(parameter: Parameter) -> bool:
    return parameter.semantic == "CONTROLOBJECT" and bool(note(parameter.annotations, "item"))


def idle_controls(effect: Effect, names: Sequence[str], use: Use) -> str:
    """MikuMikuDance's users know a control by its model and its label, and the file by its parameter."""
    notes = [effect.parameters[name].annotations for name in names]
    models = list(dict.fromkeys(str(note(each, "name")) for each in notes))
    labels = [f"{name} ({note(each, 'item')})" for name, each in zip(names, notes, strict=True)]
    return (
        f"the controls of {listed(models)} are at zero, as they start in MikuMikuDance, where sliders go "
        f"from 0 to 1. Set them as in {OWNERS[use]}[{names[0]!r}] = 0.5. It reads {listed(labels)}."
    )


def idle_technique(effect: Effect, technique: Technique, plain: str, use: Use) -> str:
    """Many files begin with a technique that turns the effect off."""
    runnable = [each for each in effect.techniques if each.error is None and len(each.passes)]
    others = [each.name for each in runnable if each is not technique]
    if not others or not (plain == "black" or (plain == "copy" and use != "material")):
        return ""
    return (
        f"technique {technique.name!r}, which is used as you named none, {PLAIN[plain]}. "
        f"Pass technique= for {listed(others[:6] + ['more'] * (len(others) > 6), 'or')}."
    )


def hidden_passes(technique: Technique, script: Script) -> str:
    """Many games kept alternatives as the passes of one technique, and drew one of them."""
    passes = technique.passes.values()
    if has_script(technique) or not script.is_plain:
        return ""
    names = [repr(each.name or number) for number, each in enumerate(passes)]
    hidden = [names[n] for n, each in enumerate(passes) if any(_covers(p, each) for p in passes[n + 1 :])]
    if not hidden:
        return ""
    return (
        f"the passes of technique {technique.name!r} are drawn in turn, and later ones cover "
        f"{listed(hidden)}. If they are alternatives, pick one with passes={hidden[0]}."
    )


def _covers(later: Pass, earlier: Pass) -> bool:
    new, old = later.reflection.programs[0], earlier.reflection.programs[0]
    states = later.states
    culls = "rasterizer.cull"
    return (
        not later.blends
        and new.vertex.glsl == old.vertex.glsl
        and not (new.geometry or old.geometry)
        and bool(new.pixel and new.targets and old.targets and "discard" not in new.pixel.glsl)
        and states.get(culls, "back") in ("none", earlier.states.get(culls, "back"))
        and all(states.get(key, usual) == usual for key, usual in _COVERING.items())
        and all(earlier.states.get(key, usual) == usual for key, usual in _COVERING.items())
    )


def unshown_targets(pass_: Pass, bound: int) -> str:
    """`bound` is how many colour targets the pass is drawn into."""
    lost = [f"COLOR{number}" for number in pass_.targets if number >= bound]
    if not lost or any("src1" in str(value) for value in pass_.states.values()):
        return ""
    return (
        f"{f'pass {pass_.name!r}' if pass_.name else 'it'} also writes {listed(lost)}, for which there is no "
        "target, as a deferred renderer's first step does. A RenderTexture with several formats keeps them."
    )


def _sentence(text: str) -> str:
    return text if text.endswith((".", "?")) else text + "."


def _misuse(effect: Effect, technique: Technique, script: Script, passes: Sequence[Pass], use: Use) -> str:
    on_picture = [step for step in flattened(script.steps) if PICTURE in step.targets.colors]
    if use != "post" and script.external:
        return "its script wants the whole scene. It is a post effect: use app.post.add(PostEffect(...))."
    if use == "sprite" and not script.is_plain:
        return "a sprite is drawn with the passes alone; the script's targets, clears and loops are skipped."
    if all(isinstance(step, Clear) for step in on_picture):
        if use == "post" and any(effect.parameters[name].shared for name in script.color_targets):
            return ""
        if script.shown:
            return f"its script draws nothing into the picture, so its target {script.shown} is shown."
        return "its script draws nothing into the picture."
    if use == "material" and any(isinstance(step, Clear) and step.aspect == "color" for step in on_picture):
        return (
            "its script clears the picture, which a material does not do, as other entities are in it. "
            "As a PostEffect, it clears and draws the whole scene."
        )
    unmasked = [each for each in passes if each.states.get("blend.write_mask") != 0]
    if passes and not any(p.targets and p.rasterizes for each in unmasked for p in each.reflection.programs):
        others = [each.name for each in effect.techniques if each is not technique]
        return f"no pass of technique {technique.name!r} writes a colour." + (
            f" It also has {listed(others)}." if others else ""
        )
    quads = [technique.passes[draw.pass_number] for draw in script.draws if draw.what == "buffer"]
    is_lit = any(each.semantic == "NORMAL" and not each.optional for pass_ in quads for each in pass_.inputs)
    if use == "post" and is_lit and natural_use(effect, technique) == "material":
        return "it lights meshes, and here gets a flat quad. It is a material: use Material.from_effect(...)."
    return ""
