"""A level being played: the rules, the camera and the sounds."""

from __future__ import annotations

from klieg.engine import Camera, Contact, Entity, Round, Vec3, clamp, clock_text, damp, lerp
from klieg.games.marble import sounds
from klieg.games.marble.ball import RADIUS, Ball
from klieg.games.marble.dashboard import Dashboard
from klieg.games.marble.levels import LEVELS, Level
from klieg.games.marble.palettes import DANGER, GOLD, PASSED
from klieg.games.marble.ribbon import UP, direction
from klieg.games.marble.world import World

MARBLES = 5
GEM_SECONDS = 0.5  # taken off the clock
FALL = 5.0  # metres below the course at which a marble is lost
BUMPER_SPEED = 7.5
LOOK_AHEAD = 4  # stations
HURRY = 10  # the seconds left at which the clock starts to tick


class Play(Round):
    def __init__(self, level: Level) -> None:
        self.level = level
        self.clock = 0.0  # it starts with the first push
        self.gems = 0
        self.marbles = MARBLES
        self.heading = 0.0  # the way that "ahead" pushes; it follows the course
        self._started = self._falling = False
        self._zoom = 1.0
        self._focus, self._view = Vec3(0, 0, 0), 0.0  # the place and the heading that the camera lags at

    def build(self) -> None:
        scene = self.scene
        self.world = World(scene, self.level)
        self.course = self.world.course
        self.station = self.checkpoint = self.course.start
        self.ball = Ball(self.world.marble)
        self.ball.body.on_contact(self._knock)
        self.dashboard = Dashboard(scene, self.level, len(self.course.gems))
        scene.collisions.trigger(self.ball.entity, ["gem", "launcher"], self._touch)
        self.app.camera = Camera(fov=55, near=0.3, far=400)
        self.app.audio.play_music(sounds.music(LEVELS.index(self.level) // 3))
        self._rolling = self.app.audio.play(sounds.effects()["roll"], loop=True, volume=0)
        self._respawn()
        self.update(0.0)

    def apply_quality(self, high: bool) -> None:
        self.world.apply_quality(high)
        self.app.warm_up()

    def fixed_update(self, dt: float) -> None:
        if not self.playing:
            self.ball.body.linear_damping = 2.5
            return
        if self._falling:
            return
        input, stations = self.app.input, self.course.stations
        position = self.ball.body.position
        self.station = self.course.nearest(position)
        station = stations[self.station]
        ahead = stations[min(self.station + LOOK_AHEAD, len(stations) - 1)]
        self.heading = lerp(self.heading, ahead.heading, 3 * dt)
        push = direction(self.heading, *input.vector())
        if self.ball.roll(dt, push, jump=input.pressed("jump"), icy=station.icy):
            self._sound("jump")
        self._started |= bool(push.length)
        if self._started:
            self._run_clock(dt)
        if position.y < min(station.position.y, ahead.position.y, self._lowest_near()) - FALL:
            self._fall()
        elif (
            position.distance_to(station.position) < station.width / 2 + 2 and position.y > station.position.y
        ):
            self._make_progress()

    def update(self, dt: float) -> None:
        marble, camera = self.ball.entity, self.app.camera
        speed = self.ball.body.velocity.length
        if not self._falling:
            # Height lags more than the rest, so that a jump does not jerk the view.
            height = max(marble.y, self.course.stations[self.station].position.y)  # not into a fall
            level = damp(self._focus, marble.position, 9, dt)
            self._focus = Vec3(level.x, damp(self._focus.y, height, 4, dt), level.z)
        if self.result is not None and self.result.won:  # circle the goal, clear of its rings
            self.heading += 25 * dt
            self._zoom = damp(self._zoom, 1.9, 1.5, dt)
        self._view = damp(self._view, self.heading, 12, dt)
        camera.position = self._focus + (direction(self._view, 0, -5.6) + UP * 3.5) * self._zoom
        camera.look_at(self._focus.lerp(marble.position, 0.5) + direction(self._view, 0, 2.2))
        camera.fov = damp(camera.fov, 55 + clamp(speed - 6, 0, 10), 4, dt)

        rolling = self.playing and self.ball.grounded
        self._rolling.volume = min(speed / 12, 0.7) if rolling else 0.0
        self._rolling.pitch = 0.6 + speed / 10
        self.dashboard.show(self.clock, self.gems, self.marbles, self.result is None)

    def _lowest_near(self) -> float:
        return float(self.course.points[max(self.station - 6, 0) : self.station + 7, 1].min())

    def _run_clock(self, dt: float) -> None:
        left = self.level.limit - self.clock
        self.clock += dt
        if left <= dt:
            self.lose("Out of time", details=self._tally())
        elif left < HURRY and int(left) != int(left - dt):
            self._sound("tick")

    def _make_progress(self) -> None:
        for index, ring in self.course.checkpoints.items():
            if self.checkpoint < index <= self.station:
                self.checkpoint, ring.color = index, PASSED
                self.world.sparkle(self.ball.entity.position, PASSED)
                self.dashboard.announce("Checkpoint")
                self._sound("checkpoint")
        if self.station >= self.course.goal:
            stars = 1 + (self.gems == len(self.course.gems)) + (self.clock <= self.level.par)
            headline = "You reached the stars!" if self.level is LEVELS[-1] else f"{self.level.name} cleared"
            details = {"Par": clock_text(self.level.par), **self._tally()}
            self.world.celebrate()
            self.win(round(self.clock, 2), headline=headline, details=details, stars=stars)

    def _tally(self) -> dict[str, object]:
        return {"Gems": f"{self.gems} of {len(self.course.gems)}"}

    def _fall(self) -> None:
        self._falling = True
        self.marbles -= 1
        self._sound("fall")
        if self.marbles:
            self.scene.timers.after(0.7, self._respawn)
        else:
            self.lose("Out of marbles", details=self._tally())

    def _respawn(self) -> None:
        station = self.course.stations[self.checkpoint]
        self.ball.body.teleport(station.at(up=RADIUS + 0.8))
        self._falling, self.station = False, self.checkpoint
        self.heading = self._view = station.heading
        self._focus = station.at(up=RADIUS)

    def _touch(self, _: Entity, thing: Entity) -> None:
        (self._collect if "gem" in thing.tags else self._launch)(thing)

    def _collect(self, gem: Entity) -> None:
        if self.playing:
            self.gems += 1
            self.clock = max(self.clock - GEM_SECONDS, 0.0)
            self.world.sparkle(gem.position, GOLD)
            self._sound("gem", pitch=2 ** ((0, 2, 4, 7, 9)[self.gems % 5] / 12))
            gem.destroy()

    def _launch(self, pad: Entity) -> None:
        pad.data.launch(self.ball)
        self.world.sparkle(pad.position, "white")
        self._sound(pad.data.sound)

    def _knock(self, contact: Contact) -> None:
        if "bumper" in contact.entity.tags:
            self.ball.launch((contact.normal * (1, 0, 1)).normalized() * BUMPER_SPEED)
            contact.entity.scale = 1.3
            self.scene.timers.tween(contact.entity, 0.3, scale=1.0)
            self.world.sparkle(contact.point, DANGER)
            self.app.input.rumble(0.6, 0.12)
            self._sound("bumper")
        elif contact.speed > 1.5:
            self._sound("knock", volume=min(contact.speed / 9, 1))

    def _sound(self, name: str, volume: float = 1.0, pitch: float = 1.0) -> None:
        self.app.audio.play(sounds.effects()[name], volume=volume, pitch=pitch)
