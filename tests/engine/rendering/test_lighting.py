import numpy as np
import pytest

from klieg.engine import (
    Camera,
    DirectionalLight,
    Fog,
    KliegWarning,
    Material,
    Mesh,
    OrthographicCamera,
    PointLight,
    SpotLight,
)
from support.optics import camera_rays, center_pixel, decode, dot, hit_floor, inside, shot, to_bytes, unit

EYE = np.array((0.0, 3, 4))
COLOR = (0.8, 0.5, 0.3)


def floor_points(app, **material):
    app.camera = Camera(EYE, look_at=(0, 0, 0))
    app.scene.spawn(Mesh.plane(60), Material(COLOR, **material))
    rays = camera_rays(EYE, (0, 0, 0), app.size)
    distance = hit_floor(EYE, rays, 30)
    return EYE + rays * np.where(np.isfinite(distance), distance, 1)[..., None], inside(np.isfinite(distance))


def reflected(model, normal, to_light, to_eye, specular=0.5, shininess=20):
    facing = dot(normal, to_light)
    if model == "blinn_phong":
        aligned = dot(normal, unit(to_light + to_eye))
    else:
        aligned = dot(2 * facing * normal - to_light, to_eye)
    return (
        decode(COLOR) * np.maximum(facing, 0) + specular * (facing > 0) * np.maximum(aligned, 0) ** shininess
    )


def lamp_light(points, position, intensity, reach):
    distance = np.linalg.norm(position - points, axis=-1, keepdims=True)
    return intensity * np.clip(1 - (distance / reach) ** 4, 0, 1) ** 2 / distance**2


def test_an_unlit_colour_reads_back_as_written(app):
    app.scene.spawn(Mesh.box(2), Material("#336699", shading="unlit"))
    assert center_pixel(app) == (51, 102, 153)


def test_every_grey_survives_the_trip_through_linear_light(make_klieg_app):
    app = make_klieg_app(size=(256, 1))
    app.camera = OrthographicCamera((127.5, 0, 5), height=1)
    greys = np.arange(256)
    places = np.column_stack((greys, 0 * greys, 0 * greys))
    colors = np.repeat(greys[:, None], 3, axis=1).astype(np.uint8)
    app.scene.spawn_many(Mesh.quad(), Material(shading="unlit"), positions=places, colors=colors)
    assert shot(app)[0, :, 0].tolist() == greys.tolist()


@pytest.mark.parametrize("model", ["phong", "blinn_phong"])
def test_per_pixel_models_match_their_formulas(app, model):
    points, seen = floor_points(app, shading=model, specular=0.5, shininess=20)
    app.scene.ambient = (0.2, 0.2, 0.3)
    app.scene.add(DirectionalLight((0.2, -1, 1), color=(1, 0.9, 0.8), intensity=0.7))
    light = reflected(model, np.array((0, 1, 0)), -unit((0.2, -1, 1)), unit(EYE - points))
    expected = light * decode((1, 0.9, 0.8)) * 0.7 + decode(COLOR) * decode((0.2, 0.2, 0.3))
    assert np.abs(shot(app) - to_bytes(expected))[seen].max() < 1.5


def test_gouraud_lights_the_vertices_and_interpolates(app):
    corners = np.array([(-2.0, -2, 0), (2, -2, 0), (0, 2, 0)])
    normals = unit([(-1, 0, 1), (1, 0, 1), (0, 1, 2)])
    material = Material(COLOR, shading="gouraud", specular=0.5, shininess=20)
    app.scene.spawn(Mesh(corners, normals=normals), material)
    app.scene.add(DirectionalLight((-1, 0, -0.2), intensity=0.6))
    rays = camera_rays((0, 0, 5), (0, 0, 0), app.size)
    points = rays * (5 / -rays[..., 2:])
    points[..., 2] = 1
    weights = points @ np.linalg.inv(np.column_stack((corners[:, :2], np.ones(3))))
    at_corners = 0.6 * reflected("phong", normals, unit((1, 0, 0.2)), unit((0, 0, 5) - corners))
    assert np.abs(shot(app) - to_bytes(weights @ at_corners))[inside(weights.min(axis=-1) > 0)].max() < 1.5


@pytest.mark.parametrize("count", [1, 16, 40])
def test_point_lights_add_up(app, count):
    points, seen = floor_points(app, specular=0)
    places = np.random.default_rng(count).uniform((-4, 0.5, -4), (4, 2, 2), (count, 3))
    expected = 0
    for place in places:
        app.scene.add(PointLight(place, intensity=3 / count, range=6))
        diffuse = reflected("phong", np.array((0, 1, 0)), unit(place - points), points, specular=0)
        expected = expected + diffuse * lamp_light(points, place, 3 / count, 6)
    assert np.abs(shot(app) - to_bytes(expected))[seen].max() < 1.5


