"""The workbench's controls: how the effect is shown on the left, and its parameters on the right."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from functools import partial
from typing import Any

from klieg.engine import Hud, Panel, PropertyEditor
from klieg.games.command import samples
from klieg.games.command.workbench.lighting import Handle

_LEFT, _RIGHT, _EDGE = 276, 340, 8
_ROOMY, _SMALLEST_SCALE = (1120, 600), 0.7
_DIM, _GUESS, _CHOSEN = "#9aa3b5", "#ffc24d", "#2f74c9"
_SECTIONS = ("Parameters", "Textures", "More parameters", "Filled by the engine", "Unused")
_KEYS = (
    ("Drag, wheel, F", "orbit, zoom, frame"), ("T, M", "next technique, next model"), ("Space", "pause time"),
    ("Hold O", "without the post effect"), ("W, S", "wireframe, statistics"), ("P", "print the Python"),
    ("H", "hide these panels"), ("Right click", "reset a value, on its name"),
)  # fmt: skip


class Panels:
    def __init__(self, bench: Any) -> None:
        self._bench, self._app = bench, bench.app
        hud = self.hud = Hud()
        hud.theme = PropertyEditor.THEME
        bench.app.overlays.append(hud)
        self.handle = Handle(bench.app, hud, bench.stage.lighting)

        style: dict[str, Any] = {"margin": _EDGE, "padding": 8, "gap": 4, "shadow": False, "scroll": True}
        self._left = hud.panel(anchor="top_left", width=_LEFT, **style)
        self._left.text(bench.choices.path.name, size=16, bold=True, shadow=False, stretch=True, width=1)
        self._choices = self._left.column(gap=4, stretch=True)
        self._lights = PropertyEditor(self._left, bench.stage.lighting, sections="Lighting")
        self._notes = self._left.foldout("Notes", open=True, indent=4, gap=6)
        keys = self._left.foldout("Keys", indent=4)
        for key, meaning in _KEYS:
            row = keys.row(gap=4)
            row.text(key, width=88, size=12, shadow=False)
            row.text(meaning, size=12, color=_DIM, shadow=False)

        self._right = hud.panel(anchor="top_right", width=_RIGHT, **style)
        buttons = self._right.row(gap=4, stretch=True)
        self.print_button = buttons.button("Print Python", bench.print_source, stretch=True, tooltip="P")
        self._pause = buttons.button("Pause", bench.toggle_pause, stretch=True, tooltip="Space")
        buttons.button("Reset all", bench.reset, stretch=True, tooltip="Go back to the file's own values.")
        self.editor = PropertyEditor(
            self._right, sections=_SECTIONS, on_change=self._edited, on_reset=bench.reset
        )

        self._error = hud.panel(
            anchor="bottom", margin=_EDGE, padding=16, color="#2a1416", border_color="#ff8a8080"
        )
        self._error_text = self._error.text(size=13, font="mono", color="#ffb4ad", shadow=False, align="left")
        self._subject: Any = None
        self._shown: object = None
        self.update()

    def say(self, text: str) -> None:
        self.hud.toast(text, size=16, anchor="bottom", margin=40)

    def _edited(self, name: str, value: Any) -> None:
        was_guessed = name in self.editor.marks
        self._bench.set_value(name, value)
        if was_guessed:
            self._show_notes()
            self.editor.refresh()

    def update(self) -> None:
        bench, (width, height) = self._bench, self._app.size
        subject = bench.subject
        self.hud.visible ^= self._app.input.pressed("h")
        scale = max(min(width / _ROOMY[0], height / _ROOMY[1], 1.0), _SMALLEST_SCALE)
        self.hud.reference_height = None if scale == 1 else max(height, 1) / scale
        self._left.max_height = self._right.max_height = max(height / scale - 2 * _EDGE, 20)
        if (subject, bench.techniques) != self._shown:
            self._subject, self._shown = subject, (subject, bench.techniques)
            self._show_choices()
            self._show_notes()
            self.editor.target = subject and subject.effect
        self.handle.update(subject is not None and subject.kind != "sprite")
        self._pause.color = _CHOSEN if bench.paused else None
        # The engine shows a broken save by itself, but under these panels.
        problem = (subject and subject.effect.error) or bench.problem
        self._error.visible = problem is not None
        if problem is not None:
            self._error_text.text = "\n".join(str(problem).splitlines()[:12])
            self._error_text.width = max(width / scale - 2 * _EDGE - 32, 100)

    def _show_choices(self) -> None:
        bench, subject, panel = self._bench, self._subject, self._choices
        panel.clear()
        if subject is not None:
            self._show_kinds()
        techniques = panel.foldout("Technique", open=True, indent=0, gap=0).column(
            gap=0, stretch=True, max_height=165
        )
        for name in bench.techniques:
            is_current = subject is not None and name == subject.effect.technique
            row = techniques.foldout(
                name, leaf=True, selected=is_current, on_select=partial(bench.choose, technique=name)
            )
            if is_current:
                row.scroll_into_view()

    def _show_kinds(self) -> None:
        bench, subject, panel = self._bench, self._subject, self._choices
        kinds = ("material", "post") if bench.on_a_model else ("material", "post", "sprite")
        _buttons(
            panel,
            kinds,
            subject.kind,
            lambda kind: bench.choose(kind=kind),
            "Draw the file as this kind of effect.",
        )
        if subject.kind == "material" and not bench.on_a_model:
            _buttons(
                panel,
                samples.MODELS,
                bench.choices.model,
                lambda model: bench.choose(model=model),
                "The model (M).",
            )

    def _show_notes(self) -> None:
        subject = self._subject
        self._notes.clear()
        notes = []
        if subject is not None:
            guessed = self.editor.marks = subject.still_guessed()
            if guessed:
                notes.append((f"Guessed, as the file gives no value: {', '.join(guessed)}.", _GUESS))
            notes += [(subject.written_as.note, _DIM)] * bool(subject.written_as.note)
            notes += [(f"{name} is not set: {error}", _GUESS) for name, error in subject.refused.items()]
            for warning in (
                self._bench.stage.effects[-1].describe().warnings if subject.kind != "sprite" else ()
            ):
                notes.append((warning.removeprefix(f"{subject.path.name}: ").partition(" Set ")[0], _DIM))
        for text, color in notes:
            self._notes.text(text, size=12, color=color, shadow=False, stretch=True, width=1)
        self._notes.visible = bool(notes)


def _buttons(
    panel: Panel, names: Iterable[str], chosen: str, choose: Callable[[str], object], tooltip: str
) -> None:
    row = panel.row(gap=3, stretch=True)
    for name in names:
        color = _CHOSEN if name == chosen else None
        row.button(name.title(), partial(choose, name), stretch=True, color=color, tooltip=tooltip)
