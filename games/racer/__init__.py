"""Drift a rally car round four circuits against five rivals, alone or on a split screen."""

from __future__ import annotations

import cmath
import math
from functools import partial
from random import Random

from klieg.engine import App, Camera, Game, Mode, ShellStyle, Theme, damp
from klieg.games.racer import controls, sounds
from klieg.games.racer.car_view import point
from klieg.games.racer.circuits import CIRCUITS
from klieg.games.racer.climates import CREAM, INK, ORANGE
from klieg.games.racer.driver import SKILLS
from klieg.games.racer.line_up import RacerShell
from klieg.games.racer.play import Play
from klieg.games.racer.race import LAPS, Race
from klieg.games.racer.track import track_of
from klieg.games.racer.world import SIGHT, World

__all__: list[str] = []

TITLE = "Dust Devils"
_SHOWN_CIRCUIT = 1


def _backdrop(app: App, high_quality: bool) -> None:
    """The rivals race on their own, with a camera car alongside the last."""
    race = Race(track_of(CIRCUITS[_SHOWN_CIRCUIT]), 0, SKILLS[-1], Random(3))
    while race.time < 2.5:
        race.step([], app.fixed_step)
    world = World(app.scene, race)
    world.apply_quality(high_quality)
    view, camera = world.cars[race.entrants[-1]], Camera(fov=50, near=1, far=SIGHT * 1.3)
    app.camera, bearing = camera, view.heading
    app.audio.play_music(sounds.music(_SHOWN_CIRCUIT), volume=0.7)

    @app.scene.on_fixed_update
    def drive(dt: float) -> None:
        race.step([], dt)
        for car in race.cars:
            car.events.clear()

    @app.scene.on_update
    def film(dt: float) -> None:
        nonlocal bearing
        world.update(app.step_fraction, dt)
        bearing = damp(bearing, view.car.course, 3, dt)
        ahead = cmath.rect(1, bearing + 0.4 * math.cos(app.scene.time * 0.3))
        camera.position = point(view.place - ahead * 8.5, view.height + 2.7)
        camera.look_at(point(view.place + ahead * (3 + 2.6j), view.height + 2))

    film(0.0)


GAME = Game(
    name="klieg-racer",
    title=TITLE,
    tagline="Sideways is faster",
    goal=(
        f"Be first after {LAPS} laps. Hold drift as you turn into a bend, and let go once the sparks fly for "
        "a turbo: gold is good, and blue is better. Blue arrows, a rival's slipstream and hitting the "
        "throttle just before GO give speed too. Beating Rookie, Pro and Ace earns one, two and three stars."
    ),
    controls=controls.HELP,
    actions=controls.ACTIONS,
    modes=[Mode(circuit.name, partial(Play, circuit)) for circuit in CIRCUITS],
    backdrop=_backdrop,
    timed=True,
    campaign=True,
    style=ShellStyle(
        theme=Theme(
            text=CREAM, accent=ORANGE, on_accent=INK, panel=(0.11, 0.08, 0.15, 0.9), radius=5, size=21
        ),
        title_size=104,
        title_color=CREAM,
        title_outline=INK,
        veil=(0.11, 0.08, 0.15, 0.25),
    ),
)


def start(app: App, quality: str | None = None) -> RacerShell:
    """Open the game at its title."""
    controls.bind_controls(app.input)
    return RacerShell(app, GAME, quality)
