"""COLLADA's skins, morphs and clips."""

import numpy as np
import pytest

from klieg.engine import AssetError, AssetWarning
from support.posed_models import box_at, load

pytestmark = pytest.mark.filterwarnings("error::klieg.engine.AssetWarning")


def source(name, values, stride=1):
    kind = "Name" if isinstance(values, str) else "float"
    text = values if isinstance(values, str) else " ".join(map(str, np.ravel(values)))
    accessor = f'<technique_common><accessor stride="{stride}"/></technique_common>'
    return f'<source id="{name}"><{kind}_array>{text}</{kind}_array>{accessor}</source>'


def inputs(**sources):
    return "".join(
        f'<input semantic="{semantic}" source="#{name}" offset="{at}"/>'
        for at, (semantic, name) in enumerate(sources.items())
    )


def geometry(name, top):
    return f"""<geometry id="{name}"><mesh>{source(f"{name}-p", [(0, 0, 0), (1, 0, 0), top], 3)}
    <vertices id="{name}-v">{inputs(POSITION=f"{name}-p")}</vertices>
    <triangles>{inputs(VERTEX=f"{name}-v")}<p>0 1 2</p></triangles></mesh></geometry>"""


def animation(name, target, times, values, kind="LINEAR", **tangents):
    columns = {"INPUT": times, "OUTPUT": values, "INTERPOLATION": " ".join([kind] * len(times)), **tangents}
    return f"""<animation id="{name}">{"".join(source(name + key, each) for key, each in columns.items())}
    <sampler id="{name}-s">{inputs(**{key: name + key for key in columns})}</sampler>
    <channel source="#{name}-s" target="{target}"/></animation>"""


def moved(x=0, y=0, z=0):
    return [(1, 0, 0, x), (0, 1, 0, y), (0, 0, 1, z), (0, 0, 0, 1)]


def document(animations, clips="", joints="upper fore arm", asset=""):
    """A triangle whose bind shape doubles its height to 2. Its top follows an elbow at a height of 1."""
    return f"""<COLLADA xmlns="http://www.collada.org/2005/11/COLLADASchema"><asset>{asset}</asset>
    <library_geometries>{geometry("base", (0, 1, 0))}{geometry("Tall", (0, 3, 0))}</library_geometries>
    <library_controllers>
    <controller id="morph"><morph source="#base">{source("shapes", "Tall")}{source("amounts", [0])}
    <targets>{inputs(MORPH_TARGET="shapes", MORPH_WEIGHT="amounts")}</targets></morph></controller>
    <controller id="skin"><skin source="#morph">
    <bind_shape_matrix>1 0 0 0 0 2 0 0 0 0 1 0 0 0 0 1</bind_shape_matrix>
    {source("joints", joints)}{source("binds", [moved(), moved(y=-1)], 16)}{source("weights", [1])}
    <joints>{inputs(JOINT="joints", INV_BIND_MATRIX="binds")}</joints>
    <vertex_weights>{inputs(JOINT="joints", WEIGHT="weights")}<vcount>1 1 1</vcount><v>0 0 -1 0 1 0</v>
    </vertex_weights></skin></controller></library_controllers>
    <library_animations>{animations}</library_animations><library_animation_clips>{clips}</library_animation_clips>
    <library_visual_scenes><visual_scene>
    <node id="shoulder" sid="upper" type="JOINT"><node id="elbow.L" sid="fore arm" type="JOINT">
    <matrix sid="m">1 0 0 0 0 1 0 1 0 0 1 0 0 0 0 1</matrix><translate sid="t">0 0 0</translate>
    <rotate sid="r">1 0 0 0</rotate></node></node>
    <node id="body"><instance_controller url="#skin"><skeleton>#shoulder</skeleton>
    </instance_controller></node>
    </visual_scene></library_visual_scenes></COLLADA>"""


def box(top):
    return np.sort([np.minimum(top, 0), np.maximum(top, (1, 0, 0))], axis=0)


