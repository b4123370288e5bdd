"""`klieg view --effect`."""

import numpy as np
import pytest
from PIL import Image

from klieg.engine import App, Foldout, Text
from klieg.games.command import main, running
from support.gltf_files import Gltf

LIT = """
float4x4 Place : WORLDVIEWPROJECTION;
float3 ToLight : TOLIGHT;
float Time : TIME;
float Gain < string UIName = "Loudness"; float UIMin = 0; float UIMax = 2; > = 1;
float3 Tint = {1, 1, 1};
float Amount;
texture Skin; sampler2D SkinSampler = sampler_state { Texture = <Skin>; };
struct V { float4 p : POSITION; float3 n : NORMAL; float2 uv : TEXCOORD0; };
struct P { float4 p : POSITION; float3 n : TEXCOORD1; float2 uv : TEXCOORD0; };
P VS(V v) { P o; o.p = mul(v.p, Place); o.n = v.n; o.uv = v.uv; return o; }
float4 Shaded(P p) : COLOR {
    float3 light = saturate(dot(normalize(p.n), ToLight)) * tex2D(SkinSampler, p.uv).rgb;
    return float4(light * Tint * Gain + float3(0, 0, frac(Time) * 0.3), 1);
}
float4 Flat() : COLOR { return float4(Tint.r * Gain, Amount, BLUE, 1); }
float4 Facing(P p) : COLOR { return float4(ToLight * 0.5 + 0.5, 1); }
#define T(name) technique name { pass { \\
    VertexShader = compile vs_3_0 VS(); PixelShader = compile ps_3_0 name(); } }
"""
LIT = "#ifndef BLUE\n#define BLUE 0\n#endif\n" + LIT.replace("technique name", "technique Draw##name")
LIT += "T(Shaded)\nT(Flat)\nT(Facing)\n"
POST = """
sampler2D Picture : register(s0);
float Amount = 1;
float4 main(float2 uv : TEXCOORD0) : COLOR {
    float4 color = tex2D(Picture, uv);
    return float4(lerp(color.rgb, 1 - color.rgb, Amount), 1);
}
"""
SPRITE = """
sampler s0;
float Amount = 1;
float4 PS(float4 tint : COLOR0, float2 uv : TEXCOORD0) : COLOR0 {
    return float4(Amount, 0, 1, tex2D(s0, uv).a) * tint;
}
technique Paint { pass { PixelShader = compile ps_2_0 PS(); } }
"""


@pytest.fixture(autouse=True)
def files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for name, text in (("lit", LIT), ("post", POST), ("sprite", SPRITE)):
        (tmp_path / f"{name}.fx").write_text(text)
    file = Gltf()
    node = file.square({})
    file.animation("slide", (node, "translation", [0, 1], [(0, 0, 0), (1, 0, 0)], "LINEAR"))
    file.write(tmp_path / "model.glb")
    Image.new("RGB", (2, 2), (0, 255, 0)).save("green.png")


def view(*arguments):
    assert (
        main(["view", "--headless", "--size=96x64", "--samples=1", "--frames=1", "--out=o.png", *arguments])
        == 0
    )
    return np.asarray(Image.open("o.png").convert("RGB")).astype(int)


@pytest.fixture
def open_bench(make_klieg_app, monkeypatch):
    """Gives the workbench that the command builds for a window, in an app that the test steps."""
    from klieg.games.command.workbench import workbench

    def open_(*arguments, size=(784, 420)):
        app, made = make_klieg_app(size=size), []

        class InUse(workbench.Workbench):
            def __init__(self, *given, **options):
                super().__init__(*given, **options | {"panels": True, "patient": True})
                made.append(self)

        monkeypatch.setattr(workbench, "Workbench", InUse)
        monkeypatch.setattr(running, "run", lambda _, build, **__: build(app) or 0)
        assert main(["view", *arguments]) == 0
        app.step()
        return made[0]

    return open_


def tap(bench, key):
    bench.app.input.tap(key)
    bench.app.step(2)


def click(bench, widget, share=0.5, button="mouse_left"):
    x, y, width, height = widget.rect
    bench.app.input.click((x + width * share, y + height / 2), button)
    bench.app.step(2)


def drag(bench, start, end):
    input = bench.app.input
    input.move_mouse(start)
    bench.app.step()
    input.press("mouse_left")
    bench.app.step()
    input.move_mouse(end)
    bench.app.step()
    input.release("mouse_left")
    bench.app.step()


