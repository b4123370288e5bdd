import numpy as np
import pytest
from numpy.testing import assert_allclose

from klieg.engine import (
    Camera,
    Fog,
    KliegWarning,
    Material,
    Mesh,
    PixelCamera,
    PlanarReflection,
    SettingError,
    Sprite,
    SpriteSheet,
    StaleEntityError,
    TileMap,
)
from support.flat_views import after
from support.pixel_art import ART, canvas, cell, look_at_pixels, paste


@pytest.fixture
def sheet(app):
    look_at_pixels(app)
    return SpriteSheet(ART, 8, pixels_per_unit=8, animations={"walk": [1, 2, 3], "idle": [5]}, fps=10)


def flat(color, alpha=255):
    return SpriteSheet(np.full((8, 8, 4), (*color, alpha), np.uint8), pixels_per_unit=8)


@pytest.mark.parametrize(
    ("options", "left", "top", "turned"),
    [
        ({}, -4, 4, lambda art: art),
        ({"pivot": "bottom"}, -4, 8, lambda art: art),
        ({"pivot": "top_left", "flip_x": True}, -8, 0, np.fliplr),
        ({"pivot": (0.25, 1), "flip_y": True}, -2, 0, np.flipud),
        ({"roll": 90}, -4, 4, np.rot90),
        ({"scale": 2}, -8, 8, lambda art: art.repeat(2, 0).repeat(2, 1)),
    ],
)
def test_it_shows_its_frames_texels_about_its_pivot(app, sheet, options, left, top, turned):
    sprite = app.scene.spawn(sheet, frame=6, position=(1, -1, 0), **options)
    assert isinstance(sprite, Sprite) and next(iter(app.scene)) is sprite
    assert np.array_equal(after(app), paste(canvas(), turned(cell(6)), left + 8, top - 8))


def test_frames_of_an_atlas_go_by_name_and_linear_ones_do_not_bleed(app):
    look_at_pixels(app)
    halves = np.repeat([[(255, 0, 0), (0, 255, 0)]], 4, axis=1).repeat(4, axis=0).astype(np.uint8)
    atlas = SpriteSheet(halves, frames={"red": (0, 0, 4, 4), "green": (4, 1, 4, 2)}, filter="linear")
    app.scene.spawn(atlas, frame="green", scale=8)
    assert np.array_equal(after(app), paste(canvas(), np.full((8, 16, 3), (0, 255, 0)), -8, 4))


def test_a_grid_may_have_a_margin_and_spacing():
    assert SpriteSheet(ART, (12, 6), margin=1, spacing=2).frames == tuple(
        (left, top, 12, 6) for top in (1, 9) for left in (1, 15)
    )


def test_an_animation_follows_the_clock_its_speed_and_stop(app, sheet):
    sprite = app.scene.spawn(sheet, animation="walk")
    seen = []
    for step in range(9):
        sprite.play("walk")
        sprite.speed = 1 if step < 4 else 2 if step < 6 else 0
        assert np.array_equal(after(app, dt=0.1), paste(canvas(), cell(sprite.frame), -4, 4))
        seen.append(sprite.frame)
    assert seen == [2, 3, 1, 2, 1, 3, 3, 3, 3]
    sprite.speed = 1
    sprite.stop()
    assert sprite.animation is None
    assert np.array_equal(after(app, 2, 0.1), paste(canvas(), cell(3), -4, 4))


def test_what_follows_one_run(app, sheet):
    sheet.animate("fall", [6, 7], fps=5, loop=False)
    held, chained, gone = (app.scene.spawn(sheet, x=x) for x in (-2, 0, 2))
    held.play("fall")
    chained.play("walk", then="idle")
    gone.play("walk", then=gone.destroy)
    app.step(dt=0.25)
    assert (held.finished, chained.frame, gone.alive) == (False, 3, True)
    picture = after(app, dt=0.25)
    assert (held.finished, chained.animation, gone.alive) == (True, "idle", False)
    assert np.array_equal(picture, paste(paste(canvas(), cell(7), -20, 4), cell(5), -4, 4))
    with pytest.raises(StaleEntityError):
        gone.play("walk")


