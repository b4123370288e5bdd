"""The workbench itself: it loads the effect, keeps it on the stage, and answers the keys."""

from __future__ import annotations

import re
import sys
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

from klieg import engine
from klieg.engine import App, KliegError
from klieg.games.command import samples
from klieg.games.command.workbench.panels import Panels
from klieg.games.command.workbench.stages import ModelStage, Stage
from klieg.games.command.workbench.subject import Choices, Subject


class Workbench:
    """With `patient`, a file that cannot be compiled or drawn is shown as an error until it is mended."""

    def __init__(
        self,
        app: App,
        stage: Stage,
        choices: Choices,
        *,
        panels: bool,
        guess: bool = True,
        patient: bool = False,
    ) -> None:
        self.app, self.stage, self.choices, self._guess = app, stage, choices, guess
        self.on_a_model = isinstance(stage, ModelStage)
        self.subject: Subject | None = None
        #: Why the last change or save was not taken up.
        self.problem: Exception | None = None
        #: Known even while the one in use cannot be drawn.
        self.techniques: tuple[str, ...] = ()
        self.wireframe = False
        self._tried: object = None
        try:
            subject = Subject(choices, on_a_model=self.on_a_model, guess=guess)
        except KliegError as error:
            if not patient or not getattr(error, "line", None):
                raise
            self._report(error)
        else:
            for name, refusal in subject.refused.items():
                raise KliegError(f"--set {name}: {refusal}")
            if patient:
                self.choose()
            else:
                self._show(subject, choices)
        self.panels = Panels(self) if panels else None
        app.on_update(self._update)

    def _show(self, subject: Subject, choices: Choices) -> None:
        self.techniques = subject.written_as.techniques
        self.stage.show(subject, choices.model)
        self.subject, self.choices = subject, choices
        self.set_wireframe(self.wireframe)
        subject.note_version()

    def _report(self, error: Exception) -> None:
        if str(error) != str(self.problem):
            print(f"klieg: {error}", file=sys.stderr)
        self.problem = error

    def choose(self, **changes: Any) -> bool:
        """Load the effect again with other choices. If it then cannot be drawn, all stays as it was."""
        choices, before = replace(self.choices, **changes), (self.subject, self.choices)
        try:
            self._show(Subject(choices, on_a_model=self.on_a_model, guess=self._guess), choices)
            self.app.draw()
        except KliegError as error:
            self._report(error)
            self.subject, self.choices = before
            if self.subject is None:
                self.stage.clear()
            else:
                self._show(self.subject, self.choices)
            return False
        self.problem = None
        return True

    def set_value(self, name: str, value: Any) -> None:
        assert self.subject is not None
        # A part must follow its whole, and an emptied texture is the file's again.
        values = {other: each for other, each in self.choices.values.items() if other != name}
        if isinstance(value, str):
            self.choose(values=values | ({name: value} if value else {}))
        else:
            for effect in self.stage.effects:
                effect[name] = value
            self.choices = replace(self.choices, values=values | {name: value})
            self.subject.values.pop(name, None)
            self.subject.values[name] = value

    def reset(self, name: str | None = None) -> None:
        """Go back to the file's value, or the guess, for one parameter or for all."""
        self.choose(
            values={other: each for other, each in self.choices.values.items() if name not in (None, other)}
        )

    def set_wireframe(self, on: bool) -> None:
        self.wireframe = on
        if self.subject is not None and self.subject.kind == "material":
            for effect in self.stage.effects:
                if effect.wireframe != on:
                    effect.wireframe = on
            self.subject.note_version()

    @property
    def paused(self) -> bool:
        return not self.app.time_scale

    def toggle_pause(self) -> None:
        self.app.time_scale = 1.0 if self.paused else 0.0

    def source(self) -> str:
        """A program that draws what is on the screen."""
        app, subject, stage = self.app, self.subject, self.stage
        if subject is None:
            return ""
        size = f"{tuple(app.size)}{f', samples={app.samples}' * (app.samples > 1)}"
        lines = [f"app = App({size})", "scene = app.scene", "", *subject.source()]
        lines += ["effect.wireframe = True"] * (self.wireframe and subject.kind == "material")
        lines += [*stage.source(subject, self.choices.model), *stage.lighting.source(), stage.camera_source()]
        if self.paused:
            lines += [f"app.step(dt={app.scene.time:.6g})", "app.time_scale = 0"]
        body = "\n".join([*lines, *stage.pose_source(), "app.run()"])
        code = re.sub(r"'[^'\n]*'|#.*", "", body)
        names = sorted(set(re.findall(r"(?<![.\w])(?:[A-Z]\w+|load_model)", code)) & set(dir(engine)))
        head = f"from klieg.engine import {', '.join(names)}\n"
        if "samples." in code:
            head += "from klieg.games.command import samples  # stand-ins for your own models and pictures\n"
        return f"{head}\n{body}\n"

    def print_source(self) -> None:
        if source := self.source():
            print(source, flush=True)
            self.app.input.clipboard = source
            if self.panels is not None:
                self.panels.say("Python printed, and copied to the clipboard")

    def _saved_at(self) -> object:
        """Of the effect, and of the includes that were read before its error."""
        paths = (self.choices.path, *map(Path, getattr(self.problem, "files", ())))
        return max((path.stat().st_mtime_ns for path in paths if path.is_file()), default=None)

    def _follow_the_file(self) -> None:
        subject = self.subject
        if subject is not None and subject.was_saved:
            subject.note_version()
            self.choose()
        elif (subject is None or subject.effect.error is not None) and self._tried != self._saved_at():
            # The engine keeps the old version if the save took away the technique in use.
            if self.choices.technique is not None and _lacks_its_technique(self.choices):
                self.choose(technique=None)
            elif subject is None:
                self.choose()
            self._tried = self._saved_at()

    def _update(self, dt: float) -> None:
        app, pressed, subject = self.app, self.app.input.pressed, self.subject
        self._follow_the_file()
        actions: dict[str, Callable[[], object]] = {
            "escape": app.quit,
            "p": self.print_source,
            "f": self.stage.frame,
            "space": self.toggle_pause,
            "w": lambda: self.set_wireframe(not self.wireframe),
            "s": lambda: setattr(app.hud, "show_stats", not app.hud.show_stats),
        }
        for key, action in actions.items():
            if pressed(key):
                action()
        if subject is not None:
            if pressed("t"):
                any(self.choose(technique=name) for name in _after(subject.effect.technique, self.techniques))
            elif pressed("m") and not self.on_a_model and subject.kind == "material":
                self.choose(model=_after(self.choices.model, tuple(samples.MODELS))[0])
            elif subject.kind == "post" and (pressed("o") or app.input.released("o")):
                subject.effect.enabled = not app.input.held("o")
        if self.panels is not None:
            self.panels.update()


def _lacks_its_technique(choices: Choices) -> bool:
    try:
        return (
            choices.technique
            not in engine.describe_effect(choices.path, **choices.compile_options).techniques
        )
    except KliegError:
        return False


def _after(current: str, options: tuple[str, ...]) -> tuple[str, ...]:
    """The others, starting with the next."""
    at = options.index(current) if current in options else -1
    return options[at + 1 :] + options[: max(at, 0)]
