"""Shadow maps for a sun, a spot light and a point light, with the settings that trade quality for speed."""

from klieg.engine import App, Light, Material, Mesh, OrbitCamera, PointLight, ShadowMapPicture, Sky, SpotLight
from klieg.games.demos._stage import HAZE, caption, daylight, knot, on_key, pavilion

HELP = "L changes the light, R the resolution, B the bias, P the filter. M hides the map. Drag to orbit."
FRAMES = 2


def build(app: App) -> None:
    scene = app.scene
    sun = daylight(app)
    sun.direction, sun.cascades, sun.shadow_resolution = (1, -0.75, -0.05), 1, 1024
    sky = next(thing for thing in scene.objects if isinstance(thing, Sky))
    spot = scene.add(
        SpotLight((-6, 7, 5), (6, -6.5, -5), angle=34, color="#ffe9c4", intensity=150, shadows=True)
    )
    bulb = scene.add(
        PointLight((0, 2.0, 2.0), color="#ffc078", intensity=22, shadows=True, shadow_resolution=1024)
    )
    glass = scene.spawn(
        Mesh.sphere(0.12), Material("#fff0d0", shading="unlit"), position=bulb.position, cast_shadows=False
    )
    app.camera = OrbitCamera((1.3, 0.9, 0), distance=15.5, yaw=4, pitch=-38, fov=38)

    pavilion(app)
    scene.spawn(Mesh.cylinder(0.9, 0.3), Material("#eee6d6"), position=(0, 0.15, 0))
    sculpture = scene.spawn(knot(), Material("#d9452f", specular=0.5), position=(0, 1.75, 0), scale=1.2)
    sculpture.rotation = (0, -35, 0)
    sculpture.add(lambda entity, dt: entity.rotate((0, 1, 0), 20 * dt))

    lights: list[Light] = [bulb, sun, spot]
    # Each is a texture of the light's maps, as the shadows' second pass reads them.
    maps = {light: scene.add(ShadowMapPicture(light, 256)) for light in lights}
    image = app.hud.image(maps[sun].texture, anchor="top_right", width=app.size[0] / 4.5, radius=6)
    status = caption(app)
    day_ambient = scene.ambient, scene.ambient_ground

    def next_light() -> None:
        lights.append(lights.pop(0))
        for light in lights:
            light.enabled = maps[light].enabled = light is lights[0]
        image.source, glass.visible = maps[lights[0]].texture, bulb.enabled
        scene.ambient, scene.ambient_ground = day_ambient if sun.enabled else ("#3a4462", "#24242c")
        scene.background = sky.horizon = sky.ground = HAZE if sun.enabled else "#151b2e"
        sky.top = "#1c58b8" if sun.enabled else "#070a16"

    next_light()
    on_key(app, "l")(next_light)

    @scene.on_update
    def adjust(dt: float) -> None:
        light, pressed = lights[0], app.input.pressed
        if pressed("r"):
            light.shadow_resolution = light.shadow_resolution // 2 if light.shadow_resolution > 128 else 2048
        if pressed("p"):
            light.shadow_pcf = {0: 1, 1: 3, 3: 5, 5: 9, 9: 0}[light.shadow_pcf]
        if pressed("b"):
            # With no bias a surface shadows itself; with too much, shadows come away from their casters.
            bias = light.shadow_bias = {0.5: 0.0, 0.0: 24.0, 24.0: 0.5}[light.shadow_bias]
            light.shadow_slope_bias, light.shadow_normal_bias = (0.5, 1.0) if bias else (0.0, 0.0)
        image.visible ^= pressed("m")
        status.text = (
            f"{type(light).__name__}\n{light.shadow_resolution} texels\n"
            f"bias {light.shadow_bias:g}\nfilter {light.shadow_pcf} wide"
        )