def widgets(holder):
    for child in getattr(holder, "children", ()):
        if child.visible:
            yield child
            yield from widgets(child)


def named(bench, name):
    shown = widgets(bench.panels.hud)
    return next(
        each
        for each in shown
        if name == (each.heading if isinstance(each, Foldout) else getattr(each, "text", ""))
    )


def said(bench):
    return "\n".join(each.text for each in widgets(bench.panels.hud) if isinstance(each, Text))


def middle(bench):
    picture = bench.app.screenshot()
    return picture[len(picture) // 2, picture.shape[1] // 2, :3].tolist()


def test_each_built_in_model_is_shown():
    pictures = [
        view(name, "--effect=lit.fx", "--technique=DrawFlat") for name in ("knot", "sphere", "torus", "plane")
    ]
    areas = [int((picture[..., 0] == 255).sum()) for picture in pictures]
    assert len(set(areas)) == 4 and min(areas) > 300
    assert (view("lit.fx", "--technique=DrawFlat") == pictures[0]).all()


def test_values_defines_and_includes_come_from_the_command_line(tmp_path, capsys):
    (tmp_path / "inc").mkdir()
    (tmp_path / "inc" / "body.fxh").write_text(LIT)
    (tmp_path / "top.fx").write_text("#include <body.fxh>\n")
    flat = ("sphere", "--effect=top.fx", "-Iinc", "--technique=DrawFlat")
    assert view(*flat, "-DBLUE=0.2", "--set=Gain=0.5f", "--set", "Amount=1")[32, 48] == pytest.approx(
        (128, 255, 51), abs=1
    )
    assert capsys.readouterr().err == ""
    for tint in ("0.4,0,0", "float3(0.4, 0, 0)", "#660000", "[0.4, 1, 1]"):
        assert view(*flat, f"--set=Tint={tint}")[32, 48] == pytest.approx((102, 128, 0), abs=1)
    assert "guessed Amount" in capsys.readouterr().err
    red, green, _ = view("sphere", "--effect=lit.fx", "--set=Skin=green.png")[32, 48]
    assert red == 0 and green > 100


@pytest.mark.filterwarnings("default::klieg.engine.KliegWarning")
def test_without_guesses_an_unset_value_is_zero(capsys):
    assert view("sphere", "--effect=lit.fx", "--technique=DrawFlat", "--no-guess")[32, 48].tolist() == [
        255,
        0,
        0,
    ]
    assert "Amount" in capsys.readouterr().err


def test_post_and_sprite_effects_are_shown_on_a_scene():
    plain, inverted = view("post.fx", "--set=Amount=0"), view("post.fx")
    assert len(np.unique(plain.reshape(-1, 3), axis=0)) > 100 and np.abs(plain + inverted - 255).max() <= 1
    assert (view("sprite.fx", "--as=sprite") == (255, 0, 255)).all(axis=2).mean() > 0.05


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["lit.fx", "--set=Gian=1"], "Did you mean 'Gain'"),
        (["lit.fx", "--set=Gain=loud"], "--set Gain"),
        (["lit.fx", "--set=Skin=nothing.png"], "nothing.png"),
        (["lit.fx", "--technique=DrawFalt"], "DrawFlat"),
        (["lit.fx", "--time=0"], "--time needs a model file"),
        (["teapot", "--effect=lit.fx"], "knot, sphere"),
        (["missing.fx"], "missing.fx"),
    ],
)
def test_mistakes_are_explained(capsys, arguments, message):
    assert main(["view", "--headless", *arguments]) == 1
    assert message in capsys.readouterr().err


def test_techniques_sliders_and_guesses(open_bench):
    bench = open_bench("sphere", "--effect=lit.fx")
    editor = bench.panels.editor
    assert "Guessed" not in said(bench)
    click(bench, named(bench, "DrawFlat"))
    assert "no value: Amount" in said(bench) and "Amount\xa0?" in said(bench)
    assert middle(bench) == pytest.approx([255, 128, 0], abs=1)
    click(bench, editor.controls("Amount")[0], 0.999)
    click(bench, editor.controls("Gain")[0], 0.001)
    assert middle(bench) == [0, 255, 0] and "?" not in said(bench)
    for _ in range(3):
        tap(bench, "t")
    assert middle(bench) == [0, 255, 0]
    click(bench, named(bench, "Loudness"), button="mouse_right")
    assert middle(bench) == [255, 255, 0]
    click(bench, named(bench, "Reset all"))
    assert middle(bench) == pytest.approx([255, 128, 0], abs=1)


