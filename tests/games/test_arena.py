from unittest.mock import Mock

import numpy as np
import pytest

from klieg.engine import Scene
from klieg.games import arena
from klieg.games.arena import ground, sounds
from klieg.games.arena.battle import BOLT_DAMAGE, Battle
from klieg.games.arena.breeds import BLOAT, BREEDS, BRUTE, SKITTER, SPITTER
from klieg.games.arena.colliders import PLAYER_RADIUS, Colliders
from klieg.games.arena.horde import HEIGHTS, MASSES, REACHES, SLOTS, Horde
from klieg.games.arena.missiles import SUNBURST, Missiles
from klieg.games.arena.player import FULL_HEALTH, Mouse, bind_controls
from klieg.games.arena.spectacle import Spectacle
from klieg.games.arena.waves import WAVES
from klieg.games.arena.weapons import WEAPONS, Arsenal

DT = 1 / 20


def choose(shell, item):
    """Walk down the menu to an item, and take it."""
    while shell.menu.selected.text != item:
        shell.app.input.tap("down")
        shell.app.step(2, DT)
    shell.app.input.tap("enter")
    shell.app.step(2, DT)


def keeper(shell):
    """Circles the arena, shoots whatever is nearest or shoots back, and parries what is about to land."""
    input, battle = shell.app.input, shell.round.battle
    player, horde = battle.player, battle.horde
    input.press("mouse_left")
    while shell.page == "playing":
        slots = horde.living
        offsets = horde.places[slots] - player.place
        gaps = np.abs(offsets) - REACHES[slots]
        outward = ground.unit(player.place)
        way = outward * (1j + (19 - abs(player.place)) / 4) - (ground.unit(offsets) / (1 + gaps**2)).sum()
        for pickup in battle.pickups.lying:
            way += 1.5 * ground.unit(pickup.place - player.place) * (abs(pickup.place - player.place) < 10)
        step = ground.unit(way) / player.heading
        input.set_axis("gamepad_left_y", step.real)
        input.set_axis("gamepad_left_x", step.imag)
        if len(slots):
            target = slots[(gaps - 7 * (HEIGHTS[slots] > 2) - 30 * (MASSES[slots] > 100)).argmin()]
            sight = horde.centers(target) - player.eye
            turn = (ground.yaw_of(ground.flat(sight)) - player.yaw + 180) % 360 - 180
            tilt = np.degrees(np.arctan2(sight[1], abs(ground.flat(sight)))) - player.pitch
            input.move_mouse(by=tuple(-np.clip([turn, tilt], -25, 25) / player.mouse.degrees_per_pixel))
            crowd = np.count_nonzero(np.abs(horde.places[slots] - horde.places[target]) < 5)
            input.tap("3" if MASSES[target] > 5 or crowd > 40 else "2" if gaps.min() < 7 < crowd else "1")
            if crowd > 25 and abs(turn) < 20 and battle.arsenal.sunbursts >= 1:
                input.tap("mouse_right")
            if gaps.min() < 0.6 or len(battle.missiles.bolts_near(player.eye, 3)):
                input.tap("space" if battle.shield.ready or battle.shield.up else "left_shift")
        yield 2
    input.release("mouse_left")


@pytest.fixture
def open_game(make_klieg_app):
    def open_game():
        app = make_klieg_app(renderer="null")
        app.draw = lambda: None  # thousands of frames that nobody looks at
        return arena.start(app, "low")

    return open_game


def play_out(shell, seconds):
    for _ in range(round(seconds / DT)):
        if shell.page in ("won", "lost"):
            return
        shell.app.step(1, DT)


def test_a_scripted_player_wins_the_last_stand(open_game, monkeypatch):
    monkeypatch.setattr(
        Spectacle, "show", lambda self, dt, playing: None
    )  # posing the models would double the time
    shell = open_game()
    choose(shell, "Last stand")
    crowds = []
    shell.app.on_update(lambda dt: crowds.append(len(shell.round.battle.horde)))
    # It nearly always wins at once. But a crowd is chaotic, so another processor's rounding is another fight.
    for _ in range(3):
        battle = shell.round.battle
        shell.app.input.script(keeper(shell))
        play_out(shell, 300)
        if shell.page != "lost":
            break
        choose(shell, "Try again")
    assert shell.page == "won"
    assert max(crowds) > 200
    assert battle.kills > sum(WAVES[-2].roster.values())
    assert battle.score in shell.scores.best("Last stand")


