"""A borrowed clip must pose a model as the same movement, made for that model, would."""

import numpy as np
import pytest

from klieg.engine import (
    AnimationError,
    Channel,
    Clip,
    KliegWarning,
    Mesh,
    Model,
    ModelNode,
    Scene,
    load_model,
)
from support.bodies import Body, flail, turn
from support.gltf_files import Gltf

pytestmark = pytest.mark.filterwarnings("error")

A_POSE = {"LeftArm": turn((0, 0, 1), -45), "RightArm": turn((0, 0, 1), 45)}
_BLENDER = {"Arm": "upper_arm", "ForeArm": "forearm", "UpLeg": "thigh", "Leg": "shin"}
_RIGIFY = {"Hips": "spine", "Spine": "spine.001", "Chest": "spine.003", "Head": "spine.006"}
_NUMBERED = {"Arm": "arm1", "ForeArm": "arm2", "Hand": "arm3", "UpLeg": "leg1", "Leg": "leg2", "Foot": "leg3"}
_UNREAL = {"Hips": "pelvis", "Spine": "spine_01", "Chest": "spine_03", "Arm": "upperarm", "Leg": "calf"}


def styled(words, pattern):
    def name(joint):
        side = next((side for side in ("Left", "Right") if joint.startswith(side)), "")
        part = joint.removeprefix(side)
        return words.get(part, part.lower()) + (pattern.format(side[0]) if side else "")

    return name


def borrow(source, target, *, skin=False, **options):
    clips = source.model(source.clip("flail", 1, flail), skin=skin).animations
    return Scene().spawn(target.model().with_animations(clips, **options)).animator


CONVENTIONS = {
    "alike": ({}, {}),
    "armatures": ({"armature": 90}, {"armature": -90}),
    "units": ({"unit": 0.01, "armature": 90}, {"unit": 100}),
    "limbs": ({"leg": 0.2, "arm": 0.5}, {"leg": 0.7}),
    "joint axes": ({"axes": 1}, {"axes": 2}),
    "A-pose source": ({"rest": A_POSE, "axes": 1}, {}),
    "A-pose target": ({}, {"rest": A_POSE, "axes": 3}),
    "facing back": ({"yaw": 180, "axes": 1}, {}),
    "facing sideways": ({}, {"yaw": 90}),
    "prefixes": ({"name": "mixamorig:{}".format}, {"name": "mixamorig12{}".format, "leg": 0.3}),
    "own prefix": ({"name": "Zombie_{}".format}, {"name": "Bip01 {}".format, "leg": 0.3}),
    "other tools": ({"name": styled(_BLENDER, ".{}")}, {"name": styled(_UNREAL, "_{}"), "axes": 4}),
    "Rigify": ({"unit": 0.01}, {"name": styled(_BLENDER | _RIGIFY, ".{}"), "axes": 4, "leg": 0.3}),
    "numbered limbs": ({"name": styled(_NUMBERED, "_{}"), "axes": 2}, {"leg": 0.3}),
    "a forearm called arm": ({}, {"name": styled({"Arm": "upperarm", "ForeArm": "arm"}, "_{}"), "axes": 2}),
    "saved mid-clip": (
        {"rest": flail(0.4), "axes": 5, "unit": 0.01},
        {"axes": 5, "leg": 0.6, "armature": 90},
    ),
    "saved mid-clip, plain axes": ({"rest": flail(0.1)}, {"axes": 6, "leg": 0.3}),
    "saved crouching": (
        {
            "rest": {"move": (0, -0.5, 0)}
            | {
                s + j: turn((1, 0, 0), a)
                for s in ("Left", "Right")
                for j, a in (("UpLeg", -60), ("Leg", 120))
            }
        },
        {"leg": 0.3},
    ),
    "saved lying": ({"rest": {"Hips": turn((1, 0, 0), 90), "move": (0, -1, 1)}, "axes": 1}, {"leg": 0.3}),
    "loose feet to fixed": ({"loose_feet": True}, {"axes": 1, "leg": 0.3}),
    "fixed feet to loose": ({}, {"loose_feet": True, "axes": 1, "leg": 0.3}),
    "everything": (
        {"armature": 90, "unit": 0.01, "axes": 7, "yaw": 180, "rest": A_POSE, "name": "mixamorig:{}".format},
        {"armature": -90, "unit": 3, "axes": 8, "leg": 0.25, "arm": 0.2, "name": styled(_BLENDER, ".{}")},
    ),
}


