"""The app: a window or a headless picture, a scene, and the loop that runs it."""

from __future__ import annotations

import contextlib
import io
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from types import TracebackType
from typing import TYPE_CHECKING, Any, Self

from klieg.engine.app.frames import Frames
from klieg.engine.app.reloading import Reloader
from klieg.engine.app.scene import Scene, free
from klieg.engine.app.screen import Screen
from klieg.engine.core.errors import SceneError, SettingError, integer, number, pixel_size
from klieg.engine.core.pacing import FramePacer
from klieg.engine.core.settings import Setting, flag_setting, instance_of, optional
from klieg.engine.core.startup import preloading
from klieg.engine.scene.callbacks import Updates
from klieg.renderer import Window, create_device

if TYPE_CHECKING:
    from klieg.engine.interface.hud import Hud

# After a stall the game slows down rather than leaps.
LONGEST_FRAME = 0.25
FRAMES_WITHOUT_DISPLAY = 120
_RELOAD_SECONDS = 0.2
_ENGINE_FOLDER = Path(__file__).parents[1]


class App(Frames):
    """Opens a window, or with `headless` draws off screen; by default, when there is no display.

    `renderer="null"` draws nothing, for tests of game logic and for servers. `gpu` picks a headless adapter
    by its number in `klieg doctor` or part of its name. It is a context manager.

    `size` is in logical pixels. `title`, `vsync`, `fullscreen` and `resizable` are the window's.
    """

    max_fps = Setting(
        optional(partial(number, least=1)),
        "The most frames a second, or None for no limit but vsync. Headless, it holds `run` and not `step`.",
    )
    hot_reload = flag_setting("Whether effect files are compiled again when they are saved.")

    def __init__(
        self,
        size: tuple[int, int] = (1280, 720),
        *,
        title: str = "Klieg",
        headless: bool | None = None,
        samples: int = 1,
        renderer: str = "opengl",
        vsync: bool = True,
        fullscreen: bool = False,
        resizable: bool = True,
        gpu: int | str | None = None,
        fixed_step: float = 1 / 60,
        hot_reload: bool = True,
        max_fps: float | None = None,
    ) -> None:
        Updates.__init__(self)
        self.paused, self.time_scale, self.fixed_step = False, 1.0, fixed_step
        self.hot_reload, self.measure_gpu, self.max_fps = hot_reload, False, max_fps
        size = pixel_size("size", size)
        window: dict[str, Any] = {
            "title": title,
            "vsync": vsync,
            "fullscreen": fullscreen,
            "resizable": resizable,
        }
        with preloading():
            device = create_device(renderer, headless=headless, size=size, gpu=gpu, **window)
        try:
            self._set_up_display(device, size, samples)
        except BaseException:
            device.close()
            raise
        self._asked_for_no_window = bool(headless) or renderer == "null"
        self._set_up_frames()
        self._pacer = FramePacer()
        self._set_up_inspector()
        self._screen: Screen | None = None
        self._next_screen: Screen | Callable[[App], object] | None = None
        self._in_frame = self._quitting = self._closing = self._presents_late = False
        self._reloaded_at = 0.0
        self._reset_viewports()
        self._show(Scene())

    def _show(self, scene: Scene) -> None:
        super()._show(scene)
        self._reloader = Reloader(scene)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _repr_png_(self) -> bytes | None:
        """What Jupyter shows for an app."""
        if self.closed:
            return None
        from PIL import Image

        if not self._in_frame:
            self.draw()
        file = io.BytesIO()
        Image.fromarray(self.screenshot()).save(file, "png")
        return file.getvalue()

    @property
    def scene(self) -> Scene:
        """The scene that is shown. Assigning another leaves this one as it is, to come back to."""
        return self._scene

    @scene.setter
    def scene(self, scene: Scene) -> None:
        self._show(instance_of(Scene)("scene", scene))

    @property
    def hud(self) -> Hud:
        """The scene's HUD."""
        return self._scene.hud

    @property
    def window(self) -> Window | None:
        """The window, with its `title`, `fullscreen` and `vsync`; None when headless."""
        return self.device.window

    @property
    def headless(self) -> bool:
        """Whether it has no window."""
        return self.device.window is None

    @property
    def screen(self) -> Screen | None:
        """The `Screen` that is shown, if one is."""
        return self._screen

    def switch(self, screen: Screen | Callable[[App], object]) -> None:
        """Free the scene and go to a `Screen`, or to what a function of the app builds.

        It starts with an empty scene, one viewport, no post effects and no pause. The app's own callbacks
        stay. During a frame, the switch waits until the updates have run.
        """
        if isinstance(screen, type) or not (isinstance(screen, Screen) or callable(screen)):
            raise SettingError(f"switch takes an instance of Screen or a function of the app, not {screen!r}")
        self._check_open()
        self._next_screen = screen
        if not self._in_frame:
            self._change_screen()

    def _change_screen(self) -> None:
        was_in_frame, self._in_frame = self._in_frame, True
        try:
            while (screen := self._next_screen) is not None:
                self._next_screen = None
                self._leave_screen()
                self._reset_viewports()
                self._show(Scene())
                self.paused, self.time_scale, self._input.mouse_captured = False, 1.0, False
                self._feed.skip_fixed_steps()
                if isinstance(screen, Screen):
                    self._screen, screen.app, screen.scene = screen, self, self._scene
                    self._scene.on_update(screen.update)
                    self._scene.on_fixed_update(screen.fixed_update)
                    screen.enter()
                else:
                    screen(self)
                for camera in self._show_cameras():
                    camera.on_tick(0.0)
        finally:
            self._in_frame = was_in_frame

    def _leave_screen(self) -> None:
        screen, self._screen = self._screen, None
        try:
            if screen is not None:
                screen.leave()
        finally:
            free(self._scene)
            if "audio" in self.__dict__:
                self._mixer.stop_looping_effects()

    def step(self, frames: int = 1, dt: float = 1 / 60) -> None:
        """Update and draw `frames` frames of `dt` seconds each, and wait until the last is finished."""
        frames, dt = integer("frames", frames, least=0), number("dt", dt, least=0)
        self._check_idle()
        self._reload()
        for _ in range(frames):
            self._run_frame(dt)
            if self.closed:
                return
        self.device.finish()

    def run(self, frames: int | None = None) -> None:
        """Run until `quit` is called, the window is closed, or `frames` have been drawn.

        A window runs by the clock, and is closed by quitting or by an exception. Headless, each frame is one
        fixed step long and the app stays open to be read. With no display, and neither `headless` nor
        `frames` asked for, it stops after a short run.
        """
        self._check_idle()
        if frames is None and self.headless and not self._asked_for_no_window:
            frames = FRAMES_WITHOUT_DISPLAY
            print(
                f"Klieg found no display, so it draws {frames} frames off screen and stops.", file=sys.stderr
            )
        left = float("inf") if frames is None else integer("frames", frames, least=0)
        window, last, self._quitting = self.window, time.perf_counter() - self.fixed_step, False
        # A software driver's threads then fill each picture while the next update runs.
        self._presents_late = window is not None and self.device.info.software
        try:
            while left and not self._quitting and not self.closed:
                now = time.perf_counter()
                if now - self._reloaded_at > _RELOAD_SECONDS:
                    self._reload()
                self._run_frame(min(now - last, LONGEST_FRAME) if window else self.fixed_step)
                if window is None:
                    self._pacer.wait(self.max_fps)
                self._quitting |= window is not None and window.close_requested
                last, left = now, left - 1
        except BaseException as error:
            if window is not None:
                self.close()
            error.__traceback__ = _from_the_game(error)
            raise
        finally:
            self._presents_late = False
        self._present()
        if self._quitting and window is not None:
            self.close()

    def quit(self) -> None:
        """End `run` after this frame."""
        self._quitting = True

    def close(self) -> None:
        """Free everything and close the window; during a frame, at its end. Closing twice is harmless."""
        if self._in_frame:
            self._closing = True
        elif not self.closed:
            self._size = self.size
            with contextlib.ExitStack() as steps:
                steps.callback(self.device.close)
                steps.callback(self._renderer.close)
                steps.callback(self._feed.close)
                if self._inspection is not None:
                    steps.callback(self._inspector.close)
                if "audio" in self.__dict__:
                    steps.callback(self._mixer.close)
                screen, self._screen = self._screen, None
                if screen is not None:
                    screen.leave()

    def _check_idle(self) -> None:
        self._check_open()
        if self._in_frame:
            raise SceneError("step and run cannot be called from a callback: the app is in a frame already")

    def _reload(self) -> None:
        self._reloaded_at = time.perf_counter()
        if self.hot_reload:
            files = list(self._renderer.drawables.effect_files())
            if post := self.__dict__.get("post"):
                from klieg.engine.graphics.post import chain

                files += chain.effect_files(post)
            if huds := self._huds():
                from klieg.engine.interface.hud.hud import effect_files

                files += effect_files(huds)
            self._reloader.poll(files)

    def _run_frame(self, real_dt: float) -> None:
        started, self._in_frame = time.perf_counter(), True
        try:
            self._update(real_dt)
            updated = time.perf_counter()
            self._mark("Waiting", "for the display")
            self._present()
            if self._next_screen is not None:
                self._mark("Game", "changing screens")
            started += time.perf_counter() - updated
            self._change_screen()
            self._frames += 1
            self._update_ms = (time.perf_counter() - started) * 1000
            minimized = self.window is not None and self.window.minimized
            if not minimized and not self._closing:
                self._draw()
                self._mark("Waiting", "for the display")
                if self._presents_late and self.max_fps is None:
                    self.device.flush()
                else:
                    self._present()
            if self.window is not None:
                self._pacer.wait(self.max_fps, minimized)
            if self._inspection is not None:
                self._inspection.profiler.end_frame()
        finally:
            self._in_frame = False
            if self._closing:
                self.close()


def _from_the_game(error: BaseException) -> TracebackType | None:
    """The traceback from the game's own first function on, if the error came through one."""
    entry = error.__traceback__
    while entry is not None and Path(entry.tb_frame.f_code.co_filename).is_relative_to(_ENGINE_FOLDER):
        entry = entry.tb_next
    return entry or error.__traceback__
