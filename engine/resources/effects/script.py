"""The `Script` annotations of DirectX's Standard Annotations and Semantics, as a list of steps."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

from klieg.engine.core.errors import did_you_mean
from klieg.engine.resources.effects.annotations import note, word
from klieg.engine.resources.effects.targets import format_of
from klieg.renderer import Effect, Pass, Technique

#: How an effect is drawn: on meshes, over the whole picture, or on sprites.
Use: TypeAlias = Literal["material", "post", "sprite"]
#: The name of the target that is the picture itself, and of its depth buffer.
PICTURE = ""
_COLOR_TARGETS = 4
_COMMANDS = (
    "RenderColorTarget", "RenderDepthStencilTarget", "RenderPort", "ClearSetColor", "ClearSetDepth",
    "ClearSetStencil", "Clear", "Draw", "Pass", "ScriptExternal", "LoopByCount", "LoopByType", "LoopGetIndex",
    "LoopEnd",
)  # fmt: skip
#: They describe the script to an editor, and change nothing that is drawn.
_REMARKS = ("scriptsignature", "hint", "loopupdate", "technique")


class Targets(NamedTuple):
    """Textures by name; None is an empty slot. `port` is the light to look from, or "" for the camera."""

    colors: tuple[str | None, ...] = (PICTURE,)
    depth: str = PICTURE
    port: str = ""


class Draw(NamedTuple):
    """`what` is geometry, scene or buffer: the effect's own meshes, all meshes, or a quad over the target."""

    targets: Targets
    pass_number: int
    what: str


class Clear(NamedTuple):
    """`aspect` is color, depth or stencil. `value` is a parameter's name, numbers, or None for the usual."""

    targets: Targets
    aspect: str
    value: Any
    slot: int | None = None


class External(NamedTuple):
    """The scene, as it would be drawn without this effect."""

    targets: Targets


class Loop(NamedTuple):
    """`turns` is a parameter's name, a number, or None for each light. `indices` are told the turn."""

    turns: str | float | None
    indices: list[str]
    steps: list[Step]


Step: TypeAlias = Draw | Clear | External | Loop


def flattened(steps: Sequence[Step]) -> Iterator[Draw | Clear | External]:
    for step in steps:
        if isinstance(step, Loop):
            yield from flattened(step.steps)
        else:
            yield step


def global_annotations(effect: Effect) -> dict[str, Any]:
    found = (each for each in effect.parameters.values() if each.semantic == "STANDARDSGLOBAL")
    return next((each.annotations for each in found), {})


def preferred_techniques(effect: Effect) -> list[str]:
    """Those that the file's own script names, as in "Technique=Quality?High:Low;"."""
    values = [value for command, value in _commands(global_annotations(effect)) if command == "technique"]
    return [name.strip() for value in values for name in value.rpartition("?")[2].split(":")]


def has_script(technique: Technique) -> bool:
    return bool(_commands(technique.annotations))


def _commands(annotations: dict[str, Any]) -> list[tuple[str, str]]:
    parts = (each.partition("=") for each in str(note(annotations, "script") or "").split(";"))
    return [(command.strip().lower(), value.strip()) for command, _, value in parts if command.strip()]


def is_screen_space(pass_: Pass) -> bool:
    """Whether its vertex shader takes positions as they are, or it has none."""
    usage = pass_.reflection.programs[0].usage
    return usage.screen_space if usage else not pass_.has_vertex_shader


class Script:
    """A technique's steps. With no script, its passes in order. `faults` say what is not followed."""

    def __init__(
        self, effect: Effect, technique: Technique, use: Use, only: Sequence[int] | None = None
    ) -> None:
        """With `only`, the passes of other numbers are left out."""
        notes = global_annotations(effect) | technique.annotations
        self.scope, self.order = word(notes, "scriptclass"), word(notes, "scriptorder")
        reader = _Reader(effect, technique, use, only, lasting=True)
        if not any(not isinstance(s, Clear) and PICTURE in s.targets.colors for s in flattened(reader.steps)):
            # Tools disagree on whether a pass's targets outlast it. Read this way, nothing would show.
            reader = _Reader(effect, technique, use, only, lasting=False)
        self.steps, self.faults = reader.steps, list(dict.fromkeys(reader.faults))
        #: The parameters that it reads or sets.
        self.parameters, self.loop_indices = reader.parameters, reader.loop_indices
        self.external = next((step for step in self.steps if isinstance(step, External)), None)
        if self.external is None and self.order == "preprocess":
            self.steps.append(external := External(Targets()))
            self.external = external
        plain = list(flattened(self.steps))
        self.draws = [step for step in plain if isinstance(step, Draw)]
        self.color_targets = {name for step in plain for name in step.targets.colors if name}
        self.depth_targets = {step.targets.depth for step in plain} - {PICTURE}
        is_unseen = self.external is None and all(PICTURE not in each.targets.colors for each in self.draws)
        is_private = not any(effect.parameters[name].shared for name in self.color_targets)
        #: The target that holds all of its work, if that never reaches the picture or another effect.
        self.result = self.draws[-1].targets.colors[0] if self.draws and is_unseen and is_private else None
        #: A post effect shows that target, as an editor's texture window would.
        self.shown = self.result if use == "post" else None
        #: Whether it only draws quads into the picture.
        self.only_filters = all(
            isinstance(step, Draw) and step.what == "buffer" and step.targets == Targets() for step in plain
        )
        #: Whether it only draws the effect's own meshes into the picture.
        self.is_plain = all(
            isinstance(step, Draw) and step.what == "geometry" and step.targets == Targets()
            for step in self.steps
        )


