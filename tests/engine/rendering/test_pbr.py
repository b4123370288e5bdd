"""PBR pixels against glTF's BRDF, and glTF's materials as they are drawn."""

import numpy as np
import pytest

from klieg.engine import DirectionalLight, Environment, Material, Mesh, OrthographicCamera, load_model
from support.gltf_files import SQUARE_UVS, Gltf

SIDE = 32
TO_LIGHT = np.array([2, 1, 2]) / 3
RED, GREEN, BLUE, WHITE, BLACK = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255), (0, 0, 0)
CORNERS = [[RED, GREEN], [BLUE, WHITE]]
UNLIT = {"extensions": {"KHR_materials_unlit": {}}}


def decoded(values):
    values = np.divide(values, 255)
    return np.where(values <= 0.04045, values / 12.92, ((values + 0.055) / 1.055) ** 2.4)


def encoded(light):
    light = np.clip(light, 0, 1)
    return 255 * np.where(light <= 0.0031308, light * 12.92, 1.055 * light ** (1 / 2.4) - 0.055)


def reflected(normal, to_light, base, metallic, roughness):
    """Appendix B of the specification, times N.L, seen from +Z."""
    view = np.array([0, 0, 1])
    half = (to_light + view) / np.linalg.norm(to_light + view, axis=-1, keepdims=True)
    nl, nv, nh, vh = (
        np.sum(a * b, axis=-1, keepdims=True)
        for a, b in ((normal, to_light), (normal, view), (normal, half), (view, half))
    )
    a2, nl = roughness**4, np.maximum(nl, 0)
    distribution = a2 / (np.pi * (nh**2 * (a2 - 1) + 1) ** 2)
    visibility = 0.5 / (nv * np.sqrt(a2 + (1 - a2) * nl**2) + nl * np.sqrt(a2 + (1 - a2) * nv**2))
    f0 = 0.04 * (1 - metallic) + np.multiply(base, metallic)
    fresnel = f0 + (1 - f0) * (1 - vh) ** 5
    diffuse = (1 - metallic) * 0.96 * (1 - (1 - vh) ** 5) * np.divide(base, np.pi)
    return (diffuse + fresnel * distribution * visibility) * nl


@pytest.fixture
def app(make_klieg_app):
    """It sees from -1 to 1 along X and Y, in the dark."""
    app = make_klieg_app(size=(SIDE, SIDE))
    app.camera = OrthographicCamera((0, 0, 5), height=2)
    app.scene.background = app.scene.ambient = "black"
    return app


def drawn(app, thing, material=None, **options):
    entity = app.scene.spawn(thing, material, **options)
    app.step()
    entity.destroy()
    return app.screenshot()[..., :3].astype(int)


def dome():
    """A quad whose normals lean outward, and the normal at each pixel."""
    quad = Mesh.quad(2)
    y, x = (np.indices((SIDE, SIDE)) + 0.5) * 2 / SIDE - 1
    normals = np.dstack([x, -y, np.full_like(x, 0.6)])
    mesh = Mesh(quad.positions, quad.indices, normals=np.add(quad.positions, (0, 0, 0.6)), uvs=quad.uvs)
    return mesh, normals / np.linalg.norm(normals, axis=2, keepdims=True)


def test_direct_light_follows_the_brdf(app):
    mesh, normals = dome()
    app.scene.add(DirectionalLight(-TO_LIGHT, intensity=0.6))
    for metallic, roughness in [(0, 1), (0, 0.3), (1, 0.25), (1, 0.7), (0.5, 0.5)]:
        material = Material("#c08040", shading="pbr", metallic=metallic, roughness=roughness)
        light = 0.6 * np.pi * reflected(normals, TO_LIGHT, decoded((192, 128, 64)), metallic, roughness)
        assert np.abs(drawn(app, mesh, material) - encoded(light)).max() <= 1.5


