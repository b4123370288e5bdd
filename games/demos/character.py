"""A robot that walks, runs, aims and climbs stairs: a blend, two layers, look-at and foot IK."""

import math
from itertools import cycle

from klieg.engine import App, Blend, Entity, Material, Mesh, Scene, ThirdPersonCamera, Vec3
from klieg.games.demos._robot import RUN_SPEED, WALK_SPEED, playable_robot
from klieg.games.demos._stage import daylight

HELP = "WASD walks, Shift runs, Space jumps. Hold F or the right button to aim and fire."
FRAMES = 160

MOVING = Blend({0: "idle", WALK_SPEED: "walk", RUN_SPEED: "run"})
_RISE, _TREAD, _STEPS = 0.18, 0.42, 6
_SHOT_SECONDS = 0.5
# Until a key is pressed, it goes round these: (x, z, whether it runs there, whether it aims on the way).
_TOUR = [
    (0, 0, False, False),
    (0, -4, False, True),
    (0, -8.5, False, False),
    (4, -7, True, False),
    (4, 2, True, True),
    (0, 2, True, False),
]


class Robot:
    """The capsule stands on `entity`. The model hangs under it, so that it can sink to the lower foot."""

    def __init__(self, scene: Scene, position: tuple[float, float, float]) -> None:
        self.scene = scene
        self.entity = scene.spawn(position=position)
        self.body = scene.spawn(playable_robot(), parent=self.entity, color="#ff8a3c", rotation=(0, 180, 0))
        self.character = scene.physics.character(self.entity)
        self.animator = self.body.animator
        self.arm = self.animator.add_layer("arm", mask={"chest": 1, "left shoulder": 0, "antenna": 0})
        self.recoil = self.animator.add_layer("recoil", additive=True)
        self.arm.play("aim")
        self.arm.weight = 0
        self.muzzle = _blaster(scene)
        self.animator.attach(self.muzzle, "right hand")
        self.velocity, self.level, self.reload = Vec3(), position[1], 0.0
        self.lifts = {"left foot": 0.0, "right foot": 0.0}

    def move(self, velocity: Vec3, dt: float) -> None:
        self.velocity += (velocity - self.velocity) * _eased(7, dt)
        self.character.walk(self.velocity)
        self.animator.play(MOVING, parameter=self.velocity.length)
        if self.velocity.length > 0.2:
            turn = math.degrees(math.atan2(self.velocity.x, self.velocity.z)) - self.body.yaw
            self.body.yaw += ((turn + 180) % 360 - 180) * _eased(12, dt)

    def aim(self, target: Entity, aiming: bool, dt: float) -> None:
        self.arm.weight += (aiming - self.arm.weight) * _eased(9, dt)
        self.animator.look_at("chest", target, weight=self.arm.weight, limit=70)
        self.animator.look_at("head", target, weight=0.6, limit=60)
        self.reload -= dt
        if self.arm.weight > 0.95 and self.reload <= 0:
            self.reload = _SHOT_SECONDS
            self.recoil.play("recoil", loop=False, time=0)
            _bolt(self.muzzle)

    def plant_feet(self, dt: float) -> None:
        """The clips walk on level ground, so raise each foot by the height of the step under it."""
        floor, grounds = self.entity.y, dict.fromkeys(self.lifts, self.entity.y)
        for foot in self.lifts if self.character.grounded else ():
            x, _, z = self.animator.joint(foot).world_position - self.body.forward * 0.12
            if hit := self.scene.collisions.raycast((x, floor + 0.4, z), (0, -1, 0), 0.8, among="ground"):
                grounds[foot] = hit.point.y
        self.level += (min(grounds.values()) - self.level) * _eased(14 if self.character.grounded else 60, dt)
        self.body.y = self.level - floor
        for foot, ground in grounds.items():
            wanted = ground - self.level if self.character.grounded else 0
            self.lifts[foot] += (wanted - self.lifts[foot]) * _eased(30, dt)
            self.animator.reach(foot, (0, self.lifts[foot], 0), relative=True, rotation="keep")


def build(app: App) -> None:
    scene = app.scene
    daylight(app)
    _stairs(scene)
    drone = scene.spawn(Mesh.sphere(0.22), Material("#ff4f6d", emissive="#801020"))
    scene.spawn(Mesh.torus(0.36, 0.04), Material("#30343f"), parent=drone)
    robot = Robot(scene, (0, 0, 1.2))
    camera = app.camera = ThirdPersonCamera(robot.entity, distance=4.8, height=0.9, yaw=68, pitch=-10, fov=42)
    tour = cycle(_TOUR)
    leg, touring = next(tour), True

    @app.on_update
    def play(dt: float) -> None:
        nonlocal leg, touring
        keys, here = app.input, robot.entity.position
        direction = camera.ground_direction(*keys.vector())
        running, aiming = keys.held("shift"), keys.held("f") or keys.held("mouse_right")
        jumping = keys.pressed("space") and robot.character.jump(0.8)
        touring = touring and not (direction.length or aiming or jumping)
        if touring:
            x, z, running, aiming = leg
            ahead = Vec3(x - here.x, 0, z - here.z)
            direction, leg = ahead.normalized(), leg if ahead.length > 0.4 else next(tour)
        # The drone keeps ahead of the robot, and weaves.
        perch = here - robot.body.forward * 2.4 + (0.9 * math.sin(scene.time), 1.55, 0)
        drone.position += (perch - drone.position) * _eased(3, dt)
        robot.move(direction * (RUN_SPEED if running else WALK_SPEED), dt)
        robot.aim(drone, aiming, dt)
        robot.plant_feet(dt)


def _eased(rate: float, dt: float) -> float:
    return 1 - math.exp(-rate * dt)


def _stairs(scene: Scene) -> None:
    """A platform with a flight up and a flight down."""
    blocks = [scene.spawn(Mesh.box((200, 1, 200)), position=(0, -0.502, 0), cast_shadows=False)]
    for step in range(_STEPS):
        size = (2.6, _RISE, 2 + 2 * _TREAD * (_STEPS - 1 - step))
        stone = Material("#eee6d6" if step % 2 else "#d9cfba", specular=0.02)
        blocks.append(scene.spawn(Mesh.box(size), stone, position=(0, (step + 0.5) * _RISE, -3.6)))
    for block in blocks:
        block.tags = "ground"
        scene.physics.add(block, "static")


def _blaster(scene: Scene) -> Entity:
    """It points along the forearm, down the hand's -Y. Its origin is the muzzle."""
    blaster = scene.spawn(position=(0, -0.34, 0.07))
    steel = Material("#3c4250", shading="pbr", metallic=0.6, roughness=0.4)
    scene.spawn(Mesh.box((0.07, 0.24, 0.09)), steel, parent=blaster, position=(0, 0.24, 0))
    scene.spawn(Mesh.cylinder(0.025, 0.14), steel, parent=blaster, position=(0, 0.07, 0))
    scene.spawn(Mesh.torus(0.035, 0.012), Material("#9ff4ff", shading="unlit"), parent=blaster)
    return blaster


def _bolt(muzzle: Entity) -> None:
    scene, glow = muzzle.scene, Material("#9ff4ff", shading="unlit")
    bolt: Entity = scene.spawn(
        Mesh.capsule(0.025, 0.4),
        glow,
        position=muzzle.world_position,
        rotation=muzzle.world_quaternion,
        cast_shadows=False,
    )
    born = scene.time

    @bolt.add
    def fly(bolt: Entity, dt: float) -> None:
        bolt.position -= bolt.up * 9 * dt
        if scene.time > born + 1:
            bolt.destroy()