def test_order_comes_first_then_depth_then_height(app, sheet):
    red, green = (app.scene.spawn(flat(color)) for color in ((255, 0, 0), (0, 255, 0)))

    def top():
        return "red" if after(app)[48, 48, 0] else "green"

    assert top() == "green"
    red.y_sort = green.y_sort = True
    red.y = -0.25
    assert top() == "red"
    green.z = 1
    assert top() == "green"
    red.order = 1
    assert top() == "red" and app.pick(48, 48).entity is red
    red.visible = False
    assert top() == "green"


def test_tint_alpha_and_blending(app, sheet):
    app.scene.background = (0.2, 0.2, 0.2)
    app.scene.spawn(flat((200, 100, 50)), x=-2, color=(0.5, 1, 1, 0.5))
    app.scene.spawn(flat((200, 100, 50), 128), x=2, blend="additive")
    row = after(app)[48]
    assert_allclose(row[16], (np.array((100, 100, 50)) + 51) / 2, atol=1.5)
    assert_allclose(row[80], np.array((200, 100, 50)) * 128 / 255 + 51, atol=1.5)


def test_thousands_are_one_draw_and_move_as_a_group(app, sheet):
    group = app.scene.spawn_many(sheet, positions=np.zeros((2000, 3)))
    for sprite in group:
        sprite.play("walk")
    app.step(dt=0)
    group.positions = np.tile((1, 0, 0), (2000, 1))
    assert np.array_equal(after(app, dt=0.1), paste(canvas(), cell(2), 4, 4))
    assert app.stats.draw_calls == 1


def test_it_is_an_entity_among_others(app, sheet):
    carrier = app.scene.spawn(position=(1, 0, 0))
    sprite = app.scene.spawn(sheet, parent=carrier, name="hero", layer=3)
    app.scene.spawn(Mesh.box((1, 1, 0.1)), Material("black", shading="unlit"), position=(1.5, 0, 1))
    assert app.scene.find("hero") is sprite
    assert np.array_equal(after(app), paste(canvas(), cell(0)[:, :4], 4, 4))
    carrier.material = Material("red")
    assert np.array_equal(after(app), paste(canvas(), cell(0)[:, :4], 4, 4))
    app.viewport.layers = 0
    assert not after(app).any()
    app.viewport.layers = None
    carrier.destroy()
    app.scene.spawn(), app.scene.spawn()
    assert not after(app).any()


def test_picking_sees_through_clear_texels(app, sheet):
    ring = np.full((8, 8, 4), 255, np.uint8)
    ring[2:6, 2:6, 3] = 0
    behind, front = app.scene.spawn(sheet), app.scene.spawn(SpriteSheet(ring, pixels_per_unit=8), order=1)
    app.step()
    assert (app.pick(48, 48).entity, app.pick(41, 48).entity, app.pick(30, 48)) == (behind, front, None)


def test_it_collides_as_its_hitbox_which_flips_with_it(app):
    sprite = app.scene.spawn(SpriteSheet(ART, 8, pixels_per_unit=8, pivot="bottom", hitbox=(0, 2, 2, 6)))
    ray = app.scene.collisions.raycast
    assert ray((5, 0.5, 0), (-1, 0, 0)).point.x == pytest.approx(-0.25)
    assert ray((5, 0.8, 0), (-1, 0, 0)) is None
    sprite.flip_x = True
    assert ray((5, 0.5, 0), (-1, 0, 0)).point.x == pytest.approx(0.5)


def test_it_stands_in_a_perspective_scene(app, sheet):
    app.camera = Camera((0, 0, 3), fov=90)
    app.scene.spawn(sheet, frame=4)
    assert np.array_equal(after(app), paste(canvas(), cell(4), -4, 4))