@pytest.mark.parametrize("case", CONVENTIONS)
def test_a_borrowed_clip_makes_the_same_movement(case):
    source, target = (Body(**options) for options in CONVENTIONS[case])
    animator = borrow(source, target)
    for time in (0, 0.5, 1):
        animator.play("flail", time=time)
        target.assert_posed(animator, flail(time), atol=2e-3)
    animator.stop()
    target.assert_posed(animator, CONVENTIONS[case][1].get("rest", {}))


def test_with_no_plain_pose_to_go_by_the_limbs_still_point_the_same_way():
    target = Body(axes=2, leg=0.3)
    animator = borrow(Body(axes=1, rest=flail(0.3), name="their:{}".format), target)
    animator.play("flail", time=1)
    expected = target.posed(flail(1))
    hips = animator.joint("Hips").world_position
    for joint, (place, _) in expected.items():
        assert np.allclose(
            animator.joint(joint).world_position - hips, place - expected["Hips"][0], atol=0.02
        )


def test_a_file_saved_mid_clip_goes_by_the_pose_that_its_mesh_was_bound_in(tmp_path):
    plain, posed = Body(axes=1, leg=0.3), Body(axes=1, leg=0.3, rest=flail(0.5))
    file = Gltf()
    file.square({}, JOINTS_0=np.zeros((4, 4)), WEIGHTS_0=[(1, 0, 0, 0)] * 4)
    numbers, binds = {}, []
    for joint, parent, position, rotation in posed.local(flail(0.5)):
        numbers[joint] = file.add("nodes", name=joint, translation=position.tolist(), rotation=rotation)
        if parent:
            file.json["nodes"][numbers[parent]].setdefault("children", []).append(numbers[joint])
    for place, axes in plain.posed({}).values():
        # Bound with Z up and in centimetres, as meshes from FBX often are.
        matrix = np.eye(4)
        matrix[:3] = 100 * turn((1, 0, 0), 90) @ np.column_stack([axes, place])
        binds.append(np.linalg.inv(matrix).T)
    skin = file.add("skins", joints=[*numbers.values()], inverseBindMatrices=file.accessor(np.array(binds)))
    file.json["nodes"][0]["skin"] = skin
    source = Body(axes=2)
    model = load_model(file.write(tmp_path / "a.glb")).with_animations(
        source.model(source.clip("flail", 1, flail)).animations
    )
    animator = Scene().spawn(model).animator
    animator.play(time=1)
    plain.assert_posed(animator, flail(1), atol=2e-3)


def test_what_has_no_match_is_named_and_can_be_matched_by_hand():
    odd = {"LeftHand": "claw", "Head": "skull"}
    source, target = Body(axes=1), Body(name=lambda joint: odd.get(joint, joint))
    clips = source.model(source.clip("flail", 1, flail)).animations
    with pytest.warns(KliegWarning, match="no match for 'Head', 'LeftHand', moved by 'flail'"):
        model = target.model().with_animations(clips)
    assert "'LeftHand'" in model.warnings[0]
    animator = borrow(source, target, joints=odd)
    animator.play(time=1)
    target.assert_posed(animator, flail(1), atol=2e-3)
    with pytest.raises(AnimationError, match=r"no 'Haed'\. Did you mean 'Head'"):
        borrow(source, target, joints={"Haed": "skull"})


def test_a_character_that_lies_down_at_rest_is_pointed_out():
    with pytest.warns(KliegWarning, match="lies down at rest"):
        borrow(Body(rest={"Hips": turn((1, 0, 0), 90)}), Body(), skin=True)


def test_a_joint_that_the_model_lacks_still_turns_those_under_it():
    def chain(*joints, clips=()):
        names = [None, *joints]
        nodes = [ModelNode(n, parent=p, position=(0, 1, 0)) for p, n in zip(names, joints, strict=False)]
        return Model(nodes, clips)

    bend = Clip("bend", [Channel(n, "rotation", [0, 1], [(0, 0, 0), (0, 0, 30)]) for n in "abc"])
    with pytest.warns(KliegWarning, match="'b'"):
        model = chain("a", "c").with_animations(chain(*"abc", clips=[bend]).animations)
    animator = Scene().spawn(model).animator
    animator.play(time=0.5)
    assert tuple(animator.joint("c").rotation) == pytest.approx((0, 0, 30), abs=1e-3)


