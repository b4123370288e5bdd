"""`scene.timers`: runs timers, tweens and coroutines on the scene's time."""

from __future__ import annotations

import functools
import inspect
import math
from collections.abc import Callable
from typing import Any

from klieg.engine.core.timing.easing import Ease
from klieg.engine.core.timing.tasks import Routine, RoutineTask, Task, Timer, TimingError, checked_seconds
from klieg.engine.core.timing.tween import Tween, checked_ease
from klieg.shaders.attributes import KnownAttributes

SHORTEST_INTERVAL = 1e-4


class Scheduler(KnownAttributes):
    """Timers, tweens and coroutines. `len()` is how many are running.

    They follow game time, which stops in a pause and is stretched by the time scale, unless made with
    `real_time=True`. One with an `owner` (an entity or a HUD widget) ends when the owner is destroyed.
    """

    def __init__(self) -> None:
        self._tasks: list[Task] = []
        self._tweens: dict[object, list[Tween]] = {}  # the started ones, by target

    def __len__(self) -> int:
        return sum(not task.done for task in self._tasks)

    def after(
        self,
        seconds: float,
        callback: Callable[..., object],
        *args: Any,
        owner: object = None,
        real_time: bool = False,
    ) -> Task:
        """Call `callback(*args)` once, after `seconds` of game time.

        It is cancelled when `owner`, such as an entity, is destroyed. With `real_time` it counts real
        seconds, which a pause does not stop.
        """
        timer = Timer(checked_seconds(seconds, "A delay"), self._bound(callback, args), 1)
        return self._add(timer, owner, real_time)

    def every(
        self,
        seconds: float,
        callback: Callable[..., object],
        *args: Any,
        times: int | None = None,
        owner: object = None,
        real_time: bool = False,
    ) -> Task:
        """Call `callback(*args)` once in so many `seconds`, for ever or `times` times. It does not drift.

        `owner` and `real_time` are as for `after`.
        """
        if checked_seconds(seconds, "An interval") < SHORTEST_INTERVAL:
            raise TimingError(
                f"An interval must be at least {SHORTEST_INTERVAL} seconds. For every frame, use on_update."
            )
        timer = Timer(float(seconds), self._bound(callback, args), _checked_times(times))
        return self._add(timer, owner, real_time)

    def tween(
        self,
        target: object,
        duration: float,
        /,
        *,
        ease: str | Ease = "smooth",
        delay: float = 0.0,
        times: int | None = 1,
        yoyo: bool = False,
        on_done: Callable[[], object] | None = None,
        real_time: bool = False,
        **values: Any,
    ) -> Task:
        """Move attributes (numbers, vectors, colours) to new values: `tween(door, 0.5, y=3)`.

        A `rotation` or a `quaternion` takes the short way, unless an angle changes by 360 or more; `yaw`,
        `pitch` and `roll` go exactly as far as their numbers say. `yoyo` goes there and back, and
        `times=None` repeats for ever. When it starts, it takes its attributes over from earlier tweens of the
        same target. It ends if the target is destroyed.

        It moves the attributes of `target` to `values` in `duration` seconds, starting after `delay` seconds,
        and then calls `on_done`. `ease` is a name such as "linear" or "out_back", or a function from 0..1 to
        the share of the way. With `real_time` it goes on during a pause.
        """
        if not values:
            raise TimingError("tween() needs an attribute to change, as in tween(door, 0.5, y=3).")
        if checked_seconds(duration, "A duration") == 0 and times is None:
            raise TimingError("A tween that repeats for ever needs a duration above 0.")
        tween = Tween(
            target,
            values,
            duration=float(duration),
            delay=checked_seconds(delay, "A delay"),
            ease=checked_ease(ease),
            times=_checked_times(times),
            yoyo=yoyo,
            on_done=None if on_done is None else self._bound(on_done, ()),
        )
        if delay == 0:
            self._start_tween(tween)
        return self._add(tween, target, real_time)

    def start(
        self, routine: Routine | Callable[[], Routine], *, owner: object = None, real_time: bool = False
    ) -> Task:
        """Run `routine`, a generator or an `async def` coroutine, at once, up to its first wait.

        A generator yields seconds, nothing (the next frame), a `Task`, or a function to wait until it is
        true. An `async def` awaits `wait(...)`, `wait_until(...)`, a `Task` or another coroutine. `owner` and
        `real_time` are as for `after`.
        """
        if inspect.isgeneratorfunction(routine) or inspect.iscoroutinefunction(routine):
            routine = routine()
        if not (inspect.isgenerator(routine) or inspect.iscoroutine(routine)):
            raise TimingError(
                f"start() takes a generator or a coroutine (`yield` or `async def`), not {routine!r}."
            )
        task = RoutineTask(routine)
        self._add(task, owner, real_time)
        task._resume(None)
        return task

    def clear(self) -> None:
        """Cancel everything."""
        tasks, self._tasks, self._tweens = self._tasks, [], {}
        for task in tasks:
            task.cancel()

    def _advance(self, dt: float, real_dt: float) -> None:
        if not self._tasks:
            return
        for task in self._tasks.copy():  # what a callback adds waits for the next frame
            step = real_dt if task._real_time else dt
            if task._done:
                continue
            if task._orphaned():
                task.cancel()
            elif step > 0:
                if isinstance(task, Tween) and not task._started and task._elapsed + step >= 0:
                    task._blenders = task._from_current_values()
                    self._start_tween(task)
                task._advance(step)
        running = [task for task in self._tasks if not task._done]
        if len(running) < len(self._tasks):
            self._tasks, self._tweens = running, {}
            for task in running:
                if isinstance(task, Tween) and task._started:
                    self._tweens.setdefault(id(task._target), []).append(task)

    def _start_tween(self, tween: Tween) -> None:
        tween._started = True
        rivals = self._tweens.setdefault(id(tween._target), [])
        for rival in rivals:
            rival._give_up(set(tween._values))
        rivals.append(tween)

    def _add(self, task: Task, owner: object, real_time: bool) -> Task:
        task._owner, task._real_time = owner, real_time
        self._tasks.append(task)
        return task

    def _bound(self, callback: Callable[..., object], args: tuple[Any, ...]) -> Callable[[], object]:
        if not callable(callback):
            raise TimingError(f"Expected a function to call later, not {callback!r}. Pass `f`, not `f()`.")
        if inspect.isgeneratorfunction(callback) or inspect.iscoroutinefunction(callback):
            return lambda: self.start(callback(*args))
        return functools.partial(callback, *args)


def advance(scheduler: Scheduler, dt: float, real_dt: float) -> None:
    scheduler._advance(dt, real_dt)


def _checked_times(times: int | None) -> float:
    if times is None:
        return math.inf
    if not isinstance(times, int) or times < 1:
        raise TimingError(f"times must be a whole number, 1 or more, or None for ever; not {times!r}.")
    return times
