"""Row G6 of docs/direct3d.md: a material for each primitive, chosen in the geometry shader."""

import numpy as np
import pytest

from klieg.engine import (
    Camera,
    DirectionalLight,
    Fog,
    FurMaterial,
    KliegError,
    Material,
    Mesh,
    OrthographicCamera,
    PaletteMaterial,
    Texture,
)
from support.optics import center_pixel, shot

COLORS = ["#ff0000", "#00ff00", "#0000ff"]


def grid_numbers(app, cells):
    """The colour's number in both triangles of each cell of a quad that fills the picture."""
    step, picture = app.size[0] // cells, shot(app)
    return (
        np.dstack((picture[step - 1 :: step, ::step], picture[::step, step - 1 :: step]))
        .reshape(-1, 3)
        .argmax(1)
    )


def test_a_table_names_each_triangles_material_in_one_draw_call(app):
    table = np.random.default_rng(1).integers(0, 3, 2 * 48 * 48)
    material = PaletteMaterial(COLORS, table, shading="unlit")
    app.scene.spawn_many(Mesh.quad(2, 48), material, positions=[(0, 0, -1), (0, 0, 0)])
    app.camera = OrthographicCamera(height=2)
    assert (grid_numbers(app, 48) == table).all()
    assert app.stats.draw_calls == 1
    material.choose = [2, 0, 0, 1, 1]
    assert (grid_numbers(app, 48) == np.resize([2, 0, 0, 1, 1], len(table))).all()
    material.choose = "cycle"
    assert (grid_numbers(app, 48) == np.arange(len(table)) % 3).all()
    material.choose = "random"
    numbers = grid_numbers(app, 48)
    assert np.bincount(3 * numbers[1:] + numbers[:-1]) / len(table) == pytest.approx([1 / 9] * 9, abs=0.02)


@pytest.mark.parametrize("mirror", [1, -1])
def test_by_slope_and_by_height(app, mirror):
    material = PaletteMaterial(COLORS, "slope", limits=(20, 50), shading="unlit")
    plane = app.scene.spawn(Mesh.plane(), material, scale=(mirror, 1, 1))
    app.camera = Camera((0, 9, 9), look_at=(0, 0, 0), fov=3)
    for slope, number in ((0, 0), (19, 0), (21, 1), (49, 1), (51, 2), (120, 2)):
        plane.rotation = (slope, 0, 0)
        assert center_pixel(app)[number] == 255
    plane.rotation, material.choose = (0, 0, 0), "height"
    for height, number in ((19, 0), (21, 1), (51, 2)):
        plane.y, app.camera.position.y = height, height + 9
        assert center_pixel(app)[number] == 255


@pytest.mark.parametrize("shading", ["blinn_phong", "pbr"])
def test_it_equals_a_mesh_split_by_material(app, shading):
    scene, random = app.scene, np.random.default_rng(2)
    scene.fog, scene.ambient = Fog("gray", end=40), "#303030"
    scene.add(DirectionalLight((-1, -1, -2), shadows=True, shadow_resolution=128))
    scene.spawn(Mesh.box(0.6), position=(1.2, 1.2, 3))
    pictures = [Texture(random.integers(0, 255, (4, 4, 3), np.uint8)).tiled(3) for _ in range(2)]
    materials = [
        Material("#c04020", shading=shading, specular="#80ff80", shininess=9, metallic=1, roughness=0.3),
        Material("#2040c0", shading=shading, emissive="#403000", emissive_strength=2, texture=pictures[0]),
        Material(shading=shading, specular=0, roughness=0.9, texture=pictures[1]),
    ]
    ball = Mesh.sphere(2, 12)
    table = random.integers(0, 3, len(ball.indices))
    parts = scene.spawn(scale=(-1, 1, 1))
    for number, material in enumerate(materials):
        part = Mesh(ball.positions, ball.indices[table == number], normals=ball.normals, uvs=ball.uvs)
        scene.spawn(part, material, parent=parts, cast_shadows=False)
    expected = shot(app)
    parts.destroy()
    scene.spawn(
        ball, PaletteMaterial(materials, table, shading=shading), scale=(-1, 1, 1), cast_shadows=False
    )
    assert np.abs(shot(app) - expected).max() <= 2


def test_changes_to_an_entry_show_and_the_entitys_colour_tints(app):
    entry = Material("#ffff00", shading="unlit")
    box = app.scene.spawn(Mesh.box(), PaletteMaterial([entry]))
    assert center_pixel(app) == (255, 255, 0)
    entry.color = "#ff00ff"
    assert center_pixel(app) == (255, 0, 255)
    box.color = "#00ffff"
    assert center_pixel(app) == (0, 0, 255)


def test_bad_palettes_are_refused():
    five = [Material(texture=np.zeros((1, 1, 3))) for _ in range(5)]
    for arguments, message in (
        (([],), "1 to 64"),
        (([FurMaterial()],), "plain Materials"),
        ((five,), "4 textures"),
        ((COLORS, [0, 3]), "material 3"),
        ((COLORS, [0.5]), "number for each triangle"),
        ((COLORS, [[0], [1, 2]]), "number for each triangle"),
        ((COLORS, "slop"), "Did you mean 'slope'"),
        ((COLORS, "slope"), "takes 2 limits"),
    ):
        with pytest.raises(KliegError, match=message):
            PaletteMaterial(*arguments)
    material = PaletteMaterial(COLORS, [2])
    with pytest.raises(KliegError, match="must rise"):
        material.limits = (2, 1)
    with pytest.raises(KliegError, match="material 2"):
        material.materials = COLORS[:2]
    assert len(material.materials) == 3