PIXEL_ONLY = """
sampler s0;
float4 Swap(float4 color : COLOR0, float2 uv : TEXCOORD0) : COLOR0 { return tex2D(s0, uv).bgra * color; }
technique T { pass { PixelShader = compile ps_2_0 Swap(); } }
"""
WITH_VERTICES = """
float4x4 MatrixTransform;
Texture2D SpriteTexture;
sampler2D Picture = sampler_state { Texture = <SpriteTexture>; };
void Place(inout float4 color : COLOR0, inout float2 uv : TEXCOORD0, inout float4 at : SV_Position)
{ at = mul(at + float4(1, 0, 0, 0), MatrixTransform); }
float4 Swap(float4 color : COLOR0, float2 uv : TEXCOORD0) : COLOR0 { return tex2D(Picture, uv).bgra * color; }
technique T { pass { VertexShader = compile vs_2_0 Place(); PixelShader = compile ps_2_0 Swap(); } }
"""


@pytest.mark.parametrize(("source", "left"), [(PIXEL_ONLY, -4), (WITH_VERTICES, 4)], ids=["pixel", "vertex"])
def test_an_effect_draws_it_as_spritebatch_would(app, sheet, tmp_path, source, left):
    (tmp_path / "swap.fx").write_text(source)
    effect = Material.from_effect(tmp_path / "swap.fx")
    sprite = app.scene.spawn(sheet, frame=3, flip_x=True, effect=effect, color=(1, 0.5, 1))
    app.scene.spawn(sheet, frame=1, y=2)
    expected = paste(canvas(), cell(3)[:, ::-1, ::-1] * (1, 0.5, 1), left, 4)
    assert_allclose(after(app), paste(expected, cell(1), -4, 20), atol=1)
    assert app.pick(48, 48).entity is sprite


