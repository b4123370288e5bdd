"""The public way to draw: hooks, buffers, batches, copies of the scene and extra views."""

import gc

import numpy as np
import pytest
from numpy.testing import assert_allclose

from klieg.engine import (
    Camera,
    Checked,
    DirectionalLight,
    Drawable,
    DrawBatch,
    KliegError,
    Material,
    Mesh,
    OrthographicCamera,
    RenderTexture,
    SceneError,
    SettingError,
    Texture,
)
from support.flat_views import after, look_flat

EFFECT = """
#include <klieg/scene_copy.fxh>
float4 Color = 1;
Texture2D Picture;
Texture2D<float> Depths;
SamplerState Nearest { Filter = MIN_MAG_MIP_POINT; };
float4 Place(float3 position : POSITION) : SV_Position { return KliegProject(position); }
float4 Plain() : SV_Target { return Color; }
float4 Textured() : SV_Target { return Picture.Sample(Nearest, 0.5); }
float4 Inverted(float4 clip : SV_Position) : SV_Target
{
    return float4(1 - Picture.Sample(Nearest, KliegCopyUV(clip.xy)).rgb, 1);
}
float4 Located(float4 clip : SV_Position) : SV_Target
{
    return float4(KliegPointAt(clip.xy, KliegSceneDistance(Depths, clip.xy)) / 8 + 0.5, 1);
}
#define TECHNIQUE(Shader) technique Shader##s { pass { \\
    VertexShader = compile vs_4_0 Place(); PixelShader = compile ps_4_0 Shader(); } }
TECHNIQUE(Plain) TECHNIQUE(Textured) TECHNIQUE(Inverted) TECHNIQUE(Located)
"""
# Counter-clockwise, seen from +Z.
SQUARE = np.array([(-1, 1, 0), (-1, -1, 0), (1, 1, 0), (1, -1, 0)], float)


@pytest.fixture(autouse=True)
def effect_file(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "flat.fx").write_text(EFFECT)


class Square(Drawable):
    half = Checked.number("Metres from the centre to an edge.", above=0)

    def __init__(self, half=1.0, color="red", technique=None, stages=("opaque",), **options):
        super().__init__(**options)
        self.half, self.color, self.technique, self.stages = half, color, technique, stages
        self.calls = []

    def prepare(self, context):
        self.calls.append("prepare")
        context.vertices().write({"POSITION": SQUARE * self.half + tuple(self.world_position)})

    def draw(self, context):
        self.calls.append(context.stage)
        effect = context.effect("flat.fx")
        effect["Color"] = self.color
        if self.technique == "Inverteds":
            effect["Picture"] = context.scene_color()
        elif self.technique == "Locateds":
            effect["Depths"] = context.scene_depth()
        context.draw(effect, context.vertices(), topology="triangle_strip", technique=self.technique)


class Squares(DrawBatch):
    def prepare(self, context):
        corners = [SQUARE * 0.25 + tuple(member.world_position) for member in self.members]
        context.vertices().write({"POSITION": np.concatenate(corners)})
        context.indices().write([[*range(4 * n, 4 * n + 4), -1] for n in range(len(corners))])

    def draw(self, context):
        effect = context.effect("flat.fx")
        effect["Color"] = self.key
        context.draw(effect, context.vertices(), context.indices(), topology="triangle_strip")


class Dot(Drawable):
    batch_type = Squares
    color = "red"

    def batch_key(self):
        return self.color


class Watcher(Drawable):
    stages = ()

    def __init__(self, camera, **arguments):
        self.camera, self.arguments, self.texture = camera, arguments, RenderTexture((64, 64))

    def draw_views(self, context):
        context.draw_scene(self.texture, self.camera, **self.arguments)


def unlit(color):
    return Material(color, shading="unlit")


def test_it_draws_where_its_parent_carries_it_and_only_while_shown(app):
    x, y = look_flat(app)
    carrier = app.scene.spawn(position=(2, 0, 0))
    square = app.scene.add(Square(parent=carrier, position=(0, 1, 0)))
    assert np.array_equal(after(app)[..., 0] == 255, (abs(x - 2) < 1) & (abs(y - 1) < 1))
    assert square.calls == ["prepare", "opaque"]
    carrier.visible = False
    assert not after(app).any() and len(square.calls) == 2
    carrier.visible, square.layer, app.viewport.layers = True, 3, [0]
    assert not after(app).any()
    app.viewport.layers, app.viewport.mirrored = None, True
    assert np.array_equal(after(app)[..., 0] == 255, (abs(x + 2) < 1) & (abs(y - 1) < 1))
    square.bounding_sphere = (50, 0, 0, 1)
    assert not after(app).any()


