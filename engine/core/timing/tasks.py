"""Things that take time: timers and coroutines, and what a coroutine can wait for."""

from __future__ import annotations

import math
from collections.abc import Callable, Coroutine, Generator
from numbers import Real
from typing import Any

from klieg.engine.core.errors import SettingError
from klieg.shaders.attributes import KnownAttributes

# Sixty steps of 1/60 do not add up to exactly 1, and a timer should not be a frame late for that.
SLACK = 1e-9

Routine = Generator[Any, Any, Any] | Coroutine[Any, Any, Any]


class TimingError(SettingError):
    """A timer, tween or coroutine was given something it cannot use."""


def checked_seconds(value: Any, what: str) -> float:
    if not isinstance(value, Real) or not 0 <= float(value) < math.inf:
        raise TimingError(f"{what} must be a number of seconds, 0 or more, not {value!r}.")
    return float(value)


class Task(KnownAttributes):
    """A running timer, tween or coroutine. A coroutine can `yield` or `await` it to wait for its end."""

    def __init__(self) -> None:
        self._done = False
        self._result: Any = None
        self._real_time = False
        self._owner: Any = None

    @property
    def done(self) -> bool:
        """Whether it has finished or was cancelled."""
        return self._done

    @property
    def result(self) -> Any:
        """What a finished coroutine returned; otherwise None."""
        return self._result

    def cancel(self) -> None:
        """Stop it where it is. Harmless if it is already done."""
        self._done = True

    def __await__(self) -> Generator[Any, Any, Any]:
        yield self
        return self._result

    def _advance(self, dt: float) -> None:
        raise NotImplementedError

    def _orphaned(self) -> bool:
        alive: Any = getattr(self._owner, "alive", True)
        return not (alive if isinstance(alive, bool) else any(alive))  # a group has a flag for each member


class Timer(Task):
    def __init__(self, interval: float, callback: Callable[[], object], times: float) -> None:
        super().__init__()
        self._interval = self._remaining = interval
        self._callback = callback
        self._times = times

    def _advance(self, dt: float) -> None:
        self._remaining -= dt
        while self._remaining <= SLACK and not self._done and not self._orphaned():
            self._remaining += self._interval
            self._times -= 1
            self._done = self._times <= 0
            self._callback()


class RoutineTask(Task):
    def __init__(self, routine: Routine) -> None:
        super().__init__()
        self._routine = routine
        self._running = False
        self._remaining = 0.0
        self._waiting_for: Task | Callable[[], object] | None = None

    def cancel(self) -> None:
        self._done = True
        if not self._running:
            self._routine.close()

    def _advance(self, dt: float) -> None:
        waiting_for = self._waiting_for
        if waiting_for is None:
            self._remaining -= dt
            if self._remaining <= SLACK:
                self._resume(None)
        elif isinstance(waiting_for, Task):
            if waiting_for.done:
                self._resume(waiting_for.result)
        elif waiting_for():
            self._resume(None)

    def _resume(self, value: Any) -> None:
        self._running = True
        try:
            request = self._routine.send(value)
            if isinstance(request, _Wait):
                request = request.request
            if not (request is None or isinstance(request, Task) or callable(request)):
                request = self._seconds(request)
        except StopIteration as stop:
            self._done, self._result = True, stop.value
            return
        except BaseException:
            self._done = True
            raise
        finally:
            self._running = False
        if self._done:  # it cancelled itself
            self._routine.close()
        elif isinstance(request, float):
            # Time overshot by the last wait counts towards this one, so a loop of waits does not drift.
            self._waiting_for, self._remaining = None, max(self._remaining + request, 0.0)
        else:
            self._waiting_for, self._remaining = request, 0.0

    def _seconds(self, request: Any) -> float:
        try:
            return checked_seconds(request, "What a coroutine yields, unless it is a task or a condition,")
        except TimingError as error:
            self._routine.throw(error)  # so that the traceback shows the game's own line
            raise


class _Wait:
    """Works after `await`, `yield` and `yield from`."""

    def __init__(self, request: Any) -> None:
        self.request = request

    def __await__(self) -> Generator[Any, Any, None]:
        yield self.request

    __iter__ = __await__


def wait(seconds: float | None = None) -> _Wait:
    """In a coroutine, `await wait(2)` waits for two seconds and `await wait()` for the next frame."""
    return _Wait(None if seconds is None else checked_seconds(seconds, "A wait"))


def wait_until(condition: Callable[[], object]) -> _Wait:
    """In a coroutine, `await wait_until(lambda: boss.y < 0)` tests the condition once a frame."""
    if not callable(condition):
        raise TimingError(f"wait_until() takes a function, as in wait_until(lambda: ...), not {condition!r}.")
    return _Wait(condition)
