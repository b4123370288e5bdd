"""Collect every orb before the time runs out. Run it with: python game.py"""

import math
from pathlib import Path

from klieg.engine import (
    App,
    Camera,
    DirectionalLight,
    Entity,
    FollowCamera,
    Game,
    Material,
    Mesh,
    Mode,
    Round,
    Scene,
    Shell,
    ShellStyle,
    Theme,
    clamp,
)

NAME = "starter"  # names the window and the saved scores and settings
ORBS = 8
SECONDS = 20.0
SPEED = 6.0
EDGE = 8.5


def build_yard(scene: Scene) -> None:
    scene.background = "#1b2238"
    scene.add(DirectionalLight(direction=(-1, -2, -1), shadows=True))
    scene.spawn(Mesh.box((18, 1, 18)), Material("#4a6288"), position=(0, -0.5, 0))
    for x, z in ((-3, -3), (3, -3), (-3, 3), (3, 3)):
        scene.spawn(Mesh.box(1.6), Material("#c9d3e6"), position=(x, 0.8, z), tags="wall")

    # Save glow.fx while the game runs, and the orbs change.
    glow = Material.from_effect(Path(__file__).with_name("glow.fx"), Glow=(0.3, 1.0, 0.85))
    for number in range(ORBS):
        angle = math.tau * number / ORBS
        scene.spawn(
            Mesh.sphere(0.4), glow, position=(7 * math.sin(angle), 0.7, 7 * math.cos(angle)), tags="orb"
        )


class Level(Round):
    """The app calls `build` with an empty scene, then `fixed_update` and `update` as time passes."""

    def build(self) -> None:
        scene = self.scene
        build_yard(scene)
        self.player = scene.spawn(Mesh.sphere(0.5), Material("#ff9440"), position=(0, 0.5, 0))
        self.app.camera = FollowCamera(self.player, offset=(0, 11, 9), look_offset=(0, 0, 0))
        scene.collisions.trigger(self.player, "orb", self.collect)

        self.collected = 0
        self.score = scene.hud.text(size=32, bold=True)
        self.clock = scene.hud.bar(maximum=SECONDS, anchor="top_right", width=260, height=22)
        scene.hud.text("Arrows or WASD: collect the orbs", anchor="top", size=22)
        self.update(0.0)
        self.app.warm_up()  # compile every shader now, and not in mid-play

    def fixed_update(self, dt: float) -> None:
        if not self.playing:
            return
        x, y = self.app.input.vector()
        self.scene.collisions.move(self.player, (x * SPEED * dt, 0, -y * SPEED * dt), among="wall")
        self.player.x = clamp(self.player.x, -EDGE, EDGE)
        self.player.z = clamp(self.player.z, -EDGE, EDGE)
        if self.scene.time >= SECONDS:
            self.lose("Out of time")

    def update(self, dt: float) -> None:
        if not self.result:
            self.score.text = f"Orbs {self.collected} / {ORBS}"
            self.clock.value = SECONDS - self.scene.time

    def collect(self, player: Entity, orb: Entity) -> None:
        orb.destroy()
        self.collected += 1
        self.app.audio.play("coin")
        if self.collected == ORBS:
            self.update(0.0)
            self.win(self.scene.time)


def show_yard(app: App, high_quality: bool) -> None:
    """The scene behind the title."""
    build_yard(app.scene)
    app.camera = Camera((-13, 8, 14))
    app.camera.look_at((-4, 0, -1))


# The shell makes the title, help, settings, key bindings, pause and result pages from this.
GAME = Game(
    name=NAME,
    title="Orbs",
    goal="Collect every orb before the time runs out.",
    modes=[Mode("Play", Level)],
    actions={
        "Up": ("move_y", "positive"),
        "Down": ("move_y", "negative"),
        "Left": ("move_x", "negative"),
        "Right": ("move_x", "positive"),
    },
    backdrop=show_yard,
    timed=True,
    style=ShellStyle(theme=Theme(accent="#ffc043")),
)


def main() -> None:
    with App(title=NAME) as app:
        Shell(app, GAME)
        app.run()


if __name__ == "__main__":
    main()
