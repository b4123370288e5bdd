"""The inspector's layout: a toolbar, the scene tree and frame times on the left, properties on the right."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

from klieg.engine.app.inspector.host import State
from klieg.engine.app.inspector.listing import title_of
from klieg.engine.app.inspector.profiler import Profiler
from klieg.engine.app.inspector.timeline import Timeline
from klieg.engine.app.inspector.tree import Tree
from klieg.engine.interface.hud import Button, Foldout, Hud, Panel
from klieg.engine.interface.properties import PropertyEditor
from klieg.engine.interface.properties.rows import DIM, REFUSED, THEME, shortened
from klieg.engine.scene.camera import OrthographicCamera

_LEFT, _RIGHT, _EDGE, _PADDING = 256, 330, 8, 6
# A smaller window shrinks the panels, but no further than can be read.
_ROOMY, _SMALLEST_SCALE = (1120, 600), 0.7
_EDITOR_SECONDS, _TIMELINE_SECONDS = 0.1, 0.4
_SWITCHES = {
    "paused": ("Pause", "Freeze the game (F9)."),
    "free_camera": (
        "Free camera",
        "Look round without moving the game's camera. A drag in the scene starts it.",
    ),
    "show_colliders": (
        "Colliders",
        "Green: dynamic. Yellow: kinematic. Blue: static. Orange: character. "
        "Violet: a shape. Red: sensor or trigger.",
    ),
    "show_paths": (
        "Paths",
        "The edges of each NavGrid, its flow fields, and the paths that are being followed.",
    ),
    "game_mouse": ("Game mouse", "Give the mouse back to the game, and play with the inspector open."),
}


class Panels:
    def __init__(self, app: Any, state: State, profiler: Profiler, close: Callable[[], None]) -> None:
        self._app, self._state, self._profiler = app, state, profiler
        hud = self.hud = Hud()
        hud.theme = THEME
        self._switches: dict[str, Button] = {}
        bar = hud.panel(
            layout="row",
            anchor="top",
            margin=_EDGE,
            padding=4,
            gap=3,
            offset=((_LEFT - _RIGHT) / 2, 0),
            shadow=False,
        )
        for name, (text, tooltip) in _SWITCHES.items():
            self._switches[name] = bar.button(text, partial(self._flip, name), tooltip=tooltip)
            if name == "paused":
                bar.button("Step", self._step, tooltip="Run one frame of one fixed step (F10).")
        bar.button("×", close, tooltip="Close the inspector.")
        self._hint_panel = hud.panel(
            anchor="bottom", margin=_EDGE, padding=5, offset=bar.offset, shadow=False, border=0
        )
        self._errors = self._hint_panel.text(size=12, color=REFUSED, shadow=False, font="mono", width=480)
        self._hint = self._hint_panel.text(size=12, color=DIM, shadow=False, align="center")

        self._tree_fold = self._window("Scene", "top_left", _LEFT)
        self._tree = Tree(app, state, self._tree_fold)
        self._time_fold = self._window("Frame", "bottom_left", _LEFT)
        self._timeline = Timeline(app, profiler, self._time_fold, _LEFT - 2 * _PADDING)
        self._gpu = self._time_fold.checkbox(
            "Wait for the GPU", partial(setattr, state, "wait_for_gpu"), size=12,
            tooltip="Wait after each pass, so that its time includes the GPU's work. This slows the frame.",
        )  # fmt: skip
        self._editor_fold = self._window("", "top_right", _RIGHT)
        self._editor_list = self._editor_fold.column(stretch=True, scroll=True)
        self.editor = PropertyEditor(self._editor_list)
        self._editor_wait = self._timeline_wait = 0.0

    def _window(self, title: str, anchor: str, width: float) -> Foldout:
        panel: Panel = self.hud.panel(
            anchor=anchor, margin=_EDGE, width=width, padding=_PADDING, shadow=False
        )
        return panel.foldout(title, open=True, indent=0, gap=4)

    def _flip(self, name: str) -> None:
        setattr(self._state, name, not getattr(self._state, name))

    def _step(self) -> None:
        self._state.paused, self._state.steps = True, 1

    def update(self, dt: float, note: str, errors: Sequence[str]) -> None:
        state = self._state
        self._fit()
        # The app shows them too, but under these panels.
        self._errors.text, self._errors.visible = "\n".join(errors)[:1000], bool(errors)
        for name, button in self._switches.items():
            button.color = "#2f74c9" if getattr(state, name) else None
        self._gpu.value = state.wait_for_gpu
        self._hint.text = "\n".join(filter(None, (note, self._keys())))
        if self._tree_fold.open:
            self._tree.update(dt)
        self._editor_wait -= dt
        if state.selected is not self.editor.target:
            self.editor.target, self._editor_list.scroll_offset = state.selected, (0, 0)
        elif self._editor_wait <= 0 and self._editor_fold.open:
            self._editor_wait = _EDITOR_SECONDS
            self.editor.refresh()
        self._editor_fold.heading = (
            "Nothing is selected" if state.selected is None else shortened(title_of(state.selected), 280)
        )
        self._editor_fold.leaf = state.selected is None
        self._timeline_wait -= dt
        if self._timeline_wait <= 0 and self._profiler.history:
            self._timeline_wait = _TIMELINE_SECONDS
            recent = [sum(frame) for frame in self._profiler.history][-30:]
            milliseconds = max(sum(recent) / len(recent), 1e-3)
            self._time_fold.heading = (
                f"Frame: {milliseconds:.1f} ms, {1000 / milliseconds:.{int(milliseconds > 100)}f} fps"
            )
            if self._time_fold.open:
                self._timeline.update()

    def _keys(self) -> str:
        if self._state.game_mouse:
            key = self._app.inspector_key
            is_captured = key is not None and self._app.input.mouse_captured
            return (
                f"{self._app.input.label(key)}: take the mouse back"
                if is_captured
                else "The game has the mouse"
            )
        if self._state.free_camera and isinstance(self._app.camera, OrthographicCamera):
            return "Drag or WASD: pan    Right: orbit    Wheel: zoom    F: go to selection"
        if self._state.free_camera:
            return "WASD, Q, E: fly    Drag: orbit    Right: look    Middle: pan    F: go to selection"
        return "Click: select    Drag an arrow: move    Drag elsewhere: free camera"

    def _fit(self) -> None:
        width, height = self._app.size
        scale = max(min(width / _ROOMY[0], height / _ROOMY[1], 1.0), _SMALLEST_SCALE)
        self.hud.reference_height = None if scale == 1 else max(height, 1) / scale
        room = height / scale - 2 * _EDGE
        heading = 2 * _PADDING + 27
        self._editor_list.max_height = max(room - heading, 20)
        times = max(0.5 * room - heading - 92, 20)
        self._timeline.list.max_height = times
        below = heading + (times + 92) * self._time_fold.open
        self._tree.list.max_height = max(room - below - heading - 27 - _EDGE, 20)
