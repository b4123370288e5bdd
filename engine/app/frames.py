"""One frame of an app: its input, the game's updates, the drawing and its statistics."""

from __future__ import annotations

import contextlib
import time
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

from klieg.engine.app.inspecting import Inspecting
from klieg.engine.app.pointer import Pointer, first_shown
from klieg.engine.app.scene import Scene, hud_in_use
from klieg.engine.app.statistics import FrameStats, measured
from klieg.engine.core.settings import flag_setting, number_setting
from klieg.engine.interface.input import Input, input_feed
from klieg.engine.scene import stepping
from klieg.engine.scene.callbacks import Mark, Updates
from klieg.engine.scene.graph import graph_of
from klieg.renderer import RenderTarget
from klieg.shaders.attributes import read_only

if TYPE_CHECKING:
    from klieg.engine.gameplay.audio import Audio, Mixer
    from klieg.engine.gameplay.collision import Hit
    from klieg.engine.interface.hud import Hud
    from klieg.engine.interface.hud.layout import HudLayout


class Frames(Inspecting, Updates):
    paused = flag_setting("While true, game time stands still: updates get a dt of 0 and fixed steps stop.")
    time_scale = number_setting("Seconds of game time for each real second.", least=0)
    fixed_step = number_setting("The seconds of game time in a fixed step.", least=1e-4)
    measure_gpu = flag_setting(
        "Whether `stats` has the GPU's time and counters. Each frame then waits for it."
    )

    _next_screen: object

    def _set_up_frames(self) -> None:
        self._input = Input(self.device.window)
        self._feed = input_feed(self._input)
        self._stats = FrameStats()
        self._overlays: list[Hud] = []
        self._pointer = Pointer()
        self._pointer_on_hud = self._audio_paused = False
        self._frames = 0
        self._real_dt = self._update_ms = self._smooth_seconds = 0.0
        self._drawn_at = time.perf_counter()
        self._unpresented: RenderTarget | None = None

    def _show(self, scene: Scene) -> None:
        super()._show(scene)
        self._unstepped = 0.0

    @read_only
    def overlays(self) -> list[Hud]:
        """A list to append further `Hud`s to. They stay when the screen changes.

        They are drawn over the scene's HUD, the last on top, and get input before it.
        """
        return self._overlays

    @property
    def input(self) -> Input:
        """Keys, mouse and gamepads."""
        return self._input

    @read_only
    def mouse_hit(self) -> Hit | None:
        """What a ray from the mouse meets first, or from the middle of the picture while it is captured.

        It is None over a widget, and over nothing.
        """
        if self._pointer_on_hud:
            return None
        captured, (width, height) = self._input.mouse_captured, self.size
        x, y = (width / 2, height / 2) if captured else self._input.mouse_position
        x, y = x * self.pixel_ratio, y * self.pixel_ratio
        for view in reversed(self._screen_views()):
            if view.viewport is not None and view.contains(x, y):
                hit = first_shown(self._scene, view.viewport, *view.ray(x, y), captured)
                # One that is drawn over another, as for a weapon, shows that one wherever it has nothing.
                if hit is not None or view.viewport.clear == "all":
                    return hit
        return None

    @cached_property
    def audio(self) -> Audio:
        """Sound and music; silent when headless."""
        from klieg.engine.gameplay.audio import Audio

        return Audio(enabled=self.device.window is not None)

    @property
    def _mixer(self) -> Mixer:
        from klieg.engine.gameplay.audio import Mixer

        return Mixer(self.audio)

    @property
    def stats(self) -> FrameStats:
        """What the last frame drew and cost."""
        return self._stats

    @property
    def step_fraction(self) -> float:
        """How far game time is past the last fixed step, from 0 to 1: for drawing between two steps."""
        return min(max(self._unstepped / self.fixed_step, 0.0), 1.0)

    @property
    def closed(self) -> bool:
        """Whether `close` has been called, or the window closed."""
        return self.device.closed

    def _update(self, real_dt: float) -> None:
        self._mark("Engine", "input and HUD")
        real_dt = self._real_dt = self._feed.begin_frame(real_dt)
        huds, self._pointer_on_hud = self._huds(), False
        if self._inspection is not None:
            huds = self._inspection.huds(huds, for_input=True)
        if huds:
            from klieg.engine.interface.hud.hud import update_huds

            self._pointer_on_hud = update_huds(huds, self._input, self._hud_layout())
        self._take_inspector_key()
        seconds: float | None = real_dt
        if (inspection := self._inspection) is not None:
            self._pointer_on_hud |= inspection.take_input(self._pointer_on_hud, real_dt)
            seconds = inspection.game_seconds(real_dt)
        if seconds is None:
            self._feed.skip_fixed_steps()
        else:
            all_code_ran = self._update_game(seconds, None if inspection is None else inspection.mark)
            if (key := self._inspector_key) is not None and key.after_game(all_code_ran):
                self._inspector.open()
        self._update_audio(real_dt, self.paused or seconds is None)

    def _update_game(self, real_dt: float, mark: Mark) -> bool:
        """Return False if time passed but no fixed step was due."""
        input, scene = self._input, self._scene
        self._mark("Engine", "pointer and cameras")
        if graph_of(scene).pointer_rows or self._pointer.hovering:
            self._pointer.update(input, None if self.paused else self.mouse_hit)
        dt = 0.0 if self.paused else real_dt * self.time_scale
        for camera in self._show_cameras():
            if not self.paused:
                camera.on_input(dt, real_dt, input)
        stepped = self._take_fixed_steps(scene, dt, mark)
        stepping.update(scene, dt, real_dt, self, mark)
        self._show_cameras()
        stepping.tick(scene, dt, mark)
        return stepped or not dt

    def _update_audio(self, real_dt: float, paused: bool) -> None:
        if (audio := self.__dict__.get("audio")) is not None:
            self._mark("Engine", "audio")
            if paused != self._audio_paused:
                audio.paused = self._audio_paused = paused
            camera = self.camera
            self._mixer.update(camera.world_position, camera.forward, camera.up, real_dt)

    def _take_fixed_steps(self, scene: Scene, dt: float, mark: Mark) -> bool:
        """Return whether there were any."""
        feed, step, took_any = self._feed, self.fixed_step, False
        self._unstepped += dt
        try:
            # The slack makes frames that add up to a step take it, whatever the rounding.
            # A screen that has asked to be left gets no more: it would end the game twice.
            while self._unstepped >= step * (1 - 1e-6) and self._next_screen is None:
                self._unstepped -= step
                feed.begin_fixed_step()
                stepping.fixed_update(scene, step, self, mark)
                took_any = True
        finally:
            feed.end_fixed_steps()
        if not dt:
            feed.skip_fixed_steps()
        stepping.interpolate(scene, dt, self.step_fraction, mark)
        return took_any

    def _huds(self) -> list[Hud]:
        """From the bottom one to the top one."""
        own = hud_in_use(self._scene)
        return self._overlays if own is None else [own, *self._overlays]

    def _hud_layout(self) -> HudLayout:
        from klieg.engine.interface.hud.layout import HudLayout

        shown = [viewport for viewport in self._viewports if viewport.enabled and viewport.target is None]
        return HudLayout(self.size, self.pixel_ratio, shown, self._stats, self._real_dt, self._frame)

    def draw(self) -> None:
        """Draw the scene as it is now, without advancing time."""
        self._draw()
        self._present()

    def _draw(self) -> None:
        self._check_open()
        device, started = self.device, time.perf_counter()
        counters, gpu = device.counters, dict[str, Any]()
        before = counters.draw_calls, counters.primitives, counters.uploaded_bytes
        with measured(device, gpu) if self.measure_gpu else contextlib.nullcontext():
            inspection = self._inspection
            if inspection is None:
                picture = self._picture = self._draw_scene()
                self._draw_huds(picture, self._huds())
            else:
                picture = self._picture = inspection.draw_scene(self._draw_scene)
                inspection.draw_huds(self._huds(), partial(self._draw_huds, picture))
        now = time.perf_counter()
        seconds, self._drawn_at = now - self._drawn_at, now
        self._smooth_seconds += (seconds - self._smooth_seconds) * max(0.1, 1 / max(self._frames, 1))
        self._stats = FrameStats(
            frame=self._frames,
            fps=1 / max(self._smooth_seconds, 1e-9),
            update_ms=self._update_ms,
            draw_ms=(now - started) * 1000,
            draw_calls=counters.draw_calls - before[0],
            primitives=counters.primitives - before[1],
            entities=len(self._scene),
            visible=self._compositor.visible,
            shadow_maps=self._renderer.shadows.drawn,
            uploaded_bytes=counters.uploaded_bytes - before[2],
            **gpu,
        )
        self._unpresented = picture

    def _draw_huds(self, picture: RenderTarget, huds: list[Hud]) -> None:
        if huds:
            from klieg.engine.interface.hud.hud import draw_huds

            draw_huds(huds, self.device, picture, self._hud_layout())

    def _present(self) -> None:
        picture, self._unpresented = self._unpresented, None
        if picture is not None and not self.closed:
            self.device.present(picture)
