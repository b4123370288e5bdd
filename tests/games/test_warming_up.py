"""Once a round has begun, the games link no shader and give no warning, whatever then appears."""

import pytest

from klieg.engine import Shell
from klieg.games import arena, marble, racer
from klieg.games.arena import pickups
from klieg.games.arena.breeds import BREEDS
from klieg.games.starter.game import GAME

pytestmark = [pytest.mark.any_driver, pytest.mark.filterwarnings("error")]


def a_battle(app, quality):
    shell = arena.start(app, quality)
    shell.play(shell.game.modes[1])
    yield shell
    battle = shell.round.battle
    for breed in BREEDS:
        battle.horde.spawn(breed, 2, 8j)
    battle.pickups.lying = [pickups.Pickup(kind, 5j) for kind in pickups.COLORS]
    for key in ("fire", "sunburst", "shield"):
        app.input.press(key)
    yield
    battle.horde.health[battle.horde.living[:3]] = 0  # two skitters and a bloat, which bursts
    yield
    assert battle.kills >= 3
    battle.horde.health[:] = 0
    yield
    assert battle.won


def a_course(app, quality):
    shell = marble.start(app, quality)
    shell.play(shell.game.modes[-1])
    yield shell
    play = shell.round
    play.world.sparkle(play.ball.entity.position, "white")
    for station in play.course.stations[play.course.goal :: -len(play.course.stations) // 3][::-1]:
        play.ball.body.teleport(station.at(up=0.6))
        yield
    assert play.result.won


def a_race(app, quality):
    shell = racer.start(app, quality)
    shell.play(shell.game.modes[0])
    app.step()  # the line-up page
    shell.play()
    yield shell
    race = shell.round.race
    race.time, car = 1.0, race.players[0].car
    car.speed, car.drift, car.charge, car.turbo = 30, 1, 0.7, 1
    app.input.press("space")
    yield
    race.players[0].crossings[:] = 1, 2, 3
    yield
    assert shell.round.result.won


def the_starter(app, quality):
    shell = Shell(app, GAME, quality)
    shell.play()
    yield shell
    shell.round.lose()


@pytest.mark.parametrize("quality", ["low", "high"])
@pytest.mark.parametrize("game", [a_battle, a_course, a_race, the_starter])
def test_nothing_is_linked_during_play(make_klieg_app, game, quality):
    app = make_klieg_app(size=(96, 54))
    play = game(app, quality)
    shell, linked = next(play), app.device.counters.programs_linked
    for _ in play:
        app.step(2, dt=0.1)
    app.step(2, dt=0.8)
    assert shell.page in ("won", "lost")
    assert app.device.counters.programs_linked == linked
