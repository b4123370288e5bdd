from types import SimpleNamespace

import numpy as np
import pytest

from klieg.engine.core.timing import Scheduler, TimingError, wait, wait_until
from klieg.engine.core.timing.easing import EASES


@pytest.fixture
def timers():
    return Scheduler()


def run(timers, seconds, rate=60, scale=1):
    for _ in range(round(seconds * rate)):
        timers._advance(scale / rate, 1 / rate)


def test_a_timer_fires_once_on_the_frame_that_reaches_it(timers):
    calls = []
    task = timers.after(1, calls.append, "x")
    run(timers, 59 / 60)
    assert not calls and not task.done
    run(timers, 1 / 60)
    assert calls == ["x"] and task.done
    run(timers, 2)
    assert calls == ["x"] and len(timers) == 0


@pytest.mark.parametrize("rate", [3, 30, 144])
def test_repeating_timers_do_not_drift(timers, rate):
    calls = []
    timers.every(0.07, calls.append, "always")
    timers.every(0.07, calls.append, "thrice", times=3)
    run(timers, 7, rate)
    assert (calls.count("always"), calls.count("thrice")) == (100, 3)


def test_a_pause_stops_all_but_real_time(timers):
    calls = []
    timers.after(0, calls.append, "game")
    timers.after(0.5, calls.append, "real", real_time=True)
    run(timers, 1, scale=0)
    assert calls == ["real"]


def test_callbacks_may_cancel_clear_and_add(timers):
    calls = []
    timers.after(0.1, lambda: (timers.clear(), timers.after(0, calls.append, "new")))
    timers.after(0.1, calls.append, "cleared")
    run(timers, 1)
    assert calls == ["new"]


def test_tasks_end_with_their_owner(timers):
    owner = SimpleNamespace(alive=True, x=0.0)
    tasks = timers.every(0.6, pytest.fail, owner=owner), timers.tween(owner, 1, x=1, ease="linear")
    run(timers, 0.5)
    owner.alive = False
    run(timers, 1)
    assert all(task.done for task in tasks) and owner.x == pytest.approx(0.5)


def test_tweens_move_numbers_vectors_and_colours(timers):
    thing = SimpleNamespace(x=2, position=(0, 0, 0), scale=np.ones(3), color="black")
    done = []
    timers.tween(
        thing,
        2,
        x=4,
        position=(4, 0, -8),
        scale=3,
        color="#f00",
        ease="in_quad",
        on_done=lambda: done.append(1),
    )
    run(timers, 1)
    assert (thing.x, *thing.position, *thing.scale) == pytest.approx((2.5, 1, 0, -2, 1.5, 1.5, 1.5))
    assert thing.color == pytest.approx((0.25, 0, 0, 1)) and not done
    run(timers, 1)
    assert (thing.x, thing.position, thing.color, done) == (4, (4, 0, -8), (1, 0, 0, 1), [1])


def test_a_delayed_tween_starts_from_where_the_earlier_one_got_to(timers):
    thing = SimpleNamespace(x=0, y=0)
    timers.tween(thing, 2, x=20, y=20, ease="linear")
    timers.tween(thing, 0.5, x=0, delay=1, ease="linear")
    run(timers, 1.25)
    assert thing.x == pytest.approx(5, abs=0.1)
    run(timers, 1)
    assert (thing.x, thing.y) == (0, 20)


def test_a_yoyo_returns(timers):
    thing = SimpleNamespace(x=1)
    task = timers.tween(thing, 1, x=3, yoyo=True, times=2, ease="linear")
    seen = []
    for _ in range(8):
        run(timers, 0.5)
        seen.append(thing.x)
    assert seen == pytest.approx([2, 3, 2, 1] * 2) and task.done


@pytest.mark.parametrize("name", EASES)
def test_eases_are_continuous_from_0_to_1(name):
    values = np.array([EASES[name](t) for t in np.linspace(0, 1, 2001)])
    assert values[[0, -1]] == pytest.approx([0, 1], abs=1e-9)
    assert np.abs(np.diff(values)).max() < 0.02


def generator(timers, log, thing):
    log.append("start")
    yield 1
    log.append("waited")
    yield timers.tween(thing, 1, x=1)
    log.append("tweened")
    yield lambda: thing.ready
    return "result"


async def coroutine(timers, log, thing):
    log.append("start")
    await wait(1)
    log.append("waited")
    await timers.tween(thing, 1, x=1)
    log.append("tweened")
    await wait_until(lambda: thing.ready)
    return "result"


@pytest.mark.parametrize("routine", [generator, coroutine])
def test_coroutines_wait_for_time_tasks_and_conditions(timers, routine):
    log, thing = [], SimpleNamespace(x=0, ready=False)
    task = timers.start(routine(timers, log, thing))
    assert log == ["start"]
    run(timers, 1)
    assert log == ["start", "waited"]
    run(timers, 1.1)
    assert log[-1] == "tweened" and not task.done
    thing.ready = True
    run(timers, 1 / 60)
    assert task.done and task.result == "result"


def test_cancelling_a_coroutine_runs_its_cleanup(timers):
    log = []

    def routine():
        try:
            yield 5
        finally:
            log.append("cleaned")

    timers.start(routine).cancel()
    assert log == ["cleaned"]


def test_a_bad_yield_is_reported_at_its_own_line(timers):
    def routine():
        yield "soon"

    with pytest.raises(TimingError, match="'soon'") as error:
        timers.start(routine())
    assert any(entry.name == "routine" for entry in error.traceback)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda timers: timers.after(-1, print), "0 or more"),
        (lambda timers: timers.after(1, None), "Pass `f`"),
        (lambda timers: timers.every(0, print), "on_update"),
        (lambda timers: timers.tween(SimpleNamespace(speed=1), 1, sped=2), "'speed'"),
        (lambda timers: timers.tween(SimpleNamespace(x=1), 1, x=2, ease="outquad"), "'out_quad'"),
        (lambda timers: timers.tween(SimpleNamespace(x=1), 1, x=float("nan")), "Cannot tween x"),
        (lambda timers: timers.tween(SimpleNamespace(x=(1, 2)), 1, x=(1, 2, 3)), "Cannot tween x"),
        (lambda timers: timers.start(print), "generator"),
    ],
)
def test_mistakes_are_refused_at_the_call(timers, call, message):
    with pytest.raises(TimingError, match=message):
        call(timers)
    assert len(timers) == 0


@pytest.mark.any_driver
def test_a_screen_that_has_switched_takes_no_more_fixed_steps(make_klieg_app):
    app, steps = make_klieg_app(renderer="null"), []

    @app.scene.on_fixed_update
    def end(dt):
        steps.append(dt)
        app.switch(lambda app: None)

    app.step(dt=0.1)
    assert len(steps) == 1