def test_without_retargeting_keys_are_taken_as_they_are():
    animator = borrow(Body(unit=0.01), Body(), retarget=False)
    animator.play(time=0)
    assert animator.joint("Hips").y == pytest.approx(100)


def test_a_clip_can_be_borrowed_from_a_model_that_borrowed_it():
    first, second, third = Body(axes=1), Body(axes=2, leg=0.2, unit=5), Body(axes=3, armature=90)
    middle = second.model().with_animations(first.model(first.clip("flail", 1, flail)).animations)
    animator = Scene().spawn(third.model().with_animations(middle.animations)).animator
    animator.play(time=0.5)
    third.assert_posed(animator, flail(0.5), atol=2e-3)


def test_morph_targets_go_by_name():
    def face(mesh, targets, clips=()):
        shapes = dict.fromkeys(targets, np.ones((4, 3)))
        return Model([ModelNode(mesh, Mesh.quad(), morph_targets=shapes)], clips)

    talk = Clip("talk", [Channel("head", "weights", [0], [(0.2, 0.4, 0.6)])])
    with pytest.warns(KliegWarning, match="'frown'"):
        model = face("face", ["blink", "smile"]).with_animations(
            face("head", ["smile", "frown", "blink"], [talk]).animations
        )
    animator = Scene().spawn(model).animator
    animator.play()
    assert (animator.weight("smile"), animator.weight("blink")) == pytest.approx((0.2, 0.6))


def test_a_bone_and_a_mesh_may_share_a_name(tmp_path):
    def load(height):
        file = Gltf()
        mesh = file.square({}, JOINTS_0=np.ones((4, 4)), WEIGHTS_0=[(1, 0, 0, 0)] * 4)
        bone = file.add("nodes", name="Head", translation=[0, height, 0])
        neck = file.add("nodes", name="Neck", children=[bone])
        file.json["nodes"][mesh] |= {"name": "Head", "skin": file.add("skins", joints=[neck, bone])}
        file.animation(
            "stretch", (bone, "translation", [0, 1], [(0, height, 0), (0, 2 * height, 0)], "LINEAR")
        )
        return load_model(file.write(tmp_path / f"{height}.glb"))

    animator = Scene().spawn(load(2).with_animations({"borrowed": load(5).animations["stretch"]})).animator
    animator.play("borrowed", time=0.5)
    assert animator.joint("Head").y == pytest.approx(3)
    animator.set_joint("Head", position=(0, 7, 0))
    assert animator.joint("Head").y == 7


def wrong_side(joint):
    return joint.replace("Left", "Right") if "Left" in joint else joint.replace("Right", "Left")


@pytest.mark.parametrize("names", [(wrong_side, str), (str, wrong_side), (wrong_side, wrong_side)])
def test_a_mirror_image_is_matched_by_where_its_limbs_are(names):
    source, target = (Body(name=name, axes=seed, toes=True) for seed, name in enumerate(names))
    animator = borrow(source, target)
    animator.play("flail", time=0.5)
    target.assert_posed(animator, flail(0.5), atol=2e-3)


@pytest.mark.parametrize("sunk", [(1, 0), (0, 1), (1, 1)])
def test_each_keeps_its_floor_if_its_origin_is_at_its_hips(sunk):
    def lowered(pose, depth):
        return pose | {"move": np.subtract(pose.get("move", (0, 0, 0)), (0, depth / 0.9, 0))}

    # Saved with one arm down, so that the rest pose is no guide to the height of the hips.
    source, target = (Body(rest=lowered({"LeftArm": A_POSE["LeftArm"]}, depth)) for depth in sunk)
    clips = source.model(source.clip("sway", 1, lambda share: lowered(flail(share), sunk[0]))).animations
    animator = Scene().spawn(target.model().with_animations(clips)).animator
    animator.play("sway", time=0.5)
    wanted = target.posed(lowered(flail(0.5), sunk[1]))["Hips"][0]
    assert np.allclose(animator.joint("Hips").world_position, wanted, atol=0.11)
