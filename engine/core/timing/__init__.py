"""Timers, tweens and coroutines."""

from klieg.engine.core.timing.scheduler import Scheduler
from klieg.engine.core.timing.tasks import Task, TimingError, wait, wait_until

__all__ = ["Scheduler", "Task", "TimingError", "wait", "wait_until"]