def test_the_pixel_camera_keeps_texels_whole_wherever_things_stand(app, sheet):
    sprite, random = app.scene.spawn(sheet), np.random.default_rng(3)
    for size in ((97, 71), (150, 101)):
        app.size, zoom = size, min(size[0] // 32, size[1] // 24)
        for _ in range(6):
            app.camera = PixelCamera(
                (*random.uniform(-0.5, 0.5, 2), 10), resolution=(32, 24), pixels_per_unit=8
            )
            app.camera.shake(0.5)
            sprite.position = *random.uniform(-0.4, 0.4, 2), 0
            picture = after(app)
            rows, columns = np.nonzero(picture.any(axis=2))
            shown = picture[rows.min() : rows.max() + 1, columns.min() : columns.max() + 1]
            assert np.array_equal(shown, cell(0).repeat(zoom, 0).repeat(zoom, 1))
            assert_allclose(app.to_screen(sprite), (columns.mean() + 0.5, rows.mean() + 0.5), atol=0.51)
        assert app.camera.height == pytest.approx(size[1] / zoom / 8)


def test_the_pixel_camera_stays_within_its_bounds(app, sheet):
    app.camera.bounds, app.camera.position = (0, 0, 20, 4), (-7, 30, 10)
    assert_allclose(app.to_screen((0, 2, 0)), (0, 48))
    assert_allclose(app.ray(96, 48)[0], (6, 2, 10), atol=1e-5)


def test_mistakes_are_named(app, sheet):
    sprite = app.scene.spawn(sheet)
    for wrong, message in [
        (lambda: sprite.play("wlak"), "walk"),
        (lambda: setattr(sprite, "frame", 8), "frame"),
        (lambda: setattr(sprite, "pivot", "middle"), "bottom_left"),
        (lambda: setattr(sprite, "effect", Material()), "from_effect"),
        (lambda: setattr(sprite, "material", Material()), "no material"),
        (lambda: app.scene.spawn(sheet, animaton="walk"), "animation"),
        (lambda: SpriteSheet(ART, 64), "fits"),
        (lambda: SpriteSheet(ART, frames=[(30, 0, 8, 8)]), "reaches past"),
        (lambda: SpriteSheet(ART, 8, animations={"run": [1, 9]}), "run"),
        (lambda: setattr(app.camera, "height", 3), "resolution"),
    ]:
        with pytest.raises(SettingError, match=message):
            wrong()
    assert len(app.scene) == 1
    with pytest.warns(KliegWarning, match="flip_x"):
        sprite.flipx = True


def test_the_hitbox_follows_the_frames_size_unless_it_is_given(app):
    sheet = SpriteSheet(ART, frames={"ship": (0, 0, 16, 16), "laser": (16, 0, 2, 8)}, pixels_per_unit=8)
    sprite = app.scene.spawn(sheet, frame="laser")
    assert_allclose(sprite.world_bounds[1][:2], (0.125, 0.5))
    sprite.frame = "ship"
    assert_allclose(sprite.world_bounds[1][:2], (1, 1))
    sprite.hitbox = 4, 6, 8, 8
    assert_allclose(sprite.world_bounds[1][:2], (0.5, 0.25))


@pytest.mark.parametrize("with_effect", [False, True])
def test_a_premultiplied_one_fades_by_its_tint(app, sheet, tmp_path, with_effect):
    (tmp_path / "swap.fx").write_text(PIXEL_ONLY)
    effect = Material.from_effect(tmp_path / "swap.fx") if with_effect else None
    app.scene.background = (0.8, 0.8, 0.8)
    app.scene.spawn(flat((100, 100, 100), 128), blend="premultiplied", color=(1, 1, 1, 0.5), effect=effect)
    assert_allclose(after(app)[48, 48], 50 + 204 * 0.75, atol=1.5)


def test_each_viewport_has_its_own_part_of_a_map_and_smoothing_changes_no_texel(app, sheet):
    app.scene.spawn(TileMap(sheet, np.tile(np.arange(100) // 50, (6, 1))), position=(0, -3, 0))
    app.viewport.rect, app.camera.zoom, app.camera.x = (0, 0, 0.5, 1), 2, 10.5
    app.add_viewport(PixelCamera((90.5, 0, 10), zoom=2, pixels_per_unit=8), (0.5, 0, 0.5, 1))
    expected = paste(canvas(), np.hstack([np.tile(cell(each), (6, 3, 1)) for each in (0, 1)]), -24, 24)
    assert np.array_equal(after(app, 2), expected)
    app.samples, app.single_pass_viewports = min(4, app.device.limits.samples), True
    assert np.array_equal(after(app, 2), expected)


def test_it_shows_in_a_mirror_and_takes_fog(app, sheet):
    app.camera = Camera((0, 0, 1), fov=90)
    app.scene.add(PlanarReflection(9, position=(0, 0, 0), rotation=(90, 0, 0)))
    app.scene.spawn(sheet, frame=2, position=(0, 0, 2))
    assert_allclose(after(app), paste(canvas(), cell(2), -4, 4), atol=1)
    app.camera, app.scene.fog = Camera((0, 0, 5)), Fog("blue", start=0, end=1)
    assert_allclose(after(app)[48, 48], (0, 0, 255), atol=1)


def test_its_effect_is_reloaded_when_saved(app, sheet, tmp_path):
    (tmp_path / "swap.fx").write_text(PIXEL_ONLY)
    app.scene.spawn(flat((200, 100, 50)), effect=Material.from_effect(tmp_path / "swap.fx"))
    assert tuple(after(app)[48, 48]) == (50, 100, 200)
    (tmp_path / "swap.fx").write_text(PIXEL_ONLY.replace(".bgra", ".grba * 1"))
    app.hot_reload = True
    app._reload()
    assert tuple(after(app)[48, 48]) == (100, 200, 50)


def test_it_takes_tweens_and_clicks(app, sheet):
    sprite = app.scene.spawn(sheet)
    sprite.on_click = lambda: app.scene.timers.tween(sprite, 0.1, order=2, color="red")
    app.input.move_mouse((48, 48))
    app.step()
    app.input.tap("mouse_left")
    assert np.array_equal(after(app, 4, 0.1), paste(canvas(), cell(0) * (1, 0, 0), -4, 4))
    assert sprite.order == 2
