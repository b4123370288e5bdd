"""The open inspector, as the app's frame calls it."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Iterator

from klieg.engine.app.inspector.flight import Flight
from klieg.engine.app.inspector.gizmos import Gizmos
from klieg.engine.app.inspector.host import Host, State
from klieg.engine.app.inspector.mouse import Mouse
from klieg.engine.app.inspector.panels import Panels
from klieg.engine.app.inspector.profiler import ANIMATION, OWN_WORK, Profiler
from klieg.engine.interface.hud import Hud
from klieg.engine.interface.hud.hud import end_hud
from klieg.engine.interface.input.lending import borrow_pointer, return_pointer
from klieg.engine.interface.properties.editor import undo_edit
from klieg.engine.scene.graph import graph_of
from klieg.engine.scene.node import Node
from klieg.renderer import RenderTarget
from klieg.shaders.errors import KliegError

PAUSE_KEY, STEP_KEY = "f9", "f10"


class Session:
    def __init__(self, host: Host, state: State, close: Callable[[], None]) -> None:
        self._host, self._app, self._state, self._close = host, host.app, state, close
        self._scene = host.app.scene
        self.profiler = Profiler()
        self.mark = self.profiler.mark
        self.flight = Flight(host.app, state)
        self._mouse = Mouse(host, state, self.flight)
        self._gizmos = Gizmos(state)
        self.panels = Panels(host.app, state, self.profiler, close)
        self._dt = 0.0
        host.resources.on_pass = self._start_pass
        borrow_pointer(host.app.input)

    def close(self) -> None:
        state = self._state
        state.paused, state.steps, state.free_camera, state.game_mouse = False, 0, False, False
        self._host.resources.on_pass = None
        return_pointer(self._app.input)
        end_hud(self.panels.hud)

    def press_key(self) -> None:
        """The inspector's key takes a captured mouse back from the game, and otherwise closes it."""
        if self._state.game_mouse and self._app.input.mouse_captured:
            self._state.game_mouse = False
        else:
            self._close()

    def huds(self, games: list[Hud], *, for_input: bool) -> list[Hud]:
        hidden = self._state.free_camera or (for_input and self._state.paused)
        return [self.panels.hud] if hidden else [*games, self.panels.hud]

    def take_input(self, pointer_on_hud: bool, real_dt: float) -> bool:
        """After the HUDs and before the game. Returns whether the game must leave the pointer alone."""
        self.mark(OWN_WORK)
        input, state, self._dt = self._app.input, self._state, self._dt + real_dt
        self._sync_with_the_game()
        return_pointer(input) if state.game_mouse else borrow_pointer(input)
        state.paused ^= input.raw.pressed(PAUSE_KEY)
        if input.raw.repeated(STEP_KEY):
            state.paused, state.steps = True, 1
        for key in (PAUSE_KEY, STEP_KEY):
            input.consume(key, hold=True)
        if not state.game_mouse:
            self._mouse.update(pointer_on_hud)
        if state.free_camera and not state.game_mouse and self.panels.hud.focused is None:
            self.flight.fly(real_dt)
        return not state.game_mouse

    def game_seconds(self, real_dt: float) -> float | None:
        """The real time that the game is to be given in this frame, or None if it is frozen."""
        state = self._state
        if not state.paused:
            state.steps = 0
            return real_dt
        if not state.steps:
            return None
        state.steps -= 1
        return float(self._app.fixed_step / (self._app.time_scale or 1))

    def _sync_with_the_game(self) -> None:
        state, scene = self._state, self._app.scene
        if scene is not self._scene:
            self._scene, state.selected, state.free_camera = scene, None, False
        if isinstance(state.selected, Node) and not state.selected.alive:
            state.selected = None
        self.flight.sync()

    @contextlib.contextmanager
    def _drawing(self) -> Iterator[None]:
        """Round the drawing of the scene. The game never sees the lines or the viewport that this adds."""
        # Otherwise the first pass would pose them, and be given animation's time.
        if (poses := graph_of(self._app.scene).poses) is not None:
            self.mark(ANIMATION)
            poses.apply()
        self.mark(OWN_WORK)
        self._sync_with_the_game()
        self._gizmos.rebuild(self._app, self.flight, self._mouse.axis)
        self.panels.update(self._dt, self._gizmos.summary, self._host.effect_errors())
        self._dt = 0.0
        with self._host.seen_through(self.flight.viewports()), self._gizmos.added_to(self._app.scene):
            yield

    def draw_scene(self, draw: Callable[[], RenderTarget]) -> RenderTarget:
        """An edit that cannot be drawn, such as a technique for another purpose, is taken back."""
        with self._drawing():
            try:
                return draw()
            except KliegError as error:
                if not undo_edit(self.panels.editor, error):
                    raise
            return draw()

    def _start_pass(self, name: str | None) -> None:
        if self._state.wait_for_gpu:
            self._app.device.finish()
        self.mark(("Drawing", name or "HUD"))

    def draw_huds(self, games: list[Hud], draw: Callable[[list[Hud]], None]) -> None:
        """Its own panels are timed apart from the game's HUD."""
        draw(self.huds(games, for_input=False)[:-1])
        self._start_pass(None)
        # A software driver would finish the scene when the panels upload something, and in their time.
        if self._app.device.info.software:
            self.mark(("Waiting", "for the software driver"))
            self._app.device.finish()
        self.mark(OWN_WORK)
        draw([self.panels.hud])