def test_white_vanishes_in_even_light(app):
    app.scene.environment = Environment(np.full((8, 16, 3), 0.25), intensity=2)
    for metallic, roughness in [(0, 0), (0, 0.8), (1, 0), (1, 0.5), (1, 1)]:
        picture = drawn(app, dome()[0], Material(shading="pbr", metallic=metallic, roughness=roughness))
        assert np.abs(picture - encoded(0.5)).max() <= 1.5


def directions(rows):
    """Through each pixel of a panorama: its top is +Y, its middle -Z, and +X is right of that."""
    down, across = (np.indices((rows, 2 * rows)) + 0.5) * np.pi / rows
    return np.dstack([-np.sin(down) * np.sin(across), np.cos(down), np.sin(down) * np.cos(across)])


def test_a_mirror_shows_the_panorama_the_right_way_round(app):
    mesh, normals = dome()
    mirror = Material(shading="pbr", metallic=1, roughness=0)
    x, y, z = np.moveaxis(2 * normals[..., 2:] * normals - (0, 0, 1), 2, 0)
    app.scene.environment = Environment(0.5 + 0.4 * directions(64))
    assert np.abs(drawn(app, mesh, mirror) - encoded(0.5 + 0.4 * np.dstack([x, y, z]))).max() <= 3
    app.scene.environment.rotation = 90
    assert np.abs(drawn(app, mesh, mirror) - encoded(0.5 + 0.4 * np.dstack([-z, y, x]))).max() <= 3


def test_environment_light_is_near_the_integral_of_the_brdf(app):
    mesh, normals = dome()
    towards = directions(64)
    light = 0.15 + np.maximum(towards @ TO_LIGHT, 0)[..., None] ** 2 * (1, 0.7, 0.4)
    solid_angles = np.hypot(towards[..., :1], towards[..., 2:]) * (np.pi / 64) ** 2
    app.scene.environment = Environment(light)
    for metallic, roughness in [(0, 0.9), (0, 0.4), (1, 0.3)]:
        picture = drawn(app, mesh, Material("#c08040", shading="pbr", metallic=metallic, roughness=roughness))
        for pixel in [(16, 16), (12, 22), (20, 10)]:
            brdf = reflected(normals[pixel], towards, decoded((192, 128, 64)), metallic, roughness)
            assert np.abs(picture[pixel] - encoded((brdf * light * solid_angles).sum(axis=(0, 1)))).max() <= 6


@pytest.fixture
def square(app, tmp_path):
    """Draws a glTF square with the material that `describe(file)` returns."""

    def draw(describe, rotation=None, **attributes):
        file = Gltf()
        file.square(describe(file), **attributes)
        path = file.write(tmp_path / f"{len(list(tmp_path.iterdir()))}.glb")
        return drawn(app, load_model(path), rotation=rotation)

    return draw


def blocks(file, pixels, **sampler):
    return {"index": file.texture(pixels, magFilter=9728, **sampler)}


def quarters(picture):
    return [[tuple(picture[row, column]) for column in (8, 24)] for row in (8, 24)]


def test_data_maps_are_linear_and_colour_maps_srgb(app, square):
    app.scene.add(DirectionalLight(-TO_LIGHT))

    def material(file):
        return {
            "pbrMetallicRoughness": {
                "baseColorFactor": [0.5, 1, 1, 1],
                "baseColorTexture": blocks(file, [[(200, 150, 100)]]),
                "metallicRoughnessTexture": blocks(file, [[(0, 153, 102)]]),
            },
            "normalTexture": {**blocks(file, [[(190, 160, 230)]]), "scale": 0.8},
            "emissiveTexture": blocks(file, [[(0, 0, 90)]]),
            "emissiveFactor": [1, 1, 0.5],
            "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 3}},
        }

    normal = (np.array([190, 160, 230]) / 127.5 - 1) * (0.8, 0.8, 1)
    base = decoded((200, 150, 100)) * (0.5, 1, 1)
    light = np.pi * reflected(normal / np.linalg.norm(normal), TO_LIGHT, base, 0.4, 0.6)
    expected = encoded(light + 1.5 * decoded((0, 0, 90)))
    assert np.abs(square(material) - expected).max() <= 1.5
    assert np.abs(square(material, TANGENT=[(1, 0, 0, 1)] * 4) - expected).max() <= 1.5


