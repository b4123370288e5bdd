"""Glass shows the glass and the blended things behind it."""

import numpy as np
import pytest

from klieg.engine import Camera, Material, Mesh, OrthographicCamera, Particles, Texture
from klieg.engine.rendering.frame import Frame
from support.optics import decode, dot, shot, to_bytes, unit

SIDE = 32
Y, X = (np.indices((SIDE, SIDE)) + 0.5) * 2 / SIDE - 1
CLEAR = {"shading": "pbr", "transmission": 1, "roughness": 0, "specular_strength": 0}


@pytest.fixture
def app(make_klieg_app):
    """It sees from -1 to 1 along X and Y, against white."""
    app = make_klieg_app(size=(SIDE, SIDE))
    app.camera = OrthographicCamera((0, 0, 5), height=2)
    app.scene.background, app.scene.ambient = "white", "black"
    return app


@pytest.fixture
def copies(app, monkeypatch):
    """Draws a frame, and returns how often it copied the picture."""
    made, copy = [], Frame._copy
    monkeypatch.setattr(
        Frame,
        "_copy",
        lambda frame, *how: (made.append(how[1] not in frame._fresh_copies), copy(frame, *how))[1],
    )

    def count():
        made.clear()
        app.step()
        return sum(made)

    return count


@pytest.mark.parametrize("seed", range(4))
def test_panes_and_films_in_any_order_tint_each_other(app, seed):
    random = np.random.default_rng(seed)
    glass, film = Material(**CLEAR), Material(shading="unlit", blend="alpha")
    expected, panes = np.ones((SIDE, SIDE, 3)), []
    for depth in range(8):
        (x, y), size = random.integers(-6, 7, 2) / 8, random.integers(2, 6) / 4
        color, is_glass = random.uniform(0.6, 1, 3), random.random() < 0.7
        inside = (np.abs(X - x) < size / 2) & (np.abs(-Y - y) < size / 2)
        # Blending works on the encoded numbers, and glass on light.
        seen = expected[inside]
        expected[inside] = to_bytes(decode(seen) * decode(color)) / 255 if is_glass else (seen + color) / 2
        panes.append((glass if is_glass else film, (x, y, depth / 4), size, (*color, 1 if is_glass else 0.5)))
    for number in random.permutation(8):
        material, position, size, color = panes[number]
        app.scene.spawn(Mesh.quad(1), material, position=position, scale=size, color=color)
    assert np.abs(shot(app) - 255 * expected).max() <= 3


def test_two_lenses_bend_the_line_of_sight_twice(app):
    """The wall is redder to the right and greener upward, so its colour says where a ray left."""
    wall = np.dstack([X + 1, 1 - Y, 0 * X]) / 2
    picture = Texture((wall * 255).round().astype(np.uint8), wrap="clamp")
    app.scene.spawn(Mesh.quad(2), Material(shading="unlit", texture=picture), position=(0, 0, -3))
    quad, view, shift = Mesh.quad(2), np.array([0.0, 0, 1]), np.zeros(2)
    for z, normal, ior in ((0, unit([1, 0, 1]), 1.5), (1, unit([0.3, -1, 1]), 2)):
        prism = Mesh(quad.positions, quad.indices, normals=np.tile(normal, (4, 1)))
        app.scene.spawn(prism, Material(**CLEAR, thickness=0.6, ior=ior), position=(0, 0, z))
        cosine = dot(normal, view)
        shift += 0.6 * (normal * (cosine / ior - np.sqrt(1 - (1 - cosine**2) / ior**2)))[:2]
    errors = shot(app)[..., :2] - 255 * (wall[..., :2] + shift / 2)
    assert np.abs(shift).min() > 0.15 and np.abs(errors[8:-8, 8:-8]).max() <= 2


def test_the_order_follows_the_camera_and_the_panes(app):
    app.scene.spawn(Mesh.quad(2), Material((1, 0.5, 1), **CLEAR, double_sided=True))
    other = app.scene.spawn(
        Mesh.quad(2), Material((0.5, 1, 1), **CLEAR, double_sided=True), position=(9, 0, 1)
    )
    app.camera = Camera((0, 0, 5), look_at=(0, 0, 0))
    assert np.abs(shot(app)[16, 16] - (255, 128, 255)).max() <= 1
    other.x = 0
    assert np.abs(shot(app)[16, 16] - (128, 128, 255)).max() <= 1
    app.camera = Camera((0, 0, -5), look_at=(0, 0, 0))
    assert np.abs(shot(app)[16, 16] - (128, 128, 255)).max() <= 1


def test_copies_follow_the_depth_of_the_stack_and_not_the_number_of_panes(app, copies):
    glass = Material(**CLEAR)
    for depth in range(2):
        for x, y in np.ndindex(4, 4):
            app.scene.spawn(Mesh.quad(0.4), glass, position=(x / 2 - 0.75, y / 2 - 0.75, depth + x / 2))
        assert copies() == app.stats.draw_calls == depth + 1


def test_of_a_deep_stack_the_nearest_eight_show(app, copies):
    for depth in range(12):
        app.scene.spawn(Mesh.quad(2), Material((0.95, 1, 1), **CLEAR), position=(0, 0, depth / 4))
    assert copies() == 8
    assert shot(app)[16, 16, 0] == pytest.approx(to_bytes(decode(0.95) ** 8), abs=3)


@pytest.mark.parametrize("camera", [OrthographicCamera, Camera])
@pytest.mark.parametrize(
    ("mesh", "z", "tinted"),
    [("quad", -1, True), ("quad", 1, False), ("box", 0, True), ("box", 1, False), ("sphere", -2, True)],
)
def test_particles_show_through_it_and_those_in_front_are_not_tinted(app, camera, mesh, z, tinted):
    app.camera, app.scene.background = camera((0, 0, 5)), "black"
    app.scene.spawn(getattr(Mesh, mesh)(), Material(**CLEAR), color=(1, 0.5, 0), yaw=20, scale=(-1, 1, 1))
    white = Texture(np.full((2, 2, 4), 255, np.uint8))
    settings = {"rate": 0, "speed": 0, "size": 1, "colors": [(1, 1, 1, 0.5)], "texture": white}
    app.scene.add(Particles(position=(0, 0, z), blend="alpha", **settings)).burst(1)
    app.step()
    expected = to_bytes(decode(0.5) * decode(np.array((1, 0.5, 0)))) if tinted else (128, 128, 128)
    assert np.abs(shot(app)[SIDE // 2, SIDE // 2] - expected).max() <= 3


def test_emitters_behind_it_can_be_warmed_up(app):
    app.scene.spawn(Mesh.quad(), Material(**CLEAR))
    app.scene.add(Particles(position=(0, 0, -1), rate=0))
    app.warm_up()
    assert (shot(app) == 255).all()
