import cmath
from random import Random

import numpy as np
import pytest

from klieg.engine import App
from klieg.games import racer
from klieg.games.racer.car import CHARGES, TOP_SPEED, Car, Controls
from klieg.games.racer.circuits import CIRCUITS
from klieg.games.racer.driver import SKILLS, Driver
from klieg.games.racer.race import CARS, LAPS, Race
from klieg.games.racer.terrain import Terrain
from klieg.games.racer.track import BARRIER, ROAD, track_of

STEP = 1 / 60
FRAME = 1 / 8  # about as often as a person's fingers move
WASD = ("w", "s", "a", "d", "space")
ARROWS = ("up", "down", "left", "right", "right_shift")
each_circuit = pytest.mark.parametrize("circuit", CIRCUITS, ids=lambda circuit: circuit.name)


@pytest.fixture
def shell(make_klieg_app):
    return racer.start(make_klieg_app(renderer="null"), "low")


@pytest.fixture
def undrawn(monkeypatch):
    """Whole races take a third of the time when nothing is laid out or culled."""
    monkeypatch.setattr(App, "draw", lambda app: None)


def tap(shell, *keys):
    for key in keys:
        shell.app.input.tap(key)
        shell.app.step(2)


def start_race(shell, players=1):
    tap(shell, "enter")
    assert shell.page == "line-up"
    if players == 2:
        tap(shell, "down", "down", "down", "right", "up", "up", "up")
    tap(shell, "enter")
    assert shell.page == "playing"
    return shell.round.race


def keyboard_player(shell, number=0, keys=WASD):
    """Looks at the road as a rival would, but can only hold keys."""
    race, input = shell.round.race, shell.app.input
    eyes = Driver(race.players[number].car, SKILLS[-1])
    while shell.page == "playing":
        throttle, steer, drift = eyes.decide(race.cars, FRAME) if race.time > 0 else Controls(1)
        wanted = throttle > -0.9, throttle <= -0.9, steer < -0.35, steer > 0.35, drift
        for key, down in zip(keys, wanted, strict=True):
            (input.press if down else input.release)(key)
        yield
    for key in keys:
        input.release(key)


def run_to_the_result(shell, dt=FRAME):
    for _ in range(round(150 / dt)):
        shell.app.step(dt=dt)
        if shell.page in ("won", "lost"):
            return
    pytest.fail("the race never ended")


def state(race):
    return race.time, [(each.name, each.car.pose, each.car.speed, each.crossings) for each in race.entrants]


def drive(car, controls, seconds):
    for _ in range(round(seconds / STEP)):
        car.step(controls, STEP)


def car_on_the_straight(speed, offset=0.0):
    car = Car(track_of(CIRCUITS[0]), -100, offset)
    car.speed = speed
    return car