def test_the_light_is_dragged_and_the_camera_stays(open_bench):
    bench = open_bench("sphere", "--effect=lit.fx", "--technique=DrawFacing")
    camera, handle = bench.app.camera, bench.panels.handle.widget
    ring = 0.47 * 420 * 0.5**0.25
    for place, toward in (((392, 210), -camera.forward), ((392, 210 - ring), camera.up)):
        drag(bench, handle.center, place)
        assert handle.center == pytest.approx(place, abs=1.5)
        tap(bench, "h")
        assert middle(bench) == pytest.approx((np.array(tuple(toward)) * 0.5 + 0.5) * 255, abs=5)
        tap(bench, "h")
    assert camera.yaw == 12


def test_saves_are_taken_up_and_mistakes_survived(open_bench, tmp_path):
    def save(text):
        (tmp_path / "lit.fx").write_text(text)
        for _ in range(2):
            bench.app.step()

    (tmp_path / "lit.fx").write_text(LIT.replace("float Amount;", "float Amount"))
    bench = open_bench("sphere", "--effect=lit.fx", "--technique=DrawFlat", "--set=Gain=0.2")
    assert "error" in said(bench)
    save(LIT)
    assert "error" not in said(bench) and middle(bench) == pytest.approx([51, 128, 0], abs=1)
    save(LIT.replace("Amount", "Strength"))
    assert middle(bench) == [51, 255, 0] and "no value: Strength" in said(bench)
    save(LIT + "nonsense")
    assert middle(bench) == [51, 255, 0] and "error" in said(bench)
    save(LIT.replace("T(Flat)", ""))
    assert "error" not in said(bench) and named(bench, "DrawShaded").selected


def test_a_technique_that_cannot_be_drawn_is_passed_over(open_bench, tmp_path):
    odd = "float4 Odd(float4 p : POSITION, float q : ODD) : POSITION { return mul(p * q, Place); }\n"
    odd += "technique DrawOdd { pass { VertexShader = compile vs_3_0 Odd();"
    odd += "PixelShader = compile ps_3_0 Flat(); } }"
    (tmp_path / "lit.fx").write_text(LIT + odd)
    bench = open_bench("lit.fx", "--technique=DrawOdd")
    assert "ODD" in said(bench)
    click(bench, named(bench, "DrawFacing"))
    assert "ODD" not in said(bench)
    tap(bench, "t")
    assert named(bench, "DrawShaded").selected


def test_a_choice_that_cannot_be_drawn_is_undone(open_bench):
    bench = open_bench("post.fx")
    before = middle(bench)
    click(bench, named(bench, "Material"))
    assert "no technique" in said(bench) and middle(bench) == before
    bench.app.input.press("o")
    bench.app.step()
    assert middle(bench) == pytest.approx([255 - each for each in before], abs=1)


@pytest.mark.parametrize(
    "arguments",
    [
        ["torus", "--effect=lit.fx", "--set=Tint=orange"],
        ["lit.fx", "--technique=DrawFlat", "-DBLUE=0.7", "--wireframe"],
        ["model.glb", "--effect=lit.fx", "--set=Skin=green.png"],
        ["model.glb", "--effect=post.fx"],
        ["post.fx"],
        ["sprite.fx", "--as=sprite"],
    ],
)
def test_the_printed_python_draws_what_is_on_the_screen(open_bench, capsys, monkeypatch, arguments):
    bench = open_bench(*arguments)
    app, first = bench.app, bench.source()
    click(bench, bench.panels.editor.controls("Gain" if "lit" in "".join(arguments) else "Amount")[0], 0.4)
    if bench.panels.handle.widget.visible:
        drag(bench, bench.panels.handle.widget.center, (450, 150))
    drag(bench, (300, 400), (330, 390))
    bench.stage.lighting.brightness, bench.stage.lighting.color = 1.3, "#ffe0c0"
    tap(bench, "space")
    capsys.readouterr()
    tap(bench, "p")
    source = capsys.readouterr().out
    assert source.strip() == app.input.clipboard.strip() != first.strip()
    tap(bench, "h")
    shown = app.screenshot().astype(int)

    monkeypatch.chdir("..")
    monkeypatch.delenv("DISPLAY", raising=False)
    monkeypatch.setattr(App, "run", App.step)
    names = {}
    exec(source, names)
    with names["app"] as other:
        differs = (np.abs(other.screenshot() - shown) > 2).any(axis=2)
    assert differs.mean() < 0.0005 and (shown != shown[0, 0]).any(axis=2).mean() > 0.02
