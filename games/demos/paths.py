"""A thousand units cross a level whose gates open and shut, on one flow field."""

import numpy as np

from klieg.engine import App, DebugLines, Entity, Material, Mesh, NavGrid, OrbitCamera, Scene, Vec3
from klieg.games.demos._stage import caption, daylight, on_key

HELP = (
    "Click the ground to build a tower, or a tower to take it down. Space swaps the gates, G shows the grid."
)
FRAMES = 240

COUNT, GATE_SECONDS = 1000, 7.0
START, GOAL = ((-23, 0, -13), (-15, 0, 13)), (21, 0, 0)


def block(scene: Scene, low: tuple[float, ...], high: tuple[float, ...], color: str = "#d9d2c2") -> Entity:
    middle, size = Vec3(low).lerp(high, 0.5), Vec3(high) - low
    return scene.spawn(Mesh.box(), Material(color, specular=0), position=middle, scale=size, tags="level")


def build_level(scene: Scene) -> tuple[Entity, list[Entity]]:
    """A wall with two gates, and then one that only a bridge crosses. Returns the ground and the gates."""
    ground = block(scene, (-24, -1, -14), (24, 0, 14), "#7fa65a")
    for near, far in ((-14, -10), (-6, 6), (10, 14)):
        block(scene, (-9, 0, near), (-8, 2, far))
    gates = [block(scene, (-8.8, 0, near), (-8.2, 1.8, near + 4), "#9a4a2c") for near in (-10, 6)]
    block(scene, (8, 0, -14), (9, 1.9, 14))
    block(scene, (5.5, 2.1, -2.5), (11.5, 2.4, 2.5), "#b98d5a")
    for step in range(7):
        reach, top = 0.6 * (7 - step), 0.3 * (step + 1)
        block(scene, (5.5 - reach, 0, -2.5), (6.1 - reach, top, 2.5), "#b98d5a")
        block(scene, (10.9 + reach, 0, -2.5), (11.5 + reach, top, 2.5), "#b98d5a")
    return ground, gates


def build(app: App) -> None:
    scene, random = app.scene, np.random.default_rng(0)
    daylight(app)
    for backdrop in scene:
        backdrop.y = -1
    scene.fog = None
    app.camera = OrbitCamera((0, -3, 0), distance=47, yaw=-14, pitch=-46, fov=40)
    ground, gates = build_level(scene)
    gates[0].y = -1
    scene.spawn(Mesh.torus(1.2, 0.15), Material("gold", emissive="#a07000"), position=GOAL, y=0.15)

    grid = NavGrid.bake(scene, radius=0.25, height=1.0, cell_size=0.25, among="level")
    field = grid.flow_field(GOAL)
    body = Mesh.merge(Mesh.cone(0.2, 0.6, 6), Mesh.sphere(0.13, 6).transformed(position=(0, 0.33, -0.04)))
    speeds = random.uniform(2.5, 4.5, COUNT)
    colors = np.column_stack((np.ones(COUNT), (speeds - 2.5) / 2.6, np.full(COUNT, 0.2)))
    places = random.uniform(START[0], (-10, 0, 13), (COUNT, 3)) + np.array((0, 0.3, 0))
    units = scene.spawn_many(body, Material(shading="gouraud"), positions=places, colors=colors)
    lines, status = scene.add(DebugLines(2, visible=False)), caption(app)

    @scene.on_update
    def march(dt: float) -> None:
        left = field.move(units, speeds * dt, spacing=0.5, height=0.3)
        if (arrived := left < 1.2).any():
            units.positions[arrived] = random.uniform(*START, (arrived.sum(), 3)) + np.array((0, 0.3, 0))
        if lines.visible:
            edges = grid.outline() + np.array((0, 0.05, 0))
            lines.lines(edges[:, 0], edges[:, 1], "cyan")
        cut_off = np.isinf(left).sum()
        status.text = f"{COUNT:,} units" + (f", {cut_off} with no way through" if cut_off else "")

    def swap_gates() -> None:
        for gate in gates:
            with grid.changing(gate):
                gate.y = -0.1 - gate.y

    def build_tower() -> None:
        assert app.mouse_hit is not None
        x, _, z = app.mouse_hit.point
        tower = scene.spawn(Mesh.cylinder(1, 3, 12), Material("#5a6f96"), position=(x, 1.5, z))
        obstacle = grid.block(tower)
        tower.on_hover = lambda over: setattr(tower, "color", "tomato" if over else None)

        def take_down() -> None:
            obstacle.remove()
            tower.destroy()

        tower.on_click = take_down

    ground.on_click = build_tower
    scene.timers.every(GATE_SECONDS, swap_gates)
    on_key(app, "space")(swap_gates)
    on_key(app, "g")(lambda: setattr(lines, "visible", not lines.visible))
