"""Row G6 of docs/direct3d.md: shadow volumes, against a ray tracer."""

import numpy as np
import pytest

from klieg.engine import (
    Camera,
    DirectionalLight,
    Fog,
    KliegError,
    Material,
    Mesh,
    OrthographicCamera,
    PointLight,
    ReflectionProbe,
    ShadowVolumes,
    SpotLight,
    Viewport,
)
from support.optics import camera_rays, center_pixel, decode, dot, shot, to_bytes, unit
from support.posing import sliding_box

EYE, TARGET, AMBIENT = (0.5, 5, 6), (0, 0, 0), 0.3
LIGHTS = {
    "sun": lambda: DirectionalLight((-1, -1.3, 0.4), color="#ffd0a0", intensity=0.6),
    "point": lambda: PointLight((1.2, 4.2, -0.6), color="#a0ffc0", intensity=12),
    "spot": lambda: SpotLight((-3, 5, -1), (3, -5, 1), angle=40, color="#c0a0ff", intensity=30),
    "noon": lambda: DirectionalLight((0, -1, 0), intensity=0.3),
}


def furnish(scene):
    """Closed and open meshes, instances, mirroring, and a caster that the camera does not see."""
    scene.ambient = (AMBIENT,) * 3
    matt = Material(specular=0, flat_shading=True, double_sided=True)
    scene.spawn(Mesh.plane(40), matt)
    scene.spawn_many(
        Mesh.box(), matt, positions=[(-1.5, 0.5, 0), (2, 1.5, 1)], scales=[(1, 1, 1), (-1, 1, 1)]
    )
    scene.spawn(Mesh.torus(0.8, 0.3, 10), matt, position=(0, 1.6, -0.5), rotation=(20, 0, 10))
    scene.spawn(Mesh.sphere(0.6, 8), matt, position=(1.6, 2.3, 0.6), scale=(1, -0.7, 1))
    scene.spawn(Mesh.plane(1.4, 2), matt, position=(-2, 2, 1.5), rotation=(170, 20, 0))
    scene.spawn(Mesh.box(), matt, position=(7, 7, -1))


def cast(triangles, origins, directions):
    """Moeller and Trumbore: the distance to the nearest triangle, and its normal."""
    nearest, normals = np.full(directions.shape[:-1], np.inf), np.zeros(directions.shape)
    for a, b, c in triangles:
        normal, offset = np.cross(b - a, c - a), origins - a
        with np.errstate(divide="ignore", invalid="ignore"):
            across, scale = np.cross(offset, directions), -1 / (directions @ normal)
            u, v, distance = across @ (c - a) * scale, across @ (a - b) * scale, offset @ normal * scale
            hit = (u >= 0) & (v >= 0) & (u + v <= 1) & (distance > 1e-4) & (distance < nearest)
        nearest[hit], normals[hit] = distance[hit], unit(normal)
    return nearest, normals


def trace(scene, lights, origins, rays):
    """The picture, and for each light the pixels that it would light but for a shadow."""
    triangles = np.concatenate(
        [(e.mesh.positions @ e.world_matrix[:3, :3] + e.world_matrix[3, :3])[e.mesh.indices] for e in scene]
    )
    distance, normals = cast(triangles, np.array(origins), rays)
    seen = np.isfinite(distance)[..., None]
    points, normals = (
        origins + rays * np.minimum(distance, 1e3)[..., None],
        -np.sign(dot(rays, normals)) * normals,
    )
    total, shadows = decode(AMBIENT) * np.ones(3), []
    for light in lights:
        if isinstance(light, DirectionalLight):
            toward, reach, strength = np.broadcast_to(-unit(tuple(light.direction)), rays.shape), np.inf, 1.0
        else:
            offset = tuple(light.position) - points
            toward, reach = unit(offset), np.sqrt(dot(offset, offset))
            strength = np.clip(1 - (reach / light.range) ** 4, 0, 1) ** 2 / reach**2
        if isinstance(light, SpotLight):
            outer, inner = np.cos(np.radians([light.angle, light.angle * (1 - light.softness)]))
            strength *= (
                np.clip((dot(-toward, unit(tuple(light.direction))) - outer) / (inner - outer), 0, 1) ** 2
            )
        strength = seen * strength * light.intensity * np.maximum(dot(normals, toward), 0)
        blocked = cast(triangles, points, toward)[0][..., None] < reach
        total = total + decode(light.color[:3]) * strength * ~blocked
        shadows.append((blocked & (strength > 0.03))[..., 0])
    return to_bytes(total * seen), shadows