@pytest.mark.any_driver
class TestPlaying:
    @pytest.mark.usefixtures("undrawn")
    def test_a_player_wins_by_keys_and_the_replay_ends_the_same(self, shell, make_klieg_app, tmp_path):
        shell.app.input.record(tmp_path / "race.json")
        race = start_race(shell)
        shell.app.input.script(keyboard_player(shell))
        run_to_the_result(shell)
        shell.app.input.stop_recording()
        you = race.players[0]
        assert shell.page == "won"
        assert len(you.lap_times) == LAPS
        assert shell.scores.best("Pinewood") == [pytest.approx(sum(you.lap_times))]
        assert shell.scores.stars("Pinewood") == 1

        # The quality and the saved scores differ this time.
        again = racer.start(make_klieg_app(renderer="null"), "high")
        again.app.input.replay(tmp_path / "race.json")
        while again.app.input.replaying:
            again.app.step()
        assert again.page == "won"
        assert state(again.round.race) == state(race)

    @pytest.mark.usefixtures("undrawn")
    def test_a_player_who_only_reverses_loses_and_can_try_again(self, shell):
        race = start_race(shell)
        shell.app.input.press("s")
        run_to_the_result(shell, dt=1)
        assert (shell.page, shell.round.result.headline) == ("lost", "Out of time")
        assert race.standings[-1] is race.players[0]
        assert shell.scores.best("Pinewood") == []
        shell.app.input.release("s")
        tap(shell, "enter")
        assert shell.page == "playing"
        assert shell.round.race.time < 0

    @pytest.mark.usefixtures("undrawn")
    def test_the_second_of_two_players_wins(self, shell):
        race = start_race(shell, players=2)
        shell.app.input.script(keyboard_player(shell, 1, ARROWS))
        while race.time < 3:
            shell.app.step(dt=FRAME)
        assert race.players[0].car.speed == 0
        while not race.players[1].finished and shell.page == "playing":
            shell.app.step(dt=FRAME)
        assert shell.page == "playing", "the first player still has time to finish"
        run_to_the_result(shell, dt=1)
        assert (shell.page, shell.round.result.headline) == ("won", "Player 2 wins!")

    def test_each_gamepad_drives_its_own_car(self, shell):
        first, second = (player.car for player in start_race(shell, players=2).players)
        shell.app.input.set_axis("gamepad1_right_trigger", 1)
        shell.app.input.set_axis("gamepad1_left_x", -1)
        shell.app.input.press("gamepad2_b")
        shell.app.step(10, dt=0.5)
        assert first.speed > 5
        assert first.heading > 0.3
        assert second.speed < -3
        assert second.heading == pytest.approx(0, abs=0.01)

    def test_a_pause_holds_the_race(self, shell):
        race = start_race(shell)
        shell.app.step(5, dt=1)
        tap(shell, "escape")
        before = state(race)
        shell.app.step(3, dt=1)
        assert (shell.page, state(race)) == ("paused", before)
        tap(shell, "escape")
        assert race.time > before[0]

    def test_the_line_up_chooses_the_circuit_and_the_rivals(self, shell):
        tap(shell, "enter", "down", "right", "down", "right", "up", "up", "enter")
        race = shell.round.race
        assert (race.track.circuit.name, race.skill.name, shell.mode.name) == ("Red Mesa", "Pro", "Red Mesa")

    def test_the_engine_note_rises_with_speed(self, shell):
        start_race(shell)
        engine = next(voice for voice in shell.app.audio.voices if voice.sound.name == "engine")
        shell.app.step(4, dt=1)
        idle = engine.pitch
        shell.app.input.press("w")
        shell.app.step(2, dt=1)
        assert engine.pitch > 1.5 * idle

    def test_cars_are_shown_between_fixed_steps(self, shell):
        race = start_race(shell)
        shell.app.step(5, dt=1)
        shell.app.step(dt=STEP / 4)
        assert shell.app.step_fraction == pytest.approx(0.25, abs=1e-6)
        car, shown = race.rivals[0].car, shell.round.world.cars[race.rivals[0]].root
        assert car.place.real - car.before[0].real > 0.1
        assert shown.x == pytest.approx(0.75 * car.before[0].real + 0.25 * car.place.real, abs=1e-3)


def test_a_drift_turns_tighter_than_grip_and_slides():
    gripping, drifting = car_on_the_straight(30, -7), car_on_the_straight(30, -7)
    drive(gripping, Controls(1, -1), 0.85)
    drive(drifting, Controls(1, -1, drift=True), 0.85)
    assert drifting.course > 1.15 * gripping.course > 0
    assert drifting.slip > 3 * gripping.slip


@pytest.mark.parametrize(("charge", "turbo"), [(0, 0), (CHARGES[0], 0.7), (CHARGES[1], 1.4)])
def test_letting_go_of_a_drift_gives_the_turbo_it_earned(charge, turbo):
    car = car_on_the_straight(30)
    drive(car, Controls(1, 1, drift=True), 0.1)
    car.charge += charge
    drive(car, Controls(1), STEP)
    assert car.turbo == turbo


def test_the_verge_is_slow():
    on_road, on_verge = car_on_the_straight(TOP_SPEED), car_on_the_straight(TOP_SPEED, ROAD + 2)
    for car in (on_road, on_verge):
        drive(car, Controls(1), 2)
    assert on_verge.speed < 0.65 * on_road.speed


def test_wild_driving_stays_between_the_barriers_and_a_driver_recovers_from_it():
    random = Random(1)
    for _ in range(12):
        car = Car(track_of(CIRCUITS[3]), random.uniform(0, 1400), 0)
        for _ in range(12):
            drive(car, Controls(random.choice((-1, 1, 1)), random.uniform(-1, 1), random.random() < 0.5), 0.8)
            assert abs(car.track.middle - car.place).min() < BARRIER
        driver, lost_at = Driver(car, SKILLS[1]), car.distance
        for _ in range(240):
            drive(car, driver.decide([car], 3 * STEP), 3 * STEP)
        assert car.distance > lost_at + 100