class _Reader:
    def __init__(
        self, effect: Effect, technique: Technique, use: Use, only: Sequence[int] | None, lasting: bool
    ) -> None:
        self._only = only
        self._effect, self._passes, self._use = effect, technique.passes.values(), use
        self._targets = Targets()
        self._clear_values: dict[str, Any] = {}
        self.steps: list[Step] = []
        self._open = [self.steps]
        self._loops: list[Loop] = []
        self.faults: list[str] = []
        self.parameters: set[str] = set()
        self.loop_indices: set[str] = set()
        commands = _commands(technique.annotations)
        names_passes = any(command == "pass" for command, _ in commands)
        self._lasting = lasting and names_passes
        for command, value in commands:
            self._follow(command, value, None)
        if self._loops and names_passes:
            self.faults.append("a loop has no LoopEnd, and so takes in the rest of the script")
        if not names_passes:
            if any(isinstance(step, External) for step in self.steps):
                self._targets = Targets()
            for number in range(len(self._passes)) if only is None else only:
                self._pass(number)

    def _pass(self, number: int) -> None:
        if self._only is not None and number not in self._only:
            return
        before, commands = self._targets, _commands(self._passes[number].annotations)
        for command, value in commands:
            self._follow(command, value, number)
        if not any(command == "draw" for command, _ in commands):
            self._open[-1].append(Draw(self._targets, number, self._unstated_draw(self._passes[number])))
        if not self._lasting:
            self._targets = before

    def _unstated_draw(self, pass_: Pass) -> str:
        """RenderMonkey's files draw a model into a texture and then a quad, and say neither."""
        redirects = any(
            command.startswith("rendercolortarget") and value
            for each in self._passes
            for command, value in _commands(each.annotations)
        )
        if self._use != "post":
            return "buffer" if redirects and is_screen_space(pass_) else "geometry"
        inputs = {each.semantic for each in pass_.inputs if not each.optional}
        is_for_meshes = "NORMAL" in inputs or "TEXCOORD" not in inputs
        return "geometry" if redirects and is_for_meshes and not is_screen_space(pass_) else "buffer"

    def _follow(self, command: str, value: str, pass_number: int | None) -> None:
        steps, targets, said = self._open[-1], self._targets, value.lower()
        if slot := re.fullmatch(r"rendercolortarget([0-3]?)", command):
            colors = [*targets.colors, *[None] * _COLOR_TARGETS][:_COLOR_TARGETS]
            number = int(slot[1] or 0)
            colors[number] = self._texture(value, is_color=True) or (None if number else PICTURE)
            while colors[-1] is None:
                colors.pop()
            self._targets = targets._replace(colors=tuple(colors))
        elif command == "renderdepthstenciltarget":
            self._targets = targets._replace(depth=self._texture(value, is_color=False))
        elif command == "renderport":
            self._targets = targets._replace(port="" if "camera" in said else said)
        elif command in ("clearsetcolor", "clearsetdepth", "clearsetstencil"):
            self._clear_values[command.removeprefix("clearset")] = self._number(value)
        elif command == "clear" and (aspect := re.fullmatch(r"(color|depth|stencil)([0-3]?)", said)):
            chosen = int(aspect[2]) if aspect[2] else None
            steps.append(Clear(targets, aspect[1], self._clear_values.get(aspect[1]), chosen))
        elif command in ("clearcolor", "cleardepth"):
            # RenderMonkey's short form, with colours from 0 to 255.
            given = self._number(value)
            given = tuple(each / 255 for each in given) if isinstance(given, tuple) else given
            steps.append(Clear(targets, command.removeprefix("clear"), given))
        elif command == "draw" and pass_number is not None and said in ("geometry", "buffer", "scene"):
            steps.append(Draw(targets, pass_number, said))
        elif command == "pass" and pass_number is None:
            names = [each.name for each in self._passes]
            lowered = [name.lower() for name in names]
            if said in lowered:
                self._pass(names.index(value) if value in names else lowered.index(said))
            else:
                self.faults.append(
                    f"it names the pass {value!r}, which is not there.{did_you_mean(value, names)}"
                )
        elif command == "scriptexternal":
            steps.append(External(targets))
        elif not (command.startswith("loop") and self._loop(command, value)) and command not in _REMARKS:
            hint = did_you_mean(command, _COMMANDS) if command not in map(str.lower, _COMMANDS) else ""
            spelled = next((each for each in _COMMANDS if each.lower() == command), command)
            self.faults.append(f"Klieg cannot follow '{spelled}={value}' here, and skips it.{hint}")

    def _loop(self, command: str, value: str) -> bool:
        if command in ("loopbycount", "loopbytype"):
            turns = (
                self._number(value) if command == "loopbycount" else None if "light" in value.lower() else 1
            )
            is_known = command == "loopbytype" or isinstance(turns, str | float)
            loop = Loop(turns if is_known else 1, [], [])
            self._open[-1].append(loop)
            self._open.append(loop.steps)
            self._loops.append(loop)
            return command == "loopbycount" or turns is None
        if command == "loopgetindex" and self._loops and isinstance(name := self._number(value), str):
            self._loops[-1].indices.append(name)
            self.loop_indices.add(name)
            return True
        if command == "loopend" and self._loops:
            self._loops.pop()
            self._open.pop()
            return True
        return False

    def _texture(self, name: str, is_color: bool) -> str:
        if not name:
            return PICTURE
        parameter = self._effect.parameters.get(name)
        if parameter is None or parameter.kind != "texture" or parameter.elements:
            textures = [each.name for each in self._effect.parameters.values() if each.kind == "texture"]
            self.faults.append(
                f"its target {name!r} is not a texture of the file, so the picture is drawn into."
                f"{did_you_mean(name, textures)}"
            )
            return PICTURE
        if parameter.texture_kind not in (None, "2d"):
            self.faults.append(
                f"its target {name} is a {parameter.texture_kind} texture; only 2d ones are drawn"
            )
        elif is_color and format_of(parameter) is None:
            self.faults.append(
                f"its target {name} has half floats, as the format "
                f"{note(parameter.annotations, 'format')!r} is not known"
            )
        return name

    def _number(self, text: str) -> Any:
        """A parameter's name, a number or several; None if it is neither."""
        parameter = self._effect.parameters.get(text) if text.isidentifier() else None
        if parameter is not None and parameter.kind in ("scalar", "vector"):
            self.parameters.add(text)
            return text
        try:
            numbers = tuple(float(each.strip().rstrip("f")) for each in text.strip("(){} ").split(","))
        except ValueError:
            hint = did_you_mean(text, list(self._effect.parameters))
            self.faults.append(f"it takes a value from {text!r}, which is not a number of the file.{hint}")
            return None
        return numbers if len(numbers) > 1 else numbers[0]


def natural_use(effect: Effect, technique: Technique) -> Use:
    """What the technique was written as."""
    script, passes = Script(effect, technique, "material"), technique.passes.values()
    covers = any(
        PICTURE in step.targets.colors and (not isinstance(step, Draw) or step.what == "buffer")
        for step in flattened(script.steps)
    )
    if script.scope == "scene" or script.order in ("preprocess", "postprocess") or script.external:
        return "post"
    if (covers or script.result) and script.scope != "object":
        return "post"
    used = {name.lower() for pass_ in passes for name in pass_.parameters_used()}
    inputs = {each.semantic for pass_ in passes for each in pass_.inputs}
    if any("matrixtransform" in name for name in used) and "NORMAL" not in inputs:
        return "sprite"
    if not passes:
        return "post"
    if not all(map(is_screen_space, passes)) or script.scope == "object":
        return "material"
    has_vertex_shader = any(pass_.has_vertex_shader for pass_ in passes)
    is_for_sprites = "COLOR" in inputs or any("sprite" in name for name in used)
    # A file with no technique is a WPF effect, or like one.
    return "sprite" if is_for_sprites and not has_vertex_shader and technique.name != "KliegEntry" else "post"