def light_up(app, *names):
    furnish(app.scene)
    lights = [app.scene.add(LIGHTS[name]()) for name in names]
    for light in lights:
        app.scene.add(ShadowVolumes(light))
    return lights


def check(app, lights, origins, rays):
    expected, shadows = trace(app.scene, lights, origins, rays)
    agrees = np.abs(shot(app) - expected).max(axis=-1) <= 2
    print(f"agreement {agrees.mean():.4f}")
    assert agrees.mean() >= 0.99
    for shadow in shadows:
        assert shadow.mean() > 0.025
        assert agrees[shadow].mean() >= 0.98
    return shadows


def look(app, eye=EYE, target=TARGET):
    app.camera = Camera(eye, look_at=target)
    return eye, camera_rays(eye, target, app.size)


@pytest.mark.parametrize("name", LIGHTS)
def test_shadows_match_a_ray_tracer(app, name):
    check(app, light_up(app, name), *look(app))


@pytest.mark.parametrize("name", LIGHTS)
def test_with_the_camera_inside_a_volume(app, name):
    (light,) = light_up(app, name)
    caster = np.array((2, 1.5, 1))
    away = unit(
        tuple(light.direction) if isinstance(light, DirectionalLight) else caster - tuple(light.position)
    )
    eye = caster + away * 0.95 / -away[1]
    check(app, [light], *look(app, tuple(eye), (eye[0] - 1, 0, eye[2] - 0.8)))


@pytest.mark.parametrize("name", ["sun", "point"])
def test_without_perspective(app, name):
    lights = light_up(app, name)
    app.camera = OrthographicCamera(EYE, look_at=TARGET, height=8, far=50)
    rays = camera_rays(EYE, TARGET, app.size, 90)
    forward = unit(np.subtract(TARGET, EYE))
    check(app, lights, EYE + 4 * (rays / dot(rays, forward) - forward), np.broadcast_to(forward, rays.shape))


def test_four_lights_each_lose_only_their_own_share(app):
    shadows = check(app, light_up(app, *LIGHTS), *look(app))
    assert (np.sum(shadows, axis=0) >= 2).mean() > 0.02
    with pytest.raises(KliegError, match="4 ShadowVolumes"):
        app.scene.add(ShadowVolumes(app.scene.objects[0]))


def test_moving_things_are_followed(app):
    lights = light_up(app, "point")
    view = look(app)
    app.step()
    lights[0].position = (-1, 4, 1)
    app.step()
    app.scene.find_all()[3].x += 1
    app.scene.find_all()[1].destroy()
    check(app, lights, *view)


@pytest.fixture
def shade(app):
    """A camera under a roof, looking at the floor. Gives the floor, the roof and the volumes."""
    scene = app.scene
    scene.ambient = "#404040"
    scene.add(PointLight((0, 1, 1), color="#4060ff", intensity=1))
    sun = scene.add(DirectionalLight((0.1, -1, 0), color="#ff8040"))
    app.camera = Camera((0, 1, 1), look_at=TARGET, fov=30)
    return (
        scene.spawn(Mesh.plane(9)),
        scene.spawn(Mesh.box(3), position=(0, 4, 0)),
        scene.add(ShadowVolumes(sun)),
    )


def with_the_sun_off(app, volumes):
    volumes.light.enabled = False
    picture = shot(app)
    volumes.light.enabled = True
    return picture


