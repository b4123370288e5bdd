import numpy as np
import pytest

from klieg.engine import Camera, HudError, Texture, Theme
from klieg.engine.interface.hud import NineSlice

RED, GREEN, BLUE = (255, 0, 0), (0, 255, 0), (0, 0, 255)


@pytest.fixture
def app(make_klieg_app):
    app = make_klieg_app(size=(160, 120))
    app.scene.background = "black"
    return app


@pytest.fixture
def hud(app):
    return app.hud


def picture(app):
    app.step()
    return app.screenshot()[..., :3].astype(int)


def noise(height, width):
    return np.random.default_rng(1).integers(1, 256, (height, width, 3), np.uint8)


def test_an_image_is_filtered_as_its_texture_says(app, hud):
    texels = noise(4, 4)
    image = hud.image(Texture(texels, filter="point"), width=40, margin=0)
    blocks = texels.repeat(10, 0).repeat(10, 1)
    assert np.array_equal(picture(app)[:40, :40], blocks)
    image.smooth = True
    assert np.abs(picture(app)[:40, :40] - blocks).max() > 50


@pytest.mark.parametrize("size", [3, 7, 20, 100])
@pytest.mark.parametrize(("side", "cell"), [(96, (32, 32, 32, 32)), (128, (37, 21, 45, 45))])
def test_a_cell_of_an_atlas_shows_nothing_of_its_neighbours(app, hud, size, side, cell):
    atlas = np.full((side, side, 3), RED, np.uint8)
    x, y, width, height = cell
    atlas[y : y + height, x : x + width] = GREEN
    hud.image(atlas, region=cell, width=size, margin=0)
    pixels = picture(app)
    assert not pixels[..., 0].any()
    assert (pixels[:size, :size] == GREEN).all()


@pytest.mark.parametrize("holder", ["image", "panel", "themed panel"])
def test_a_nine_slice_keeps_its_corners_and_stretches_between_them(app, hud, holder):
    texels = noise(5, 4)
    frame = NineSlice(Texture(texels, filter="point"), (1, 2, 2, 2), scale=3)
    place = {"width": 50, "height": 30, "margin": 0}
    if holder == "image":
        hud.image(frame, **place)
    elif holder == "panel":
        hud.column(background_image=frame, **place)
    else:
        hud.theme = Theme(panel_image=frame)
        hud.panel(**place)
    expected = np.zeros((120, 160, 3), int)
    expected[:30, :50] = texels.repeat([3, 3, 18, 3, 3], 0).repeat([3, 41, 3, 3], 1)
    assert np.array_equal(picture(app), expected)


def test_a_nine_slice_needs_a_middle():
    with pytest.raises(HudError, match="no middle"):
        NineSlice(noise(4, 4), 2)


def test_buttons_take_a_picture_or_a_colour(app, hud):
    texels = noise(20, 30)
    button = hud.button(image=texels, margin=0)
    hud.button("", color="blue", anchor="bottom_right", width=40)
    app.input.move_mouse((5, 5))
    pixels = picture(app)
    assert button.rect == (0, 0, 30, 20)
    assert np.array_equal(pixels[:20, :30], texels)
    assert pixels[70, 124] == pytest.approx(BLUE, abs=12)


def test_nested_clipping_shows_only_what_every_panel_does(app, hud):
    outer = hud.box(60, 60, (0, 0, 0, 0), clip=True, margin=10)
    inner = outer.box(80, 20, (0, 0, 0, 0), clip=True, offset=(30, 5))
    inner.box(500, 500, "red", anchor="center")
    expected = np.zeros((120, 160, 3), int)
    expected[15:35, 40:70] = RED
    assert np.array_equal(picture(app), expected)


def test_a_selection_and_the_caret_are_drawn_in_the_field_only(app, hud):
    hud.theme = Theme(accent="blue", text="black", panel="black", border="black")
    field = hud.text_field(value="m" * 40, max_length=None, width=100, margin=0)
    field.selection = (0, 40)
    blue = picture(app)[22, :, 2]
    assert (blue[15:85] > 0).any()
    assert blue[85:93].max() == 255
    assert not blue[100:].any()


def test_many_following_bars_are_each_where_and_as_full_as_they_should_be(app, hud):
    app.camera = Camera((0, 0, 0), fov=90)
    rng = np.random.default_rng(2)
    things = [app.scene.spawn() for _ in range(12)]
    bars = [
        hud.bar(follow=thing, width=20, height=4, radius=0, color="red", background="blue")
        for thing in things
    ]
    for _ in range(3):
        expected, placed = np.zeros((120, 160, 3), int), []
        for thing, bar, depth in zip(things, bars, rng.permutation(12) + 2.0, strict=True):
            x, y, full = *rng.integers(60, 90, 2), rng.integers(0, 21)
            thing.position, bar.value = ((x - 80) / 60 * depth, (60 - y) / 60 * depth, -depth), full / 20
            placed += [(-depth, x, y, full)] * thing.visible
        for _, x, y, full in sorted(placed):
            expected[y - 4 : y, x - 10 : x + 10] = BLUE
            expected[y - 4 : y, x - 10 : x - 10 + full] = RED
        assert np.array_equal(picture(app), expected)
        things[3].visible = not things[3].visible


@pytest.mark.parametrize(
    "options", [{}, {"opacity": 0.5}, {"scale": 1.5}, {"max_height": 40}, {"clip": True}]
)
def test_a_changed_bar_in_panels_looks_as_a_new_one_does(app, hud, options):
    def build(**bar):
        outer = hud.panel(**options)
        row = outer.row()
        row.text("a")
        made = row.bar(width=60, **bar)
        outer.text("b")
        return made

    bar = build(value=0.9)
    picture(app)
    bar.value, bar.color = 0.3, "red"
    changed = picture(app)
    hud.clear()
    build(value=0.3, color="red")
    assert np.array_equal(changed, picture(app))


def test_a_toast_with_no_length_is_refused_and_leaves_nothing(hud):
    with pytest.raises(HudError, match="seconds"):
        hud.toast("Hi", None)
    assert not hud.children
