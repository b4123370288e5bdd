import io

import numpy as np
import pymupdf_fonts
import pytest
from PIL import Image, ImageDraw, ImageFont

from klieg.engine import Camera, HudError, Material, Mesh, RenderTexture, Texture, Theme
from klieg.engine.interface.hud.layout import HudLayout

WIDTH, HEIGHT = 200, 120
RED, GREEN, BLUE, WHITE = (255, 0, 0), (0, 255, 0), (0, 0, 255), (255, 255, 255)
QUARTERS = np.array([[RED, GREEN], [BLUE, WHITE]], np.uint8)


@pytest.fixture
def app(make_klieg_app):
    app = make_klieg_app(size=(WIDTH, HEIGHT))
    app.scene.background = "black"
    return app


@pytest.fixture
def hud(app):
    return app.scene.hud


def picture(app):
    app.step()
    return app.screenshot()[..., :3].astype(int)


def bounds(mask):
    """(x, y, width, height) of the true pixels."""
    rows, columns = np.nonzero(mask)
    return columns.min(), rows.min(), np.ptp(columns) + 1, np.ptp(rows) + 1


def area_of(pixels, color):
    return bounds((pixels == color).all(axis=2))


def cropped(pixels):
    x, y, width, height = bounds(pixels > 0)
    return pixels[y : y + height, x : x + width]


def glyph_by_pillow(character, size):
    font = ImageFont.FreeTypeFont(io.BytesIO(pymupdf_fonts.myfont("figo")), size, layout_engine=0)
    image = Image.new("L", (3 * size, 3 * size))
    ImageDraw.Draw(image).text((size, size), character, fill=255, font=font)
    return cropped(np.asarray(image).astype(int))


def test_anchors_pin_boxes_to_the_pixel(app, hud):
    box = hud.box(20, 10, "#336699", margin=8, offset=(1, 2))
    for row, y in zip(("top_", "", "bottom_"), (8, 55, 102), strict=True):
        for column, x in zip(("left", "", "right"), (8, 90, 172), strict=True):
            box.anchor = (row + column).strip("_") or "center"
            pixels = picture(app)
            assert area_of(pixels, (51, 102, 153)) == bounds(pixels.any(axis=2)) == (x + 1, y + 2, 20, 10)
            assert box.rect == (x + 1, y + 2, 20, 10)


def test_opacity_blends_and_order_stacks(app, hud):
    hud.box(40, 40, "red", order=1, opacity=0.5)
    hud.box(40, 40, "blue")
    assert picture(app)[30, 30] == pytest.approx((128, 0, 128), abs=1)
    assert (app.screenshot()[..., 3] == 255).all()


def test_a_rounded_box_covers_the_area_of_its_circle(app, hud):
    hud.box(80, 80, "white", radius=999)
    assert picture(app)[..., 0].sum() / 255 == pytest.approx(np.pi * 40**2, rel=0.003)


def test_bars_fill_rightwards_or_upwards_and_clamp(app, hud):
    bar = hud.bar(30, maximum=120, width=104, height=14, color="red", radius=0, margin=0)
    assert area_of(picture(app), RED) == (2, 2, 25, 10)
    bar.value = 500
    assert area_of(picture(app), RED) == (2, 2, 100, 10)
    bar.value, bar.width, bar.height = 60, 14, 104
    assert area_of(picture(app), RED) == (2, 52, 10, 50)
    bar.value = -1
    assert not picture(app).any()


@pytest.mark.parametrize("character", ["R", "é", "Ж", "λ"])
def test_text_is_the_fonts_own_pixels(app, hud, character):
    hud.text(character, size=40, color="white", shadow=False)
    assert np.abs(cropped(picture(app)[..., 0]) - glyph_by_pillow(character, 40)).max() <= 1


def test_a_scaled_hud_rasterises_text_anew_instead_of_stretching_it(app, hud):
    hud.reference_height = HEIGHT / 2
    hud.text("R", size=20, color="white", shadow=False)
    assert np.abs(cropped(picture(app)[..., 0]) - glyph_by_pillow("R", 40)).max() <= 1


def test_symbols_come_from_fallback_fonts_and_a_missing_one_warns(app, hud):
    text = hud.text(size=30, shadow=False)
    seen = set()
    for character in "★♥✓▶":
        text.text = character
        seen.add(picture(app).tobytes())
    text.text = "\U00013000"
    with pytest.warns(UserWarning, match=r"U\+13000"):
        seen.add(picture(app).tobytes())
    assert len(seen) == 5


def test_text_wraps_inside_its_width_and_takes_any_string(app, hud):
    text = hud.text("{bold} <b>%s</b> \x00\ud800 " + "m" * 14, width=90, size=14, margin=0, shadow=False)
    _, _, width, height = bounds(picture(app).any(axis=2))
    assert width <= 91
    assert 36 < height <= text.rect[3]


def test_text_survives_an_overflowing_glyph_atlas(app, hud):
    hud.text("Steady", size=20)
    before = picture(app)
    giant = hud.text("ABCDEFGH", offset=(WIDTH + 50, 0), shadow=False)
    for giant.size in range(300, 306):
        assert (picture(app) == before).all()
    assert hud._atlas.generation > 1


def test_images_are_upright_and_can_be_turned_cut_and_updated(app, hud):
    def corners():
        return picture(app)[10:40:20, 10:40:20].tolist()

    texture = Texture(QUARTERS)
    image = hud.image(texture, width=40, smooth=False, margin=0)
    assert corners() == QUARTERS.tolist()
    image.rotation = 90
    assert corners() == np.rot90(QUARTERS, -1).tolist()
    image.rotation, image.region = 0, (1, 0, 1, 1)
    assert area_of(picture(app), GREEN) == (0, 0, 40, 40)
    image.region = None
    texture.update(QUARTERS[::-1])
    assert corners() == QUARTERS[::-1].tolist()


