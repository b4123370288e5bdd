"""`klieg view`."""

import numpy as np
import pytest
from PIL import Image

from klieg.engine import Environment, load_model
from klieg.games.command import main
from klieg.games.command.viewer import Viewer
from support.gltf_files import SQUARE, SQUARE_INDICES, Gltf, encoded

CORNERS = [[(255, 0, 0), (0, 255, 0)], [(0, 0, 255), (0, 0, 0)]]
MAGENTA = """
float4x4 Place : WORLDVIEWPROJECTION;
float4 VS(float4 position : POSITION) : SV_Position { return mul(position, Place); }
float4 PS(uniform float4 color) : SV_Target { return color; }
#define TECHNIQUE(name, color) technique10 name { pass { \\
    SetVertexShader(CompileShader(vs_4_0, VS())); SetPixelShader(CompileShader(ps_4_0, PS(color))); } }
TECHNIQUE(White, 1)
TECHNIQUE(Magenta, float4(1, 0, 1, 1))
"""


def view(path, *options):
    out = path.with_name("out.png")
    assert (
        main(["view", str(path), "--headless", "--size=96x96", "--samples=1", f"--out={out}", *options]) == 0
    )
    return np.asarray(Image.open(out).convert("RGB")).astype(int)


def covered(picture):
    return np.abs(picture - picture[0, 0]).max(axis=2) > 10


def square(path, scale=1, offset=0, indices=SQUARE_INDICES, mode=4):
    file = Gltf()
    file.add("nodes", mesh=file.mesh((np.array(SQUARE) + offset) * scale, indices, mode=mode))
    return file.write(path)


def test_a_textured_obj_is_the_right_way_up(tmp_path, capsys):
    (tmp_path / "map.png").write_bytes(encoded(np.kron(CORNERS, np.ones((8, 8, 1)))))
    (tmp_path / "a.mtl").write_text("newmtl paint\nmap_Kd map.png\n")
    lines = [f"v {x} {y} 0\nvt {x > 0:d} {y > 0:d}" for x, y, _ in SQUARE]
    (tmp_path / "a.obj").write_text("\n".join(["mtllib a.mtl", *lines, "usemtl paint", "f 1/1 2/2 3/3 4/4"]))
    picture = view(tmp_path / "a.obj")
    assert [picture[place].argmax() for place in ((30, 32), (32, 62), (60, 32))] == [0, 1, 2]
    assert "triangles: 2; materials: 1; size: 2 x 2 x 0" in capsys.readouterr().out


def test_any_scale_and_place_give_the_same_framed_picture(tmp_path):
    usual = view(square(tmp_path / "a.glb"))
    inside = covered(usual)
    assert inside.mean() > 0.35 and inside[1:-1, 1:-1].sum() == inside.sum()
    for scale in (1e-7, 1e8):
        other = view(square(tmp_path / f"{scale}.glb", scale, offset=(40, -7, 9)))
        assert (np.abs(other - usual).max(axis=2) > 3).mean() < 0.002


@pytest.mark.parametrize(
    ("shape", "least"),
    [({"indices": SQUARE_INDICES[::-1]}, 3000), ({"indices": None, "mode": 2}, 200), ({"mode": 0}, 12)],
    ids=["facing away", "lines", "points"],
)
def test_nothing_is_blank(tmp_path, shape, least):
    assert covered(view(square(tmp_path / "a.glb", **shape))).sum() >= least


def test_an_effect_and_its_technique(tmp_path):
    (tmp_path / "a.fx").write_text(MAGENTA)
    picture = view(
        square(tmp_path / "a.glb"), f"--effect={tmp_path / 'a.fx'}", "--technique=Magenta", "--frames=1"
    )
    assert picture[48, 48].tolist() == [255, 0, 255]


@pytest.fixture
def animated(tmp_path):
    file = Gltf()
    node = file.square({})
    for name, end in (("right", (20, 0, 0)), ("up", (0, 20, 0))):
        file.animation(name, (node, "translation", [0, 1], [(0, 0, 0), end], "LINEAR"))
    lens = file.add(
        "cameras", type="orthographic", orthographic={"ymag": 2, "xmag": 2, "znear": 1, "zfar": 9}
    )
    file.add("nodes", camera=lens, translation=[0, 0, 5])
    return file.write(tmp_path / "a.glb")


def test_the_first_animation_plays_and_stays_in_view(animated):
    columns = [np.nonzero(covered(view(animated, f"--frames={n}")))[1].mean() for n in (1, 55)]
    assert columns[0] < 30 and columns[1] > 60
    assert np.nonzero(covered(view(animated, "--animation=1", "--time=1", "--frames=1")))[0].mean() < 20


def test_keys(make_klieg_app, animated):
    app = make_klieg_app(size=(96, 96))
    animator = Viewer(app, load_model(animated), Environment.studio(), 0).root.animator

    def press(key):
        app.input.tap(key)
        app.step(2, dt=0)
        return covered(app.screenshot()[..., :3].astype(int)).mean()

    assert press("c") == pytest.approx(0.25, abs=0.02)
    assert 0 < press("w") < 0.05
    press("n")
    assert animator.clip == "up"
    press("space")
    press("s")
    assert animator.paused and app.hud.show_stats


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["a.glb", "--animation=rihgt"], "Did you mean 'right'?"),
        (["a.glb", "--technique=T"], "needs --effect"),
        (["b.fbx"], "b.fbx: "),
        ([], "needs a MODEL"),
        (["a.glb", "--set", "A=1"], "--set needs --effect"),
        (["c.obj"], "c.obj: no such file"),
    ],
)
def test_mistakes_are_explained(animated, monkeypatch, capsys, arguments, message):
    monkeypatch.chdir(animated.parent)
    animated.with_name("b.fbx").write_bytes(b"Kaydara FBX Binary")
    assert main(["view", "--headless", *arguments]) == 1
    assert message in capsys.readouterr().err and not list(animated.parent.glob("*.png"))
