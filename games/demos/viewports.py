"""Split screen, a rear-view mirror, a map in the picture, and a camera drawn to a screen in the scene."""

from klieg.engine import App, Camera, Entity, Material, Mesh, OrthographicCamera, RenderTexture, Viewport
from klieg.games.demos._stage import caption, daylight, on_key, pavilion, ring

HELP = "P draws both halves in one pass, for the same picture. M hides the mirror and the map."
FRAMES = 2

WORLD, MARKERS = 0, 1
RADIUS = 8.0


def car(app: App, color: str, lane: float, yaw: float) -> Entity:
    """A car on a pivot at the middle of the track."""
    scene = app.scene
    pivot = scene.spawn(rotation=(0, yaw, 0))
    pivot.add(lambda entity, dt: entity.rotate((0, 1, 0), 20 * dt))
    paint, dark = Material(color, specular=0.5, shininess=60), Material("#20242c", specular=0.3)
    body = scene.spawn(Mesh.box((0.9, 0.28, 1.8)), paint, parent=pivot, position=(RADIUS + lane, 0.34, 0))
    scene.spawn(Mesh.box((0.74, 0.24, 0.8)), dark, parent=body, position=(0, 0.26, 0.1))
    scene.spawn(Mesh.box((0.78, 0.04, 0.84)), paint, parent=body, position=(0, 0.4, 0.1))
    wheels = [(x, -0.12, z) for x in (-0.43, 0.43) for z in (-0.55, 0.55)]
    scene.spawn_many(Mesh.cylinder(0.21, 0.2, 16), dark, parent=body, positions=wheels, rotations=(0, 0, 90))
    lamps = [(x, 0.03, z) for x in (-0.28, 0.28) for z in (-0.9, 0.9)]
    glow = Material(shading="unlit")
    scene.spawn_many(
        Mesh.box((0.2, 0.08, 0.03)), glow, parent=body, positions=lamps, colors=["#fff6d0", "#ff6050"] * 2
    )
    scene.spawn(
        Mesh.sphere(1.1), Material(color, shading="unlit"), parent=body, layer=MARKERS, cast_shadows=False
    )
    return body


def build(app: App) -> None:
    scene = app.scene
    daylight(app, ground="#6f9a4e").shadow_resolution = 1024
    pavilion(app)
    scene.spawn(
        Mesh.torus(RADIUS, 1.9, 96), Material("#565a63", specular=0), scale=(1, 0.01, 1), cast_shadows=False
    )
    scene.spawn_many(Mesh.cone(0.14, 0.4, 12), Material("#ff8a2a"), positions=ring(36, RADIUS + 2.1, 0.2))
    scene.spawn_many(
        Mesh.cone(1.1, 3.6, 9), Material("#2f7447", flat_shading=True), positions=ring(22, 17, 1.8)
    )
    red, blue = car(app, "#e0352b", -0.7, 24), car(app, "#2b6fe0", 0.7, 0)

    def chase(entity: Entity) -> Camera:
        return Camera((0.4, 1.5, 3.8), parent=entity, pitch=-9, yaw=12, fov=62)

    # Rectangles are fractions of the picture. What no viewport covers shows the scene's background.
    halves = [
        Viewport(chase(red), (0, 0, 0.498, 1), layers=WORLD),
        Viewport(chase(blue), (0.502, 0, 0.498, 1), layers=WORLD),
    ]
    behind = Camera((0, 0.6, 0.7), parent=red, yaw=172, pitch=-6, fov=26)
    above = OrthographicCamera((0, 8, 0), pitch=-90, height=23)
    insets = [
        # One that shows no layer only clears its rectangle, which makes a frame.
        Viewport(rect=(0.4175, 0.611, 0.165, 0.293), background="#14161c", layers=()),
        Viewport(rect=(0.105, 0.021, 0.29, 0.168), background="#14161c", layers=()),
        Viewport(behind, (0.11, 0.03, 0.28, 0.15), mirrored=True, layers=WORLD),
        Viewport(above, (0.4225, 0.62, 0.155, 0.275)),
    ]
    # A viewport with a target draws into a texture, which any material can show.
    broadcast = RenderTexture((384, 216), mips=True)
    television = Viewport(
        Camera((-1.5, 0.7, -3.2), parent=red, yaw=197, pitch=-6, fov=36), target=broadcast, layers=WORLD
    )
    app.viewports = [*halves, *insets, television]
    for x, y, z in ring(4, 14, 2.7, 2.95):
        board = scene.spawn(Mesh.box((5.1, 3.0, 0.2)), Material("#20242c"), position=(x, y, z))
        board.look_at((2 * x, y, 2 * z))
        scene.spawn(
            Mesh.quad((4.8, 2.7)),
            Material(texture=broadcast, shading="unlit"),
            parent=board,
            position=(0, 0, 0.11),
        )
        scene.spawn(Mesh.cylinder(0.15, 1.6), Material("#20242c"), parent=board, position=(0, -1.95, 0))

    status = caption(app, anchor="top_right")

    @scene.on_update
    def report(dt: float) -> None:
        app.single_pass_viewports ^= app.input.pressed("p")
        method = "One pass" if app.single_pass_viewports else "A pass each"
        status.text = f"{method}: {app.stats.draw_calls} draw calls"

    @on_key(app, "m")
    def toggle_insets() -> None:
        for inset in insets:
            inset.enabled = not inset.enabled