@pytest.mark.parametrize(
    ("arguments", "top"),
    [
        (("elbow.L/r.ANGLE", [0, 4], [0, 120]), (0, 1 + 0.75**0.5, 0.5)),
        (("elbow.L/r.ANGLE", [0, 4], [0, 360]), (0, 1, 1)),
        (("elbow.L/r", [0, 2], [1, 0, 0, 0, 1, 0, 0, -180]), (0, 1, -1)),
        (("elbow.L/t.Z", [0, 4], [0, 8]), (0, 2, 2)),
        (("elbow.L/t(2)", [0, 0.5, 1.1], [0, 3, 9], "STEP"), (0, 2, 3)),
        (("elbow.L/m", [0, 2], [moved(y=1), moved(y=3, z=-2)]), (0, 3, -1)),
        (("elbow.L/m(3)(2)", [0, 2], [0, 6]), (0, 2, 3)),
        (("amounts(0)", [0, 4], [0, 1]), (0, 3, 0)),
    ],
    ids=lambda value: value[0] if isinstance(value[0], str) else "",
)
def test_any_number_of_a_transform_can_be_animated(tmp_path, arguments, top):
    model = load(tmp_path / "a.dae", document(animation("a", *arguments)))
    assert np.allclose(model.bounds, box((0, 2, 0)), atol=1e-5)
    assert np.allclose(box_at(model, 0, 1), box(top), atol=1e-3)


def test_bezier_keys_follow_their_handles(tmp_path):
    handles = {"IN_TANGENT": [0, 0, 1, 8], "OUT_TANGENT": [1, 0, 2, 8]}
    model = load(
        tmp_path / "a.dae", document(animation("a", "elbow.L/t.Z", [0, 2], [0, 8], "BEZIER", **handles))
    )
    bernstein = np.array([27, 27, 9, 1]) / 64
    time, value = bernstein @ (0, 1, 1, 2), bernstein @ (0, 0, 8, 8)
    assert np.allclose(box_at(model, 0, time), box((0, 2, value)), atol=5e-3)


def test_clips_cut_up_the_animations_in_the_file_s_unit_and_axis(tmp_path):
    clips = "".join(
        (
            f'<animation_clip name="{name}" start="{start}" end="{end}">'
            '<instance_animation url="#a"/></animation_clip>'
        )
        for name, start, end in [("First", 0, 1), ("Second", 1, 4)]
    )
    asset = '<unit meter="0.5"/><up_axis>Z_UP</up_axis>'
    model = load(
        tmp_path / "a.dae", document(animation("a", "elbow.L/t.Z", [0, 4], [0, 8]), clips, asset=asset)
    )
    assert {name: clip.duration for name, clip in model.animations.items()} == {"First": 1, "Second": 3}
    assert np.allclose(box_at(model, "Second", 1), [(0, 0, -1), (0.5, 2, 0)], atol=1e-4)


def test_missing_joints_and_other_targets_are_listed(tmp_path):
    with pytest.warns(AssetWarning, match="'knee' has no node"):
        model = load(
            tmp_path / "a.dae", document(animation("a", "lamp/color.R", [0], [1]), joints="upper knee")
        )
    assert "lamp/color.R is left out" in model.warnings[1] and np.allclose(model.bounds, box((0, 2, 0)))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("0 0 -1 0 1 0", "0 0 7 0 1 0", "joint index"),
        ("0 0 -1 0 1 0", "0 0", "vcount"),
        ('source="#binds"', 'source="#gone"', "INV_BIND_MATRIX is missing"),
        (">0 4<", ">4 0<", "out of order"),
    ],
)
def test_bad_controllers_and_keys_name_the_fault(tmp_path, old, new, message):
    with pytest.raises(AssetError, match=message):
        load(tmp_path / "a.dae", document(animation("a", "elbow.L/t.Z", [0, 4], [0, 8])).replace(old, new))