@pytest.mark.parametrize("run_up", [30.0, 30.2, 30.4, 30.6])
def test_a_jump_throws_the_car_wherever_the_steps_fall(run_up):
    track = track_of(CIRCUITS[0])
    car = Car(track, track.jumps[0] * track.spacing - run_up, 0)
    car.speed, flight = 40, 0.0
    for _ in range(120):
        car.step(Controls(1), STEP)
        flight += STEP * car.airborne
    assert 0.5 < flight < 1.1
    assert [name for name, _ in car.events] == ["landing"]


def test_a_car_that_faces_the_wrong_way_is_turned_round():
    car = car_on_the_straight(10)
    car.heading = car.course = np.pi
    drive(car, Controls(1), 1)
    assert car.velocity.real < -10
    drive(car, Controls(1), 2)
    assert car.velocity.real > 10


def test_crossing_the_line_back_and_forth_counts_no_lap():
    race = Race(track_of(CIRCUITS[0]), 1, SKILLS[0], Random(1))
    you, sides = race.players[0], []
    while len(sides) < 5:
        forwards = len(sides) % 2 == 0
        race.step([Controls(0.4 if forwards else -1)], STEP)
        if (you.car.distance > 0) == forwards:
            sides.append(forwards)
    assert you.crossings == []


@pytest.mark.parametrize(("pressed_at", "boosted"), [(-0.3, True), (-2.0, False)])
def test_a_well_timed_start_gives_a_turbo(pressed_at, boosted):
    race = Race(track_of(CIRCUITS[0]), 1, SKILLS[0], Random(1))
    while race.time < 0.1:
        race.step([Controls(race.time > pressed_at)], STEP)
    assert bool(race.players[0].car.turbo) == boosted


@each_circuit
def test_rivals_keep_to_the_road_and_better_ones_are_quicker(circuit):
    laps = []
    for skill in SKILLS:
        race, strayed = Race(track_of(circuit), 0, skill, Random(1)), 0.0
        while not all(each.crossings for each in race.entrants) and race.time < 60:
            race.step([], STEP)
            strayed += STEP * sum(car.on_verge for car in race.cars)
        assert strayed / CARS < 1.5
        laps.append(sorted(each.crossings[0] for each in race.entrants))
    assert laps[0][0] > laps[1][0] > laps[2][0]


@each_circuit
def test_a_circuit_keeps_clear_of_itself_and_of_the_land(circuit):
    track = track_of(circuit)
    assert abs(np.diff(track.middle)).min() > 0.95 * track.spacing, "two corners overlap"
    assert 1 / abs(track.curvatures).max() > 2 * BARRIER
    terrain = Terrain(track)
    for offset in (-BARRIER, 0, BARRIER):
        assert (terrain.height(track.middle + 1j * track.directions * offset) < track.heights).all()


def test_the_mirror_shows_a_car_behind_on_the_side_where_it_is(make_klieg_app):
    shell = racer.start(make_klieg_app(size=(480, 270)), "low")
    race, app = start_race(shell), shell.app
    you, rival = race.players[0].car, race.rivals[0].car
    mirror = shell.round.seats[0].mirror.pixel_rect(app.size)
    empty = app.screenshot().astype(int)
    for side in (1, -1):
        rival.place = you.place + cmath.rect(1, you.heading) * complex(-12, 2.5 * side)
        rival.before = rival.pose
        app.step(dt=0)
        left, top, width, height = mirror
        changed = (abs(app.screenshot() - empty).max(axis=2) > 30)[top : top + height, left : left + width]
        assert changed.mean() > 0.03
        assert (0.5 - np.nonzero(changed)[1].mean() / width) * side > 0.1


@pytest.mark.parametrize("quality", ["low", "high"])
def test_each_half_of_the_split_screen_follows_its_own_car(make_klieg_app, quality):
    shell = racer.start(make_klieg_app(), quality)
    shell.players = 2
    shell.play()
    shell.app.step(2, dt=1.9)
    assert (shell.app.stats.shadow_maps > 0) == (quality == "high")
    picture = shell.app.screenshot()[..., :3].astype(int)
    red, blue = picture[95:135, :, 0], picture[95:135, :, 2]
    orange, azure = (red > 150) & (blue < 60), (blue > 150) & (red < 90)
    first, second = np.s_[:, 60:100], np.s_[:, 220:260]
    assert orange[first].mean() > 0.08 > azure[first].mean()
    assert azure[second].mean() > 0.08 > orange[second].mean()
