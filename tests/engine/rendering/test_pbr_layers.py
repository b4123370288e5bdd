"""glTF's clearcoat, sheen, specular, IOR, transmission and volume, against the extensions' formulas."""

import numpy as np
import pytest

from klieg.engine import (
    DirectionalLight,
    Environment,
    KliegWarning,
    Material,
    Mesh,
    OrthographicCamera,
    SettingError,
    Texture,
)
from support.optics import decode, dot, shot, to_bytes, unit

SIDE = 32
VIEW, TO_LIGHT = np.array([0.0, 0, 1]), unit([2, 1, 2])
BASE = (0.75, 0.5, 0.25)
Y, X = (np.indices((SIDE, SIDE)) + 0.5) * 2 / SIDE - 1
NORMALS = unit(np.dstack([X, -Y, np.full_like(X, 0.6)]))


@pytest.fixture
def app(make_klieg_app):
    """It sees from -1 to 1 along X and Y, in the dark."""
    app = make_klieg_app(size=(SIDE, SIDE))
    app.camera = OrthographicCamera((0, 0, 5), height=2)
    app.scene.background = app.scene.ambient = "black"
    return app


def dome():
    quad = Mesh.quad(2)
    return Mesh(quad.positions, quad.indices, normals=np.add(quad.positions, (0, 0, 0.6)), uvs=quad.uvs)


def drawn(app, mesh, color=BASE, scale=1, **settings):
    entity = app.scene.spawn(mesh, Material(color, shading="pbr", **settings), scale=scale)
    picture = shot(app)
    entity.destroy()
    return picture


def ggx(normal, light, alpha):
    nl, nv, nh = np.maximum(dot(normal, light), 0), dot(normal, VIEW), dot(normal, unit(light + VIEW))
    a2 = alpha**2
    visibility = 0.5 / (nv * np.sqrt(a2 + (1 - a2) * nl**2) + nl * np.sqrt(a2 + (1 - a2) * nv**2))
    return a2 / (np.pi * (nh**2 * (a2 - 1) + 1) ** 2) * visibility


def schlick(f0, cosine):
    return f0 + (1 - f0) * (1 - np.abs(cosine)) ** 5


def dielectric(roughness=0.5, ior=1.5, weight=1, tint=1):
    """fresnel_mix of KHR_materials_specular, times N.L."""
    f0 = np.minimum(((1 - ior) / (1 + ior)) ** 2 * np.multiply(tint, np.ones(3)), 1)
    fresnel = weight * schlick(f0, VIEW @ unit(TO_LIGHT + VIEW))
    brdf = (1 - fresnel.max()) * decode(BASE) / np.pi + fresnel * ggx(NORMALS, TO_LIGHT, roughness**2)
    return brdf * np.maximum(dot(NORMALS, TO_LIGHT), 0)


def charlie(nl, nv, nh, alpha):
    def fit(x):
        ends = [21.5473, 3.82987, 0.19823, -1.9776, -4.32054], [25.3245, 3.32435, 0.16801, -1.27393, -4.85967]
        a, b, c, d, e = np.add(ends[0], np.subtract(ends[1], ends[0]) * (1 - alpha) ** 2)
        return a / (1 + b * x**c) + d * x + e

    def hidden(x):
        return np.where(x < 0.5, np.exp(fit(x)), np.exp(2 * fit(0.5) - fit(np.abs(1 - x))))

    distribution = (2 + 1 / alpha) * np.maximum(1 - nh**2, 0) ** (0.5 / alpha) / (2 * np.pi)
    return distribution / ((1 + hidden(nv) + hidden(nl)) * 4 * nv * nl)


def sheen_albedo(cosines, alpha):
    """E, by brute force over the hemisphere."""
    nl, turn = np.meshgrid((np.arange(200) + 0.5) / 200, (np.arange(40) + 0.5) * np.pi / 40)
    lights = np.dstack([np.sqrt(1 - nl**2) * np.cos(turn), np.sqrt(1 - nl**2) * np.sin(turn), nl])
    steps = np.linspace(0.01, 1, 50)
    halves = (unit(lights + np.array((np.sqrt(1 - nv**2), 0, nv)))[..., 2] for nv in steps)
    sums = [
        2 * np.pi * (charlie(nl, nv, nh, alpha) * nl).mean() for nv, nh in zip(steps, halves, strict=True)
    ]
    return np.interp(cosines, steps, np.minimum(sums, 1))


def assert_shows(picture, light, within=1.5):
    assert np.abs(picture - to_bytes(light)).max() <= within


@pytest.mark.parametrize(
    ("settings", "formula"),
    [
        ({"ior": 2.4}, {"ior": 2.4}),
        ({"ior": 0}, {"ior": 0}),
        ({"specular_strength": 0.3, "ior": 3}, {"weight": 0.3, "ior": 3}),
        ({"specular_color": (1, 0.5, 0), "ior": 3}, {"tint": decode((1, 0.5, 0)), "ior": 3}),
        ({"specular_color": (6, 2, 1)}, {"tint": decode((6, 2, 1))}),
    ],
)
def test_ior_and_specular_set_the_fresnel_term(app, settings, formula):
    app.scene.add(DirectionalLight(-TO_LIGHT, intensity=0.3))
    assert_shows(drawn(app, dome(), **settings), 0.3 * np.pi * dielectric(**formula))


