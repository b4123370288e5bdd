"""Row G6 of docs/direct3d.md: a cube map drawn in a single pass."""

import numpy as np
import pytest

from klieg.engine import Camera, KliegError, Material, Mesh, ReflectionProbe, Scene, WireframeMaterial
from support.optics import camera_rays, center_pixel, dot, hit_box, hit_sphere, inside, shot, unit

BOXES = {
    (255, 0, 0): (4, 1, 0.5),
    (0, 255, 0): (-4, -0.5, 1),
    (0, 0, 255): (1, 4, -0.5),
    (255, 255, 0): (-1, -4, 1),
    (0, 255, 255): (-1, 1, 4.5),
    (255, 0, 255): (1, -1, -4),
}


def surround(scene, material=Material):
    """Each is mirrored, so that a face whose winding is wrong loses it."""
    for color, place in BOXES.items():
        paint = material(tuple(part / 255 for part in color), shading="unlit")
        scene.spawn(Mesh.box(2), paint, position=place, scale=(-1, 1, 1) if color[0] else 1)


def seen_from(origin, directions):
    distances = np.array([hit_box(np.array(origin), directions, place, 2) for place in BOXES.values()])
    return np.array(list(BOXES))[distances.argmin(axis=0)] * np.isfinite(distances.min(axis=0))[..., None]


def face_directions(side):
    """Direct3D's table of cube map faces."""
    v, u = (np.indices((side, side)) + 0.5) * 2 / side - 1
    one = np.ones_like(u)
    faces = (one, -v, -u), (-one, -v, u), (u, one, v), (u, -one, -v), (u, -v, one), (-u, -v, -one)
    return unit([np.dstack(face) for face in faces])


@pytest.mark.parametrize("material", [Material, lambda *a, **k: WireframeMaterial(*a, line_width=0, **k)])
def test_each_face_matches_a_ray_cast(app, material):
    surround(app.scene, material)
    probe = app.scene.add(ReflectionProbe(resolution=32, mips=False, position=(0.3, 0.2, -0.1)))
    app.step()
    expected = seen_from((0.3, 0.2, -0.1), face_directions(32))
    assert all(face.any() for face in expected)
    assert (probe.texture.read()[..., :3] == expected).all(axis=-1).mean() > 0.998


def test_six_faces_take_one_draw_call(app):
    positions = [*BOXES.values()]
    app.scene.spawn_many(Mesh.box(2), Material(shading="unlit"), positions=positions)
    app.step()
    without = app.stats.draw_calls
    app.scene.add(ReflectionProbe(resolution=16))
    app.step()
    assert app.stats.draw_calls == without + 1


def test_a_mirror_ball_shows_its_surroundings_and_not_itself(app):
    surround(app.scene)
    ball = app.scene.spawn(Mesh.sphere(0.5, 64))
    app.scene.spawn(Mesh.box(0.3), Material(shading="unlit"), parent=ball, position=(0, 0, -0.3))
    probe = app.scene.add(ReflectionProbe(ball, 128))
    ball.material = Material(reflection=probe.texture, shading="unlit")
    eye = np.array((0, 0, 2.0))
    app.camera = Camera(eye, fov=30)
    picture, rays = shot(app), camera_rays(eye, (0, 0, 0), app.size, 30)
    distance = hit_sphere(eye, rays, (0, 0, 0), 0.5)
    normals = unit(eye + rays * np.minimum(distance, 9)[..., None])
    expected = seen_from((0, 0, 0), rays - 2 * dot(rays, normals) * normals)
    shown = 0
    for color in (*BOXES, (0, 0, 0)):
        area = inside((expected == color).all(axis=-1) & np.isfinite(distance), 2)
        # The mipmaps blur an edge a little past the margin, and toward the rim far past it.
        area &= -dot(rays, normals)[..., 0] > 0.4
        assert np.abs(picture[area] - color).max(initial=0) <= 16
        shown += area.any()
    assert shown >= 6


def front(probe):
    return tuple(probe.texture.read()[4, 4, 4, :3].tolist())


def test_it_follows_its_entity_and_the_scene(app):
    wall = app.scene.spawn(Mesh.box(), Material("red", shading="unlit"), position=(0, 0, 2))
    carrier = app.scene.spawn()
    probe = app.scene.add(ReflectionProbe(carrier, 8))
    app.step()
    assert front(probe) == (255, 0, 0)
    wall.color = "blue"
    app.step()
    assert front(probe) == (0, 0, 255)
    carrier.x = 5
    app.step()
    assert front(probe) == (0, 0, 0)
    carrier.x, wall.layer, probe.layers = 0, 3, [0]
    app.step()
    assert front(probe) == (0, 0, 0)
    carrier.destroy()
    app.step()
    assert probe not in app.scene.objects


def test_interval_refresh_and_enabled(app):
    probe = app.scene.add(ReflectionProbe(resolution=8, interval=3))

    def after(background):
        app.scene.background = background
        app.step()
        return front(probe)[0]

    assert [after((step / 255, 0, 0)) for step in range(1, 8)] == [1, 1, 1, 4, 4, 4, 7]
    probe.interval = None
    assert [after("red") for _ in range(4)] == [7] * 4
    probe.refresh()
    assert after("red") == 255
    probe.interval, probe.enabled = 1, False
    assert after("black") == 255


def test_hdr_keeps_light_brighter_than_white(app):
    app.scene.spawn(Mesh.box(4), Material("black", emissive="white", emissive_strength=4), position=(0, 0, 9))
    probe = app.scene.add(ReflectionProbe(resolution=32, hdr=True))
    app.scene.spawn(Mesh.quad(), Material((0.35, 0.35, 0.35), shading="unlit", reflection=probe.texture))
    # 0.35 is a tenth in linear light, and four tenths is 170.
    assert center_pixel(app) == pytest.approx((170,) * 3, abs=2)


def test_bad_probes_are_refused(app):
    for options in ({"resolution": 0}, {"near": 2, "far": 1}, {"interval": 0}, {"entity": "car"}):
        with pytest.raises(KliegError, match=next(iter(options))):
            ReflectionProbe(**options)
    with pytest.raises(KliegError, match="limit"):
        app.scene.add(ReflectionProbe(resolution=1 << 20))
    with pytest.raises(KliegError, match="holds its entity"):
        app.scene.add(ReflectionProbe(Scene().spawn()))
    assert not app.scene.objects