def test_a_player_who_stands_still_loses_and_starts_afresh(open_game):
    shell = open_game()
    choose(shell, "The whole night")
    play_out(shell, 60)
    assert shell.page == "lost"
    assert {"wave", "hurt"} <= {sound.name for sound in shell.app.audio.history}
    choose(shell, "Try again")
    battle = shell.round.battle
    assert (shell.page, battle.player.health, len(battle.horde)) == ("playing", FULL_HEALTH, 0)
    assert shell.app.input.mouse_captured


def state_of(battle):
    horde, player = battle.horde, battle.player
    return battle.score, player.place, player.yaw, player.health, horde.places.tolist(), horde.health.tolist()


def test_a_replay_ends_in_the_same_state(open_game, tmp_path):
    shell = open_game()
    shell.app.input.record(tmp_path / "run.json")
    choose(shell, "Last stand")
    shell.app.input.script(keeper(shell))
    for frame in range(200):
        shell.app.step(1, (DT, 1 / 31, 0.08)[frame % 3])
    shell.app.input.stop_recording()

    again = open_game()
    again.app.input.replay(tmp_path / "run.json")
    while again.app.input.replaying:
        again.app.step()
    assert again.round.battle.kills > 50
    assert state_of(again.round.battle) == state_of(shell.round.battle)


def test_a_pause_holds_the_battle_still(open_game):
    shell = open_game()
    choose(shell, "The whole night")
    shell.app.step(50, DT)
    shell.app.input.tap("escape")
    shell.app.step(2, DT)
    before = state_of(shell.round.battle)
    shell.app.input.move_mouse(by=(80, 0))
    shell.app.step(10, DT)
    assert (shell.page, state_of(shell.round.battle)) == ("paused", before)


def test_the_quality_changes_in_mid_battle_and_back(klieg_app):
    shell = arena.start(klieg_app, "low")
    shell.play()
    for breed in BREEDS:
        shell.round.battle.horde.spawn(breed, 1, 4j)
    klieg_app.step(2, DT)
    pictures = []
    for high in (False, True, False):
        shell.high_quality = high
        klieg_app.draw()
        pictures.append(klieg_app.screenshot())
    assert np.array_equal(pictures[0], pictures[2]) and not np.array_equal(pictures[0], pictures[1])


@pytest.mark.parametrize("quality", ["low", "high"])
def test_real_frames_show_the_horde_the_map_and_the_shield(klieg_app, quality):
    app, shell = klieg_app, arena.start(klieg_app, quality)
    shell.play()
    app.step()

    def count(test, region):
        return np.count_nonzero(test(*app.screenshot()[region].astype(int).transpose(2, 0, 1)[:3]))

    def pink(red, green, blue):
        return (red > 180) & (red > 1.7 * green) & (blue > green)

    def cyan(red, green, blue):
        return (blue > 170) & (blue > red + 40)

    ahead, the_map, rim = np.s_[95:140, 110:200], np.s_[8:50, 272:312], np.s_[50:140, :60]
    assert count(pink, ahead) < 5 and count(pink, the_map) < 5 and count(cyan, rim) < 20
    shell.round.battle.horde.spawn(SKITTER, 40, 6j)
    app.input.press("space")
    app.step(8, DT)
    assert count(pink, ahead) > 40 and count(pink, the_map) > 10 and count(cyan, rim) > 200
    assert app.stats.shadow_maps == (6 if quality == "high" else 0)
    assert app.stats.draw_calls < 60


class Duel:
    """A battle with no waves and no picture."""

    def __init__(self, app):
        self.app, self.battle = app, Battle(app.scene, 1, 1, Mouse())
        self.battle.witness, self.battle._break = Mock(), np.inf
        self.player, self.horde = self.battle.player, self.battle.horde
        bind_controls(app.input)
        app.on_update(lambda dt: self.battle.step(dt, app.input))

    def run_until(self, condition):
        for _ in range(400):
            if condition():
                return
            self.app.step(1, 1 / 30)
        pytest.fail("it never happened")

    def bolt_is_within(self, metres):
        return len(self.battle.missiles.bolts_near(self.player.eye, metres))


@pytest.fixture
def duel(make_klieg_app):
    return Duel(make_klieg_app(renderer="null"))


@pytest.mark.parametrize(
    ("raised_at", "health", "spitters"),
    [(None, FULL_HEALTH - BOLT_DAMAGE, 1), (10, FULL_HEALTH, 1), (4, FULL_HEALTH, 0)],
)
def test_a_bolt_hurts_is_blocked_by_an_early_shield_and_returned_by_a_timely_one(
    duel, raised_at, health, spitters
):
    duel.player.place = 7j
    duel.horde.spawn(SPITTER, 1, 0j)
    duel.run_until(lambda: duel.bolt_is_within(raised_at or 10))
    if raised_at:
        duel.app.input.press("space")
    duel.app.step(45, 1 / 30)
    assert (duel.player.health, len(duel.horde)) == (health, spitters)