def test_a_batch_draws_its_members_at_once_and_follows_them(app):
    x, y = look_flat(app)
    dots = [app.scene.add(Dot(position=(n - 3, 0, 0))) for n in range(2)]
    app.step()
    dots += [app.scene.add(Dot(position=(n - 3, 0, 0))) for n in range(2, 7)]
    app.step()
    assert app.stats.draw_calls == 1
    dots[0].color, dots[1].visible, dots[2].color = "blue", False, None
    dots[3].destroy()
    picture = after(app)
    assert app.stats.draw_calls == 2

    def covered(*places):
        return (abs(y) < 0.25) & np.any([abs(x - place) < 0.25 for place in places], axis=0)

    assert np.array_equal(picture[..., 0] == 255, covered(1, 2, 3))
    assert np.array_equal(picture[..., 2] == 255, covered(-3))


def test_the_shadow_stage_casts_and_is_kept_while_its_version_is(app):
    x, y = look_flat(app)
    app.scene.add(DirectionalLight((1, 0, -1), shadows=True, shadow_resolution=512))
    app.scene.spawn(Mesh.quad(8), Material(specular=0))
    square = app.scene.add(Square(stages=("shadow",), position=(-1, 0, 2)))
    square.bounding_sphere = (-1, 0, 2, 1.5)
    picture, reach = after(app)[..., 0], np.maximum(abs(x - 1), abs(y))
    assert picture[reach < 0.85].max() == 0 and picture[reach > 1.15].min() > 150
    app.step()
    assert app.stats.shadow_maps > 0
    square.shadow_version = 1
    app.step(2)
    assert app.stats.shadow_maps == 0


@pytest.mark.parametrize("samples", [1, 4])
def test_the_scene_colour_is_that_of_each_viewport(app, samples):
    app.samples, app.viewport.rect = samples, (0, 0, 0.5, 1)
    app.add_viewport(Camera((0, 0, 3)), (0.5, 0, 0.5, 1), background="#204060")
    app.scene.spawn(Mesh.sphere(), unlit("#ff8000"))
    plain = after(app)
    app.scene.add(Square(9, technique="Inverteds", stages=("blended",), position=(0, 0, 2)))
    assert_allclose(after(app), 255 - plain, atol=1)


@pytest.mark.parametrize("clip_plane", [None, ((0, 0, 3), (0.2, 0.1, -1)), ((0, 0, -3), (0.2, 0.1, 1))])
@pytest.mark.parametrize("orthographic", [False, True])
def test_the_scene_depth_gives_world_points_even_with_a_clip_plane(app, clip_plane, orthographic):
    camera = OrthographicCamera((0, 0, 6), height=4, far=20) if orthographic else Camera((0, 0, 6), fov=40)
    app.scene.spawn(Mesh.quad(7), unlit("white"), position=(0, 0, -1))
    app.scene.add(Square(3, technique="Locateds", stages=("blended",), position=(0, 0, 1)))
    watcher = app.scene.add(Watcher(camera, clip_plane=clip_plane))
    app.step()
    x, y = np.meshgrid(
        *[(np.arange(64) - 31.5) / 32 * (2 if orthographic else 7 * np.tan(np.radians(20)))] * 2
    )
    points = np.dstack([x, -y, np.full_like(x, -1)])
    assert_allclose(watcher.texture.read()[..., :3], (points / 8 + 0.5) * 255, atol=1)


@pytest.mark.parametrize("normal", [(1, 0, 0.3), (-1, 0.5, -0.3), (0, 1, 0)])
@pytest.mark.parametrize("orthographic", [False, True])
def test_a_clip_plane_cuts_any_effect_and_keeps_the_order_in_depth(app, tmp_path, normal, orthographic):
    (tmp_path / "old.fx").write_text(
        "float4x4 M : WORLDVIEWPROJECTION; float4 V(float4 p : POSITION) : POSITION { return mul(p, M); }"
        "float4 P() : COLOR { return 1; }"
        "technique T { pass P0 { VertexShader = compile vs_2_0 V(); PixelShader = compile ps_2_0 P(); } }"
    )
    camera = OrthographicCamera((0, 0, 4), height=8, far=20) if orthographic else Camera((0, 0, 4), fov=90)
    app.scene.spawn(Mesh.quad(9), Material.from_effect("old.fx"))
    app.scene.spawn(Mesh.quad(20), unlit("red"), position=(0, 0, -1))
    watcher = app.scene.add(Watcher(camera, clip_plane=((0.5, 0.5, 0), normal)))
    app.step()
    x, y = np.meshgrid(*[(np.arange(64) - 31.5) / 8] * 2)
    side, green = (x - 0.5) * normal[0] + (-y - 0.5) * normal[1], watcher.texture.read()[..., 1]
    assert (green[side > 0.1] == 255).all() and not green[side < -0.1].any()


