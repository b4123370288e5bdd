"""A player for the marble game, who watches the scene and uses the stick and the jump button."""

import math

from klieg.engine import Vec3
from klieg.games.marble.ribbon import direction

CRUISE = 6.5
LEVEL = Vec3(1, 0, 1)


class Player:
    def __init__(self, play):
        self.play, self.input, self.stations = play, play.app.input, play.course.stations

    @property
    def position(self):
        return self.play.ball.body.position

    def run(self):
        """Play on to the end, starting over from the checkpoint after each fall."""
        play = self.play
        while play.result is None:
            marbles = play.marbles
            for _ in self._from_checkpoint():
                yield
                if play.result is not None or play.marbles < marbles:
                    break
            self._push(Vec3())
            yield 60

    def _from_checkpoint(self):
        for section in self.play.course.sections:
            if section.first > self.play.checkpoint:
                yield from getattr(self, f"_{section.kind}")(section)
        yield from self._follow(len(self.stations) - 1)

    def _push(self, push):
        push = push / max(push.length, 1)
        self.input.set_axis("move_x", push.dot(direction(self.play.heading, 1, 0)))
        self.input.set_axis("move_y", push.dot(direction(self.play.heading, 0, 1)))

    def _steer(self, point, speed, *, stop=False):
        way = (point - self.position) * LEVEL
        wanted = way.normalized() * (min(speed, way.length * 2.2) if stop else speed)
        self._push((wanted - self.play.ball.body.velocity * LEVEL) * 0.8 + wanted * 0.1)

    def _follow(self, until, speed=CRUISE):
        while (at := self.play.station) < until:
            soon = self.stations[at : at + 8]
            careful = any(each.icy or each.width < 2 for each in soon)
            self._steer(soon[:4][-1].position, min(speed, 4.5) if careful else speed)
            yield

    def _wait_at(self, point, ready):
        while not (ready() and ((point - self.position) * LEVEL).length < 0.6):
            self._steer(point, CRUISE, stop=True)
            yield

    def _approach(self, section, ready):
        yield from self._follow(section.first - 6)
        yield from self._wait_at(self.stations[section.first].at(ahead=-0.9), ready)

    def _ferry(self, section):
        (platform,) = section.parts
        near, far = self.stations[section.first], self.stations[section.last]
        last = [platform.position.copy()]

        def arriving(edge):
            before, now = (each.distance_to(edge.position) for each in (last[0], platform.position))
            last[0] = platform.position.copy()
            return now < before and now < platform.mesh.bounds[1][2] + 0.2

        yield from self._approach(section, lambda: arriving(near))
        aboard = False
        while not arriving(far):
            aboard = aboard or ((platform.position - self.position) * LEVEL).length < 0.7
            self._steer(platform.position, 5, stop=True)
            if aboard:  # the hint says that letting go is enough
                self._push(Vec3())
            yield
        yield from self._follow(section.last + 1)

    def _sliders(self, section):
        near = self.stations[section.first]
        across = direction(near.heading, 1, 0)

        def beside(point):
            return (point - near.position).dot(across)

        yield from self._approach(section, lambda: abs(beside(section.parts[0].position)) < 0.5)
        for platform, after in zip(
            section.parts, [*section.parts[1:], self.stations[section.last]], strict=True
        ):
            while (
                abs(beside(after.position) - beside(platform.position)) > 0.9
                or ((platform.position - self.position) * LEVEL).length > 0.9
            ):
                self._steer(platform.position, 5, stop=True)
                yield
        yield from self._follow(section.last + 1)

    def _pendulum(self, section):
        (bob,) = section.parts
        under, last = self.stations[(section.first + section.last) // 2], [math.inf]

        def leaving():
            before, last[0] = last[0], ((bob.position - under.position) * LEVEL).length
            return before < last[0] < 1.2

        yield from self._follow(section.first - 4)
        yield from self._wait_at(under.at(ahead=-2.4), leaving)
        yield from self._follow(section.last - 2)

    def _weave(self, section, *turns):
        """Pass points given as metres to the right and ahead of the section's start."""
        yield from self._follow(section.first)
        for right, ahead in turns:
            point = self.stations[section.first].at(right, 0, ahead)
            while ((point - self.position) * LEVEL).length > 0.6:
                self._steer(point, 4)
                yield

    def _bumpers(self, section):
        return self._weave(section, (1.5, 2.8), (1.3, 4.6), (0.2, 6.2), (1.4, 8.0), (1.3, 9.4), (0, 11))

    def _sweeper(self, section):
        (bar,) = section.parts
        heading, before = self.stations[section.first].heading, bar.yaw
        yield
        side = 1 if bar.yaw > before else -1
        yield from self._approach(section, lambda: (side * (bar.yaw - heading)) % 180 // 15 == 5)
        yield from self._weave(section, (side * 1.4, 4), (side * 1.6, 7.4), (0, 12))

    def _leap(self, section):
        yield from self._follow(section.first - 1, 8)
        self.input.tap("jump")
        yield from self._follow(section.last, 8)

    def _spring(self, section):
        yield from self._follow(section.first + 2, 5)
        while self.play.station < section.last:
            self._push(Vec3())
            yield

    def _straight_on(self, section):
        return self._follow(section.last)

    _turntable = _seesaw = _crumbling = _straight_on