def test_clearcoat_lies_over_the_base_and_its_emission(app):
    app.scene.add(DirectionalLight(-TO_LIGHT, intensity=0.5))
    share = 0.8 * schlick(0.04, dot(NORMALS, VIEW))
    coat = ggx(NORMALS, TO_LIGHT, 0.3**2) * np.maximum(dot(NORMALS, TO_LIGHT), 0)
    under = 0.5 * np.pi * dielectric(roughness=0.9) + decode((0, 0, 0.6))
    picture = drawn(app, dome(), roughness=0.9, clearcoat=0.8, clearcoat_roughness=0.3, emissive=(0, 0, 0.6))
    assert_shows(picture, under * (1 - share) + 0.5 * np.pi * coat * share)


def test_the_coat_has_bumps_of_its_own(app):
    app.scene.add(DirectionalLight(-TO_LIGHT, intensity=3))
    tilted = unit(unit(TO_LIGHT + VIEW) + np.array((0.05, 0, 0)))
    bumps = np.full((1, 1, 3), tilted / 2 + 0.5, np.float32)
    coated = {"specular_strength": 0, "clearcoat": 1, "clearcoat_roughness": 0.5}
    for name, normal in (("clearcoat_normal_map", tilted), ("normal_map", VIEW)):
        light = ggx(normal, TO_LIGHT, 0.25) * (normal @ TO_LIGHT) * schlick(0.04, normal @ VIEW)
        assert_shows(drawn(app, Mesh.quad(2), "black", **coated, **{name: bumps}), 3 * np.pi * light)


@pytest.mark.parametrize("roughness", [0.3, 0.6, 1])
def test_sheen_is_charlie_over_a_base_dimmed_by_its_albedo(app, roughness):
    app.scene.add(DirectionalLight(-TO_LIGHT, intensity=0.7))
    sheen, alpha = decode((0.4, 0.9, 0.7)), roughness**2
    nl, nv = np.maximum(dot(NORMALS, TO_LIGHT), 1e-6), dot(NORMALS, VIEW)
    left = 1 - sheen.max() * np.maximum(sheen_albedo(nv, alpha), sheen_albedo(nl, alpha))
    light = sheen * charlie(nl, nv, dot(NORMALS, unit(TO_LIGHT + VIEW)), alpha) * nl + dielectric() * left
    picture = drawn(app, dome(), sheen=(0.4, 0.9, 0.7), sheen_roughness=roughness)
    assert_shows(picture, 0.7 * np.pi * light, within=2)


def test_white_layers_vanish_in_even_light(app):
    app.scene.environment = Environment(np.full((8, 16, 3), 0.5))
    app.scene.background = to_bytes(np.full(3, 0.5)) / 255
    layers = {"clearcoat": 1, "sheen": "white", "transmission": 0.5, "ior": 2}
    assert_shows(drawn(app, dome(), "white", **layers), 0.5)


def test_each_map_multiplies_its_setting_through_gltfs_channel_and_its_own_transform(app):
    app.scene.add(DirectionalLight(-TO_LIGHT))
    app.scene.background = "#406080"
    texel = np.array((200, 120, 60, 160)) / 255
    # Only the right texel is read, whatever the mesh's UVs.
    pixels = np.array([[(0, 0, 0, 0), texel * 255]], np.uint8)
    image = Texture(pixels, filter="nearest").tiled(0, offset=(0.75, 0))
    full = {"clearcoat": 1, "clearcoat_roughness": 0.4, "sheen": "white", "sheen_roughness": 1, "ior": 2}
    full |= {"transmission": 1, "thickness": 1, "attenuation_color": "gray", "attenuation_distance": 1}
    channels = {"clearcoat": 0, "clearcoat_roughness": 1, "sheen": slice(3), "sheen_roughness": 3}
    channels |= {"specular_strength": 3, "specular_color": slice(3), "transmission": 0, "thickness": 1}
    for name, channel in channels.items():
        scale = 0.4 if name == "clearcoat_roughness" else 1
        mapped = drawn(app, dome(), **full, **{f"{name}_map": image})
        assert (
            np.abs(mapped - drawn(app, dome(), **full | {name: (texel[channel] * scale).tolist()})).max() <= 1
        ), name
        assert np.abs(mapped - drawn(app, dome(), **full)).max() > 2, name