def test_a_cut_out_image_has_no_dark_fringe(app, hud):
    app.scene.background = "white"
    hud.image(np.array([[(255, 255, 255, 255), (0, 0, 0, 0)]], np.uint8), width=100)
    assert picture(app).min() >= 254


def test_an_image_shows_what_a_viewport_draws_into_a_texture(app, hud):
    texture = RenderTexture((32, 32))
    app.scene.spawn(Mesh.quad(50), Material("#336699", shading="unlit"), position=(0, 25, 20))
    app.add_viewport(Camera((0, 0, 25)), target=texture, background="red")
    hud.image(texture, margin=0)
    pixels = picture(app)
    assert pixels[4, 16] == pytest.approx((51, 102, 153), abs=1)
    assert tuple(pixels[28, 16]) == RED


def test_widgets_are_anchored_in_their_viewport_and_clipped_to_it(app, hud):
    inset = app.add_viewport(Camera(), rect=(0.5, 0.5, 0.25, 0.25))
    hud.box(10, 10, "red", viewport=inset, anchor="bottom_right", margin=2, order=1)
    hud.box(500, 500, "blue", viewport=inset, anchor="center")
    pixels = picture(app)
    assert area_of(pixels, RED) == (138, 78, 10, 10)
    assert area_of(pixels, BLUE) == (100, 60, 50, 30)


def test_a_follower_stands_on_its_entity_and_goes_with_it(app, hud):
    app.camera = Camera((0, 0, 0), fov=90)
    entity = app.scene.spawn(position=(2, 1, -4))
    marker = hud.box(10, 6, "red", follow=entity)
    # At 4 m, half the picture's height spans 4 m: 15 pixels a metre.
    assert area_of(picture(app), RED) == (100 + 30 - 5, 60 - 15 - 6, 10, 6)
    marker.max_distance = 4
    assert not picture(app).any()
    marker.max_distance, entity.z = None, 4
    assert not picture(app).any()
    entity.destroy()
    app.step()
    assert not marker.alive


def test_many_widgets_are_one_draw(app, hud):
    app.step()
    empty = app.stats.draw_calls
    for index in range(300):
        hud.text(index, offset=(index % 20 * 8, index // 20 * 6), size=9)
    app.step()
    assert app.stats.draw_calls == empty + 1


def test_a_toast_fades_out_in_a_pause(app, hud):
    app.paused = True
    toast = hud.toast("Hi", 1)
    app.step(dt=0.2, frames=4)
    assert toast.opacity == pytest.approx(0.5)
    app.step(dt=0.2, frames=2)
    assert not toast.alive
    assert not picture(app).any()


def test_the_statistics_overlay_comes_and_goes(app, hud):
    hud.show_stats = True
    assert picture(app)[:, WIDTH // 2 :].any()
    assert "draw calls" in hud.children[0].children[0].text
    hud.show_stats = False
    assert not picture(app).any()


def test_a_menu_looks_as_it_did(make_klieg_app, assert_picture):
    app = make_klieg_app(size=(320, 240))
    app.scene.background = "#46607a"
    hud = app.scene.hud
    hud.theme = Theme(accent="#3fd0c9", size=14)
    menu = hud.menu({"Resume": None}, title="Paused", padding=12, gap=5)
    menu.slider("Volume", value=0.4)
    menu.choice("Quality", ["Low", "High"])
    menu.button("Load", enabled=False)
    app.step()
    assert_picture(app)


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda hud: hud.text("a", anchor="topleft"), "top_left"),
        (lambda hud: hud.text("a", colour="red"), "color"),
        (lambda hud: hud.text("a", font=__file__), "not a TrueType"),
        (lambda hud: hud.bar(float("nan")), "finite"),
        (lambda hud: hud.menu({"Play": None, "Quit": 3}), "function"),
        (lambda hud: hud.choice("Size", [1, 2], value=3), "not among"),
    ],
)
def test_a_refused_widget_says_why_and_leaves_nothing(hud, make, message):
    with pytest.raises(HudError, match=message):
        make(hud)
    assert hud.children == ()


def test_on_a_dense_screen_text_is_sharp_and_the_mouse_keeps_logical_pixels(app, hud):
    text = hud.text("R", size=20, color="white", shadow=False, margin=10)
    target = app.device.render_target(WIDTH, HEIGHT)
    target.clear((0, 0, 0, 1))
    hud._draw(app.device, target, HudLayout((WIDTH / 2, HEIGHT / 2), pixel_ratio=2))
    assert np.abs(cropped(target.read()[..., 0]) - glyph_by_pillow("R", 40)).max() <= 1
    assert text.rect[:2] == (10, 10)


@pytest.mark.parametrize("between", [0, 3, 40])
def test_pictures_and_boxes_keep_their_order_however_they_are_mixed(app, hud, between):
    green, blue = (Texture(np.full((2, 2, 3), color, np.uint8)) for color in (GREEN, BLUE))
    expected = np.zeros((WIDTH, 3), int)
    gap = [None] * between
    for x, image in enumerate([*gap, green, *gap, green, *gap, blue, *gap]):
        place = {"anchor": "top_left", "margin": 0, "offset": (x, 0)}
        if image is None:
            hud.box(8, 8, "red", radius=0, **place)
        else:
            hud.image(image, width=8, height=8, **place)
        expected[x : x + 8] = RED if image is None else GREEN if image is green else BLUE
    assert np.array_equal(picture(app)[4], expected)
