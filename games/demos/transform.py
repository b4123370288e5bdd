"""Position, rotation and scale through a tree of entities: an orrery in which only the pivots turn."""

from klieg.engine import App, Entity, Material, Mesh, OrbitCamera
from klieg.games.demos._stage import on_key, studio

HELP = "Each part moves with its parent. T tilts the root, M mirrors it. Drag to orbit."
FRAMES = 2

# Colour, size, distance, degrees a second, first angle and moons.
PLANETS = (
    ("#d9b28c", 0.3, 1.15, 70, 200, 0),
    ("#3d8bf0", 0.5, 2.0, 40, -50, 1),
    ("#e8583a", 0.4, 2.8, 26, 235, 2),
    ("#f0cf8a", 0.7, 3.7, 14, 20, 0),
)
BRASS = Material("#c8963e", specular="#ffe0a0", shininess=48)


def build(app: App) -> None:
    scene = app.scene
    studio(app)
    app.camera = OrbitCamera((0, 1.0, 0), distance=10, yaw=0, pitch=-25, fov=36)
    scene.spawn(Mesh.cylinder(0.8, 0.16, 48), BRASS, position=(0, 0.08, 0))
    scene.spawn(Mesh.cone(0.3, 1.5), BRASS, position=(0, 0.9, 0))
    root = scene.spawn(position=(0, 1.1, 0))
    scene.spawn(
        Mesh.sphere(0.55, 48), Material("#e8641c", emissive="#ff9d1e"), parent=root, position=(0, 0.75, 0)
    )

    def orbit(parent: Entity, color: str, size: float, distance: float, speed: float, yaw: float) -> Entity:
        """Hang a ball on an arm. Returns the arm's end, which keeps a scale of 1 for its children."""
        pivot = scene.spawn(parent=parent, rotation=(0, yaw, 0))
        pivot.add(lambda entity, dt: entity.rotate((0, 1, 0), speed * dt))
        rod = Mesh.cylinder(0.02, 1, 10)
        scene.spawn(
            rod,
            BRASS,
            parent=pivot,
            position=(distance / 2, 0, 0),
            rotation=(0, 0, 90),
            scale=(1, distance, 1),
        )
        scene.spawn(rod, BRASS, parent=pivot, position=(distance, size / 2, 0), scale=(1, size, 1))
        end = scene.spawn(parent=pivot, position=(distance, size, 0))
        scene.spawn(Mesh.sphere(), Material(color, specular=0.25), parent=end, scale=size)
        return end

    for color, size, distance, speed, yaw, moons in PLANETS:
        scene.spawn(Mesh.torus(distance, 0.012, 96), BRASS, parent=root)
        planet = orbit(root, color, size, distance, speed, yaw)
        for moon in range(moons):
            orbit(planet, "#e6e8ee", 0.14, 0.45 + 0.12 * moon, 150 - 60 * moon, 70 + 160 * moon)
    # A squashed torus: normals stay right under uneven scale.
    scene.spawn(
        Mesh.torus(0.62, 0.13, 48),
        Material("#d9a86c"),
        parent=planet,
        rotation=(20, 0, 18),
        scale=(1, 0.12, 1),
    )

    @on_key(app, "t")
    def tilt() -> None:
        root.rotation = (0, 0, 0 if root.rotation.z else 14)

    @on_key(app, "m")
    def mirror() -> None:
        root.scale *= (-1, 1, 1)