def test_occlusion_dims_the_environment(app, square):
    app.scene.environment = Environment(np.full((8, 16, 3), 0.5))
    picture = square(lambda file: {"occlusionTexture": {**blocks(file, [[(51, 255, 255)]]), "strength": 0.5}})
    assert np.abs(picture - encoded(0.5 * 0.6)).max() <= 1.5


def transform(**fields):
    return {"extensions": {"KHR_texture_transform": fields}}


@pytest.mark.parametrize(
    ("use", "sampler", "expected"),
    [
        ({}, {}, CORNERS),
        ({"texCoord": 1}, {}, [[RED, BLUE], [GREEN, WHITE]]),
        (transform(offset=[0.5, 0]), {}, [[GREEN, RED], [WHITE, BLUE]]),
        (transform(offset=[0.5, 0]), {"wrapS": 33071}, [[GREEN, GREEN], [WHITE, WHITE]]),
        (transform(offset=[0, 1]), {"wrapT": 33648}, CORNERS[::-1]),
        (transform(rotation=np.pi / 2, scale=[0.5, 1]), {}, [[BLUE, BLUE], [WHITE, WHITE]]),
    ],
)
def test_uv_sets_transforms_and_samplers(square, use, sampler, expected):
    picture = square(
        lambda file: {
            "pbrMetallicRoughness": {"baseColorTexture": blocks(file, CORNERS, **sampler) | use},
            **UNLIT,
        },
        TEXCOORD_1=np.fliplr(SQUARE_UVS),
    )
    assert quarters(picture) == expected


@pytest.mark.parametrize(
    ("mode", "expected"), [("OPAQUE", [255, 255]), ("MASK", [0, 255]), ("BLEND", [51, 204])]
)
def test_alpha_modes(square, mode, expected):
    def material(file):
        texture = blocks(file, [[(*RED, 51), (*RED, 204)]])
        return {"pbrMetallicRoughness": {"baseColorTexture": texture}, "alphaMode": mode, **UNLIT}

    assert square(material)[16, (8, 24), 0] == pytest.approx(expected, abs=1)


def test_vertex_colours_are_linear_and_backs_need_two_sides(app, square):
    assert np.abs(square(lambda _: UNLIT, COLOR_0=[(0.2, 0.5, 1)] * 4) - encoded([0.2, 0.5, 1])).max() <= 1
    app.scene.add(DirectionalLight(-TO_LIGHT))
    front = square(lambda _: {})
    assert front.min() > 50 and not square(lambda _: {}, rotation=(0, 180, 0)).any()
    assert np.abs(square(lambda _: {"doubleSided": True}, rotation=(0, 180, 0)) - front).max() <= 1


def test_specular_glossiness_keeps_metal_and_plastic(app, square):
    app.scene.add(DirectionalLight(-TO_LIGHT))
    gold, dull = (255, 200, 90), (56, 56, 56)

    def material(file):
        maps = {
            "diffuseTexture": blocks(file, [[BLACK, (40, 90, 200)]]),
            "specularGlossinessTexture": blocks(file, [[(*gold, 102), (*dull, 51)]]),
        }
        return {"extensions": {"KHR_materials_pbrSpecularGlossiness": maps}}

    picture, normal = square(material), np.array([0, 0, 1])
    for column, *surface in [(8, decoded(gold), 1, 0.6), (24, decoded((40, 90, 200)), 0, 0.8)]:
        assert np.abs(picture[16, column] - encoded(np.pi * reflected(normal, TO_LIGHT, *surface))).max() <= 2


def test_glass_shows_what_is_behind_it(app, square):
    app.scene.background = "red"
    glass = {"KHR_materials_transmission": {"transmissionFactor": 1}}
    assert (
        square(lambda _: {"pbrMetallicRoughness": {"metallicFactor": 0}, "extensions": glass})[16, 16, 0]
        > 150
    )
