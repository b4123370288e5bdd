import os

import numpy as np
import pytest

from klieg.engine import HudError, Material, NineSlice, Texture

# As XNA's are written: no vertex shader, and the picture in sampler 0.
SWAP = """
sampler Picture : register(s0);
float Gain = 1;
float4 Paint(float4 color : COLOR0, float2 uv : TEXCOORD0) : COLOR0
{
    return tex2D(Picture, uv).bgra * color * float4(Gain, Gain, Gain, 1);
}
technique Swap { pass { PixelShader = compile ps_2_0 Paint(); } }
"""
PLAIN = SWAP.replace(".bgra", "")
SHIFT = PLAIN.replace(
    "technique Swap { pass {",
    """
float4x4 MatrixTransform;
void Place(inout float4 color : COLOR0, inout float2 uv : TEXCOORD0, inout float4 position : SV_Position)
{
    position = mul(position + float4(20, 10, 0, 0), MatrixTransform);
}
technique Swap { pass { VertexShader = compile vs_2_0 Place();""",
)
TEXELS = np.random.default_rng(1).integers(1, 256, (4, 4, 3), np.uint8)
BLOCKS = TEXELS.repeat(10, 0).repeat(10, 1).astype(int)
SOURCE = Texture(TEXELS, filter="point")


@pytest.fixture
def app(make_klieg_app):
    app = make_klieg_app(size=(160, 120))
    app.scene.background = "black"
    return app


@pytest.fixture
def effect(tmp_path):
    def load(source):
        (tmp_path / "sprite.fx").write_text(source)
        return Material.from_effect(tmp_path / "sprite.fx")

    return load


def picture(app):
    app.step()
    return app.screenshot()[..., :3].astype(int)


def test_a_pixel_shader_gets_the_picture_and_its_values(app, effect):
    material = effect(SWAP)
    image = app.hud.image(SOURCE, width=40, margin=0, effect=material)
    assert np.array_equal(picture(app)[:40, :40], BLOCKS[..., ::-1])
    material["Gain"] = 0.5
    assert np.abs(picture(app)[:40, :40] - BLOCKS[..., ::-1] / 2).max() <= 1
    image.effect = None
    assert np.array_equal(picture(app)[:40, :40], BLOCKS)


def test_a_vertex_shader_gets_pixels_and_matrix_transform(app, effect):
    app.hud.image(SOURCE, width=40, margin=0, effect=effect(SHIFT))
    assert np.array_equal(picture(app)[10:50, 20:60], BLOCKS)


@pytest.mark.parametrize(
    "options",
    [
        {"color": (1, 0.5, 0.25, 0.8), "opacity": 0.5},
        {"rotation": 90, "region": (1, 1, 3, 2)},
        {"radius": 14},
        {"source": NineSlice(SOURCE, 1, scale=5)},
    ],
)
def test_an_effect_that_changes_nothing_gives_the_plain_picture(app, effect, options):
    app.scene.background = "teal"
    panel = app.hud.panel(width=70, height=60, clip=True, layout="free", padding=0)
    panel.box(30, 30, "red")
    images = [
        panel.image(**{"source": SOURCE, **options}, width=48, height=48, offset=(at, at)) for at in (4, 30)
    ]
    panel.box(10, 10, "blue", offset=(20, 20))
    app.hud.image(SOURCE, width=20, anchor="bottom_right")
    plain, material = picture(app), effect(PLAIN)
    for image in images:
        image.effect = material
    differing = (np.abs(picture(app) - plain).max(axis=2) > 2).sum()
    assert differing <= (110 if "radius" in options else 0)  # the corners are not antialiased


def test_images_of_one_picture_and_effect_are_one_draw(app, effect):
    material, row = effect(SWAP), app.hud.row()
    app.step()
    before = app.stats.draw_calls
    for _ in range(5):
        row.image(SOURCE, effect=material)
    app.step()
    assert app.stats.draw_calls == before + 1


def test_saving_the_file_changes_the_image_and_a_mistake_ends_nothing(app, effect, tmp_path):
    app.hot_reload = True
    app.hud.image(SOURCE, width=40, margin=0, effect=effect(SWAP))
    app.step()
    for stamp, source in enumerate((PLAIN, "nonsense")):
        (tmp_path / "sprite.fx").write_text(source)
        os.utime(tmp_path / "sprite.fx", (stamp, stamp))
        app._reload()
        assert np.array_equal(picture(app)[:10, :40], BLOCKS[:10])


def test_anything_else_is_refused(app):
    with pytest.raises(HudError, match="from_effect"):
        app.hud.image(SOURCE, effect="sprite.fx")


def test_warming_up_covers_text_images_and_hidden_effects(app, effect):
    material = effect(SWAP)
    panel = app.hud.column(visible=False, margin=0)
    panel.image(SOURCE, width=40, effect=material)
    app.hud.text("Hi", anchor="bottom_right")
    before = picture(app)
    app.warm_up()
    linked = app.device.counters.programs_linked
    assert np.array_equal(picture(app), before)
    panel.visible = True
    app.hud.image(SOURCE, anchor="top_right")
    assert np.array_equal(picture(app)[:40, :40], BLOCKS[..., ::-1])
    assert app.device.counters.programs_linked == linked