def test_a_parried_brute_is_stunned(duel):
    brute = SLOTS[BRUTE][0]
    duel.horde.spawn(BRUTE, 1, 5j, spread=0)
    duel.run_until(lambda: abs(duel.horde.places[brute] - duel.player.place) < REACHES[brute] + 0.6)
    duel.app.input.tap("gamepad_left_trigger")
    duel.run_until(lambda: duel.horde.stun[brute] > 0)
    assert duel.player.health == FULL_HEALTH


def test_one_shot_sets_off_a_chain_of_bloats(duel):
    duel.player.pitch = -4
    for x in (0, 3, 6):
        duel.horde.spawn(BLOAT, 1, x + 5j, spread=0)
    duel.horde.spawn(SKITTER, 5, 7 + 4j, spread=0.5)
    duel.battle.colliders.follow_horde()
    duel.app.input.tap("mouse_left", frames=4)
    duel.app.step(24, 1 / 30)
    assert duel.battle.kills == 8


@pytest.mark.parametrize(("start", "survivors"), [(20, 0), (20 * ground.unit(ground.PILLARS[0]), 3)])
def test_the_lance_pierces_a_file_but_not_a_pillar(start, survivors):
    random = np.random.default_rng(0)
    horde, arsenal = Horde(random), Arsenal(random)
    arsenal.weapon = WEAPONS[2]
    for share in (0.2, 0.3, 0.4):
        horde.spawn(SKITTER, 1, start * share, spread=0)
    arsenal.fire(
        horde, Colliders(Scene(), horde), ground.lifted(start, 0.6), ground.lifted(-ground.unit(start))
    )
    horde.reap()
    assert len(horde) == survivors


@pytest.mark.parametrize("rate", [20, 60, 144])
def test_the_rate_of_fire_does_not_follow_the_frame_rate(rate):
    arsenal = Arsenal(np.random.default_rng(0))
    shots = sum(arsenal.step(1 / rate, trigger=True) for _ in range(9 * rate))
    assert shots == pytest.approx(9 / WEAPONS[0].interval, abs=1)


def test_a_crowd_spreads_out_and_stays_clear_of_stone():
    horde = Horde(np.random.default_rng(0))
    assert horde.spawn(SKITTER, 1000, ground.GATES[0]) == SKITTER.most
    for _ in range(200):
        horde.step(DT, ground.PILLARS[0] + 2)
    places = horde.places[horde.living]
    assert np.abs(places[:, None] - ground.PILLARS).min() > ground.PILLAR_RADIUS
    assert np.abs(places).max() < ground.RADIUS
    assert np.median(np.sort(np.abs(places[:, None] - places))[:, 1]) > SKITTER.radius
    assert np.median(np.abs(places - ground.PILLARS[0])) < 10


def test_the_player_slides_along_stone_and_never_enters_it():
    colliders, random = Colliders(Scene(), Horde(np.random.default_rng(0))), np.random.default_rng(1)
    places = [15j]
    for turn in random.uniform(0, 2 * np.pi, 40):
        for _ in range(20):
            places.append(colliders.walk(places[-1], 1.25 * np.exp(1j * turn)))
    gaps = [np.abs(np.array(places) - place).min() - radius for place, radius, _ in ground.OBSTACLES]
    assert min(gaps) == pytest.approx(PLAYER_RADIUS, abs=0.02)
    assert ground.RADIUS - np.abs(places).max() == pytest.approx(PLAYER_RADIUS, abs=0.03)
    assert colliders.walk(25j, 1 + 1j).real > 0.9


@pytest.mark.parametrize(("enemies", "ends_at"), [(1, 5 + SKITTER.radius), (0, ground.PLINTH_RADIUS)])
def test_a_missile_stops_at_the_first_thing_in_its_way_however_long_the_step(enemies, ends_at):
    horde, missiles = Horde(np.random.default_rng(0)), Missiles()
    horde.spawn(SKITTER, enemies, 5j, spread=0)
    missiles.launch(SUNBURST, np.array([0, SKITTER.height, 10]), np.array([0, 0, -1.0]))
    missiles.velocities[0] = 0, 14, -23  # level, after a second's gravity
    assert missiles.step(1, horde, Colliders(Scene(), horde)).tolist() == [0]
    assert missiles.points[0, 2] == pytest.approx(ends_at, abs=0.05)


def test_no_sound_clips():
    pieces = [
        *map(sounds.effect, sounds._EFFECTS),
        sounds.title_music(),
        *map(sounds.battle_music, (False, True)),
    ]
    assert all(0.05 < np.abs(sound.samples).max() <= 1 for sound in pieces)