def test_a_spot_light_fades_between_its_cones(app):
    points, seen = floor_points(app, specular=0)
    place, axis = np.array((1, 3, 0)), unit((-0.3, -1, 0))
    app.scene.add(SpotLight(place, axis, angle=30, softness=0.5, intensity=8, range=20))
    outer, inner = np.cos(np.radians((30, 15)))
    cone = np.clip((dot(unit(points - place), axis) - outer) / (inner - outer), 0, 1) ** 2
    expected = decode(COLOR) * unit(place - points)[..., 1:2] * lamp_light(points, place, 8, 20) * cone
    assert 0.05 < (cone[seen] > 0).mean() < 0.6
    assert np.abs(shot(app) - to_bytes(expected))[seen].max() < 1.5


def test_lights_come_and_go_and_follow_their_parent(app):
    app.scene.spawn(Mesh.quad(8), Material(specular=0))
    carrier = app.scene.spawn(position=(0, 0, 2))
    lamp = app.scene.add(PointLight(parent=carrier, intensity=1, range=1000))
    assert center_pixel(app)[0] == pytest.approx(to_bytes(1 / 4), abs=1)
    carrier.z = 4
    assert center_pixel(app)[0] == pytest.approx(to_bytes(1 / 16), abs=1)
    lamp.enabled = False
    assert center_pixel(app) == (0, 0, 0)
    lamp.enabled = True
    carrier.destroy()
    assert center_pixel(app) == (0, 0, 0)
    assert not app.scene.objects


@pytest.mark.parametrize("scale", [(2, 0.7, 1), (-2, 0.7, 1), (-1, -1.5, 0.5), (-1.5, -1, -2)])
@pytest.mark.parametrize("through_parent", [False, True])
def test_normals_are_right_under_any_scale(app, scale, through_parent):
    app.camera = OrthographicCamera((0, 0, 5), height=5)
    sphere, material = Mesh.sphere(1, segments=96), Material(specular=0)
    if through_parent:
        app.scene.spawn(sphere, material, parent=app.scene.spawn(scale=scale), rotation=(30, 50, 0))
    else:
        app.scene.spawn(sphere, material, scale=scale)
    app.scene.add(DirectionalLight((-1, -1, -1)))
    x, y = np.meshgrid(*[(np.arange(96) - 47.5) * 5 / 96] * 2)
    a, b, c = np.abs(scale)
    left = 1 - (x / a) ** 2 - (y / b) ** 2
    normals = unit(np.stack((x / a**2, -y / b**2, np.sqrt(np.abs(left)) / c), axis=-1))
    expected = np.maximum(dot(normals, unit((1, 1, 1))), 0)
    assert np.abs(decode(shot(app) / 255) - expected)[left > 0.2].max() < 0.02


def test_the_back_of_a_double_sided_surface_is_lit_as_its_front(app):
    app.scene.add(DirectionalLight((0, 0, -1), intensity=0.5))
    material = Material(specular=0)
    app.scene.spawn(Mesh.quad(4), material, rotation=(0, 180, 0))
    assert center_pixel(app) == (0, 0, 0)
    material.double_sided = True
    assert center_pixel(app)[0] == pytest.approx(to_bytes(0.5), abs=1)


def test_a_normal_map_tilts_the_surface_with_green_up(app):
    tilt = unit((0.3, 0.6, 1))
    normal_map = np.full((2, 2, 3), (tilt + 1) / 2, np.float32)
    app.scene.spawn(Mesh.quad(4), Material(specular=0, normal_map=normal_map))
    app.scene.add(DirectionalLight((-1, -2, -1)))
    assert center_pixel(app)[0] == pytest.approx(to_bytes(tilt @ unit((1, 2, 1))), abs=1.5)


def test_ambient_light_comes_from_sky_and_ground(app):
    app.scene.ambient, app.scene.ambient_ground = "blue", "red"
    app.scene.spawn(Mesh.quad(4), Material(), rotation=(-30, 0, 0))
    assert center_pixel(app) == pytest.approx(to_bytes(np.array((0.25, 0, 0.75))), abs=1)


@pytest.mark.parametrize("density", [None, 0.2])
def test_fog_follows_distance(app, density):
    points, seen = floor_points(app, shading="unlit")
    app.scene.fog = Fog("#8090ff", start=3, end=15, density=density)
    depth = np.maximum(np.linalg.norm(points - EYE, axis=-1, keepdims=True) - 3, 0)
    amount = np.clip(depth / 12, 0, 1) if density is None else 1 - np.exp(-density * depth)
    expected = decode(COLOR) * (1 - amount) + decode(np.array((128, 144, 255)) / 255) * amount
    assert np.abs(shot(app) - to_bytes(expected))[seen].max() < 1.5


def test_too_many_shadowed_suns_are_reported(app):
    for _ in range(5):
        app.scene.add(DirectionalLight(shadows=True, shadow_resolution=32))
    with pytest.warns(KliegWarning, match="4 cast shadows"):
        app.step()