def test_glass_tints_and_absorbs_what_is_behind_it(app):
    behind = decode((0.9, 0.8, 0.7))
    app.scene.background = (0.9, 0.8, 0.7)
    glass = {"transmission": 0.8, "roughness": 0}
    thin = 0.8 * 0.96 * decode(BASE) * behind
    assert_shows(drawn(app, Mesh.quad(2), **glass), thin)
    assert_shows(drawn(app, Mesh.quad(2), **glass, metallic=1), 0)
    volume = {"thickness": 0.5, "attenuation_color": (0.5, 0.8, 1), "attenuation_distance": 2}
    assert_shows(drawn(app, Mesh.quad(2), scale=3, **glass, **volume), thin * decode((0.5, 0.8, 1)) ** 0.75)


@pytest.mark.parametrize("ior", [1, 1.33, 2])
def test_thick_glass_bends_the_line_of_sight_by_snells_law(app, ior):
    """The wall behind is redder to the right and greener upward, so its colour says where a ray left."""
    wall = np.dstack([X + 1, 1 - Y, 0 * X]) / 2
    picture = Texture((wall * 255).round().astype(np.uint8), filter="nearest")
    app.scene.spawn(Mesh.quad(2), Material(shading="unlit", texture=picture), position=(0, 0, -3))
    cosine = dot(NORMALS, VIEW)
    bent = -VIEW / ior + NORMALS * (cosine / ior - np.sqrt(1 - (1 - cosine**2) / ior**2))
    expected = wall[..., :2] + 0.7 * bent[..., :2] / 2
    glass = {"transmission": 1, "roughness": 0, "specular_strength": 0, "thickness": 0.7, "ior": ior}
    assert np.abs(drawn(app, dome(), "white", **glass)[..., :2] - 255 * expected).max() <= 2


def test_rough_glass_blurs_and_glows_with_a_light_behind_it(app):
    stripes = Texture(np.tile(np.array([[0, 255]], np.uint8), 4), filter="nearest")
    wall = app.scene.spawn(Mesh.quad(2), Material(shading="unlit", texture=stripes), position=(0, 0, -1))
    contrasts = [
        np.ptp(drawn(app, Mesh.quad(2), transmission=1, roughness=r)[16, :, 0]) for r in (0, 0.65, 1)
    ]
    assert contrasts[0] > contrasts[1] > contrasts[2] and contrasts[2] < 20
    wall.destroy()
    app.scene.add(DirectionalLight(unit((-0.3, 0, 1)), intensity=0.2))
    mirrored = unit((0.3, 0, 1))
    through = (1 - schlick(0.04, VIEW @ unit(mirrored + VIEW))) * ggx(VIEW, mirrored, 0.36) * mirrored[2]
    assert_shows(
        drawn(app, Mesh.quad(2), transmission=1, roughness=0.6), 0.2 * np.pi * decode(BASE) * through
    )


@pytest.mark.parametrize("uv_set", [0, 1])
@pytest.mark.parametrize(("repeats", "rotation"), [((1, -1), 0), ((-2, 3), 0), ((1, 1), 90), ((2, -2), 200)])
def test_a_transformed_normal_map_is_lit_like_transformed_uvs(app, repeats, rotation, uv_set):
    app.scene.add(DirectionalLight((-1, -2, -1)))
    bumps, quad = Texture(np.full((1, 1, 3), (190, 200, 210), np.uint8)), Mesh.quad(2)
    sine, cosine = np.sin(np.radians(rotation)), np.cos(np.radians(rotation))
    baked = Mesh(quad.positions, quad.indices, uvs=quad.uvs * repeats @ [[cosine, -sine], [sine, cosine]])
    first = quad.uvs[:, ::-1] if uv_set else quad.uvs
    mesh = Mesh(quad.positions, quad.indices, uvs=first, uvs2=quad.uvs)
    turned = drawn(app, mesh, normal_map=bumps.tiled(repeats, rotation=rotation, uv_set=uv_set))
    assert np.abs(turned - drawn(app, baked, normal_map=bumps)).max() <= 1
    assert np.abs(turned - drawn(app, quad, normal_map=bumps)).max() > 5


def test_layers_without_pbr_warn_and_bad_values_are_refused(app):
    app.scene.spawn(Mesh.quad(), Material(clearcoat=1))
    with pytest.warns(KliegWarning, match="clearcoat only shows with shading='pbr'"):
        app.step()
    for name, value in (("ior", 0.5), ("transmission", 2), ("attenuation_distance", 0), ("sheen", "x")):
        with pytest.raises(SettingError, match=name):
            Material(**{name: value})


@pytest.mark.parametrize("shading", ["unlit", "gouraud"])
@pytest.mark.parametrize("textured", [False, True])
def test_emission_is_added_after_the_texture_and_the_light(app, shading, textured):
    app.scene.ambient = "white"
    texture = Texture(np.full((1, 1, 3), 128, np.uint8)) if textured else None
    glow = {"emissive": (0.2, 0.4, 0.6), "emissive_strength": 1.5}
    app.scene.spawn(Mesh.quad(2), Material(BASE, shading=shading, texture=texture, **glow))
    assert_shows(
        shot(app), decode(BASE) * (decode(128 / 255) if textured else 1) + 1.5 * decode(glow["emissive"])
    )
