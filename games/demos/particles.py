"""Fire, smoke, sparks, rain and fireworks, born, moved and killed on the GPU."""

import math

from klieg.engine import App, Bloom, Fog, Material, Mesh, OrbitCamera, Particles, PointLight, Sky

HELP = "Drag to orbit. Space: a burst. R: rain. B: bloom."
FRAMES = 6


def build(app: App) -> None:
    scene = app.scene
    app.camera = OrbitCamera(position=(0, 1.7, 7.5), target=(0, 3, 0), far=300)
    scene.ambient, scene.fog = "#2c3450", Fog("#1c2444", start=12, end=160)
    scene.add(Sky("#03050f", "#1c2444", stars=1))
    scene.spawn(Mesh.plane(400), Material(color="#77736c", specular=0))
    bloom = app.post.add(Bloom(intensity=0.35))

    # Presets take every keyword. With `prewarm`, they look as if they had been running for a while.
    hearth = scene.spawn(position=(-2.6, 0, 0))
    stone, wood = Material(color="#8a8680", specular=0), Material(color="#4a3020", specular=0)
    for number in range(11):
        x, z = math.cos(number * math.tau / 11), math.sin(number * math.tau / 11)
        scene.spawn(Mesh.sphere(), stone, parent=hearth, position=(x, 0.05, z), scale=(0.42, 0.3, 0.42))
    for yaw in (20, 80, 140):
        scene.spawn(Mesh.box(), wood, parent=hearth, scale=(1.3, 0.2, 0.16), rotation=(0, yaw, 12))
    glow = scene.add(PointLight((0, 0.9, 0), color="#ff9a48", parent=hearth))
    scene.add(Particles.smoke((0, 1.5, -0.1), parent=hearth, wind=(-0.5, 0, 0), intensity=0.5, prewarm=5))
    scene.add(Particles.fire((0, 0.2, 0), parent=hearth, scale=1.5, prewarm=2))
    scene.add(Particles.sparks((3, 0.05, 0), floor=0, spread=18, speed=(4, 7.5), prewarm=2))
    scene.add(PointLight((3, 0.7, 0), color="#ffd090", intensity=2))
    scene.add(Particles.fireworks((0, 0, -26), rate=2.2, radius=(17, 0, 4), prewarm=5, seed=3))
    rain = scene.add(Particles.rain(emitting=False))

    # A system of one's own: embers that the air stirs.
    embers = Particles(
        (0, 0.6, 0),
        parent=hearth,
        rate=18,
        life=(1.5, 3.5),
        radius=0.3,
        speed=(1, 2.5),
        gravity=(0, 1, 0),
        drag=1,
        turbulence=2.5,
        size=0.04,
        colors=["#ffd070", "#ff7020", "#a0200000"],
        intensity=4,
        stretch=0.03,
        prewarm=4,
    )
    scene.add(embers)

    @app.on_update
    def update(dt: float) -> None:
        glow.intensity = 5 + 0.6 * math.sin(11 * scene.time) + 0.4 * math.sin(17.3 * scene.time)
        if app.input.pressed("space"):
            embers.burst(600)
        rain.emitting ^= app.input.pressed("r")
        bloom.enabled ^= app.input.pressed("b")
