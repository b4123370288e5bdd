"""Roll a chrome marble along six courses in the sky. Needs the `physics` extra."""

from __future__ import annotations

import math
from functools import partial

from klieg.engine import App, Camera, Game, Mode, ReflectionProbe, Shell, ShellStyle, Theme
from klieg.games.marble import sounds
from klieg.games.marble.levels import LEVELS
from klieg.games.marble.palettes import GOLD, INK
from klieg.games.marble.play import GEM_SECONDS, MARBLES, Play
from klieg.games.marble.ribbon import direction
from klieg.games.marble.world import World

__all__: list[str] = []

TITLE = "Cloudroll"


def _backdrop(app: App, high_quality: bool) -> None:
    world = World(app.scene, LEVELS[0])
    world.apply_quality(high_quality)
    world.marble.position = world.course.stations[14].at(up=0.5)
    world.marble.rotation = (30, 20, 40)
    world.reflect(ReflectionProbe(world.marble, 256, interval=None))
    camera = app.camera = Camera(fov=50, near=0.3, far=400)
    app.audio.play_music(sounds.music(0))

    @app.scene.on_update
    def drift(dt: float) -> None:
        heading, marble = 22 + 12 * math.sin(app.scene.time * 0.25), world.marble.position
        camera.position = marble + direction(heading, -0.5, -2.5) + (0, 0.85, 0)
        camera.look_at(marble + direction(heading, -0.75, 0) + (0, 0.25, 0))

    drift(0.0)


GAME = Game(
    name="klieg-marble",
    title=TITLE,
    tagline="One marble, six courses, a long way down",
    goal=(
        f"Roll to the golden rings before time runs out. You have {MARBLES} marbles for each course, and "
        f"start again from the last white ring that you passed. A gem takes {GEM_SECONDS} seconds off the "
        "clock. Finishing earns a star, beating par a second, and finding every gem a third."
    ),
    controls={"Roll": "Arrows, WASD or the left stick", "Jump": "Space or gamepad A"},
    actions={
        "Forward": ("move_y", "positive"),
        "Backward": ("move_y", "negative"),
        "Left": ("move_x", "negative"),
        "Right": ("move_x", "positive"),
        "Jump": "jump",
    },
    modes=[Mode(level.name, partial(Play, level)) for level in LEVELS],
    backdrop=_backdrop,
    timed=True,
    campaign=True,
    style=ShellStyle(
        theme=Theme(accent=GOLD, on_accent=INK, panel=(0.17, 0.14, 0.33, 0.88), radius=26, size=22),
        title_outline=INK,
        veil=(0.17, 0.14, 0.33, 0.25),
    ),
)


def start(app: App, quality: str | None = None) -> Shell:
    """Open the game at its title."""
    app.input.bind("jump", "space", "gamepad_a")
    return Shell(app, GAME, quality)