@pytest.mark.parametrize("shading", ["gouraud", "phong", "pbr"])
@pytest.mark.parametrize("samples", [1, 4])
def test_a_shadow_is_the_surface_without_that_light(app, shade, shading, samples):
    floor, _, volumes = shade
    app.samples, app.scene.fog = samples, Fog("#00ff00", end=20)
    floor.material = Material("#e0c0a0", shading=shading, specular=0.5, shininess=4, emissive="#200000")
    assert np.abs(with_the_sun_off(app, volumes) - shot(app)).max() <= 1
    shaded, volumes.enabled = shot(app), False
    assert (shot(app) - shaded)[..., 0].min() > 60


def test_a_users_effect_takes_the_shadow(app, shade, tmp_path):
    floor, roof, _ = shade
    (tmp_path / "lit.fx").write_text("""
        float4x4 m : WORLDVIEWPROJECTION;
        float4 sun : DIFFUSE < string Object = "DirectionalLight"; >;
        float4 VS(float4 p : POSITION) : POSITION { return mul(p, m); }
        float4 PS() : COLOR { return float4(sun.rg, 1, 1); }
        technique T { pass P { VertexShader = compile vs_2_0 VS(); PixelShader = compile ps_2_0 PS(); } }
    """)
    floor.material = Material.from_effect(tmp_path / "lit.fx")
    assert center_pixel(app) == (0, 0, 255)
    roof.visible = False
    assert center_pixel(app) == (255, 128, 255)


def test_flags_and_glass(app, shade):
    floor, roof, volumes = shade
    dark, volumes.enabled = center_pixel(app), False
    lit, volumes.enabled = center_pixel(app), True
    assert lit[0] > dark[0] + 100
    for entity, name, off, on in (
        (roof, "cast_shadows", False, True),
        (floor, "receive_shadows", False, True),
        (roof, "color", (1, 1, 1, 0.5), None),
    ):
        setattr(entity, name, off)
        assert center_pixel(app) == lit
        setattr(entity, name, on)
        assert center_pixel(app) == dark


def test_a_posed_mesh_casts_its_posed_shape(app, shade):
    _, roof, _ = shade
    dark = center_pixel(app)
    roof.destroy()
    slide = sliding_box(app.scene, None, position=(-4, 4, 0), scale=2)
    assert center_pixel(app) != dark
    slide(2)
    assert center_pixel(app) == dark


@pytest.mark.parametrize("single_pass", [False, True])
def test_each_viewport_and_probe_has_them(app, shade, single_pass):
    dark = center_pixel(app)
    halves = [Viewport(app.camera, (left, 0, 0.5, 0.5)) for left in (0, 0.5)]
    app.viewports = [*halves, Viewport(app.camera, (0, 0.5, 1, 0.5), mirrored=True)]
    app.single_pass_viewports = single_pass
    probe = app.scene.add(ReflectionProbe(resolution=16, position=(0, 0.2, 0)))
    picture = shot(app)
    for pixel in (picture[24, 24], picture[24, 72], picture[72, 48], probe.texture.read()[3, 8, 8, :3]):
        assert tuple(pixel) == pytest.approx(dark, abs=5)


def test_the_volumes_can_be_shown(app):
    sun = app.scene.add(DirectionalLight((0, -1, 0)))
    app.scene.spawn(Mesh.box(), position=(0, 2, 0))
    app.scene.add(ShadowVolumes(sun, color=(1, 0, 0, 0.2)))
    assert center_pixel(app) == (102, 0, 0)  # Its near side and its far side.


def test_bad_settings_are_refused(app):
    with pytest.raises(KliegError, match="must be a Light"):
        ShadowVolumes("sun")
    with pytest.raises(KliegError, match="bias"):
        ShadowVolumes(PointLight(), bias=-1)
    with pytest.raises(KliegError, match="add the light"):
        app.scene.add(ShadowVolumes(PointLight()))