def test_an_extra_view_leaves_out_what_it_is_told_to(app):
    box = app.scene.spawn()
    app.scene.spawn(Mesh.box(), unlit("red"), parent=box)
    app.scene.spawn(Mesh.box(), unlit("lime"), position=(2, 0, 0), layer=1)
    watchers = [app.scene.add(Watcher(Camera(), **each)) for each in ({}, {"hide": [box]}, {"layers": 0})]
    app.step()
    assert [each.texture.read()[..., :2].any(axis=(0, 1)).tolist() for each in watchers] == [
        [True, True], [False, True], [True, False],
    ]  # fmt: skip


def test_textures_and_the_file_are_followed_when_they_change(app, tmp_path):
    texture = Texture(np.full((2, 2, 3), 40, np.uint8))

    class Painted(Square):
        def prepare(self, context):
            if not self.calls:
                context.effect("flat.fx")["Picture"] = texture
            super().prepare(context)

    app.hot_reload = True
    app.scene.add(Painted(technique="Textureds"))
    assert after(app)[48, 48, 0] == 40
    texture.update(np.full((4, 4, 3), 90, np.uint8))
    assert after(app)[48, 48, 0] == 90
    (tmp_path / "flat.fx").write_text(EFFECT.replace("Nearest, 0.5)", "Nearest, 0.5) * 2"))
    app._reload()
    assert after(app)[48, 48, 0] == 180


def test_what_it_held_is_freed_when_it_leaves(app):
    live = []
    for _ in range(3):
        square = app.scene.add(Square())
        watcher = app.scene.add(Watcher(Camera()))
        app.step()
        square.remove(), watcher.remove()
        del watcher
        app.step()
        gc.collect()
        live.append(app.device.live_objects)
    assert live[0] == live[1] == live[2]
    app.scene.add(square)
    assert after(app)[48, 48, 0] == 255


@pytest.mark.parametrize(
    ("hook", "mistake", "error", "message"),
    [
        ("prepare", lambda c: c.draw(c.effect("flat.fx"), count=3), SceneError, "only in a drawable's draw"),
        ("prepare", lambda c: c.view, SceneError, "there is a view only"),
        ("draw", lambda c: c.draw_scene(RenderTexture(), Camera()), SceneError, "draw_views and before_view"),
        ("draw", lambda c: c.draw("flat.fx", count=3), SettingError, "context.effect"),
        ("draw", lambda c: c.draw(c.effect("flat.fx"), SQUARE), SettingError, "context.vertices"),
        ("draw", lambda c: c.draw(c.effect("flat.fx"), count=3, blend="aditive"), SettingError, "additive"),
        ("draw", lambda c: c.vertices().write(SQUARE), SettingError, "dict of arrays"),
        ("draw", lambda c: c.effect("klieg/skye.fx"), SettingError, "sky.fx"),
        ("draw", lambda c: c.effect("flat.fx").__setitem__("Colour", 1), KliegError, "Color"),
        ("draw_views", lambda c: c.draw_cube(RenderTexture(), (0, 0, 0)), SettingError, "cube=True"),
    ],
)
def test_a_mistake_is_named_and_the_next_frame_is_drawn(app, hook, mistake, error, message):
    broken = app.scene.add(type("Broken", (Drawable,), {hook: lambda self, context: mistake(context)})())
    with pytest.raises(error, match=message):
        app.step()
    broken.remove()
    app.scene.add(Square())
    assert after(app)[48, 48, 0] == 255


def test_bad_settings_are_refused(app):
    with pytest.raises(SettingError, match="half"):
        Square(-1)
    app.scene.add(Square(stages=("blend",)))
    with pytest.raises(SettingError, match=r"Square's stages.*blended"):
        app.step()


def test_each_pass_is_announced_to_a_timer(app):
    app.scene.add(Watcher(Camera()))
    names = []
    app._resources.on_pass = names.append
    app.step()
    assert list(dict.fromkeys(names)) == [
        "sync", "prepare", "shadows", "extra views", "opaque", "sky", "blended", "overlay", None,
    ]  # fmt: skip
