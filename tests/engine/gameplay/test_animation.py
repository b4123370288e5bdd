"""Playback and posing on the CPU. test_deformation.py checks what the GPU makes of it."""

import numpy as np
import pytest

from klieg.engine import Scene
from klieg.engine.assets import Model, ModelNode, load_model
from klieg.engine.core.errors import SettingError, StaleEntityError
from klieg.engine.gameplay.animation import AnimationError, AnimatorGroup, Channel, Clip
from klieg.engine.gameplay.animation.system import Animations
from klieg.engine.resources.meshes.mesh import Mesh
from klieg.engine.scene.entity import row_of
from klieg.engine.scene.graph import graph_of
from support.gltf_files import random_character, slerp, world_matrix


def slider():
    """In "right" x is the time, and in "up" y is 10."""
    right = Clip("right", [Channel("box", "position", [0, 2], [(0, 0, 0), (2, 0, 0)])])
    up = Clip("up", [Channel("box", "position", [0, 1], [(0, 10, 0)] * 2)])
    return Model([ModelNode("box", Mesh.box(), position=(0, 0, 4))], [right, up])


class Stage:
    def __init__(self, model=None):
        self.scene = Scene()
        self.root = self.scene.spawn(model or slider())
        self.animator = self.root.animator

    def run(self, seconds, steps=1):
        for _ in range(steps):
            self.scene.system(Animations).update(seconds / steps)
        box = self.root.find("box") if self.root.alive else None
        return box and pytest.approx(tuple(box.position), abs=1e-5)


@pytest.mark.parametrize("seed", range(4))
def test_every_joint_follows_step_linear_and_cubic_channels(tmp_path, seed):
    file = random_character(seed)
    stage = Stage(load_model(file.write(tmp_path / "a.glb")))
    joints = [stage.animator.joint(f"joint {number}") for number in range(1, 7)]
    for clip, time in [(0, 0), (0, 0.4), (1, 0.9), (0, 1.3), (1, 1.95), (1, 2)]:
        stage.animator.play(clip, time=time)
        stage.animator.apply()
        pose = file.pose(clip, time)
        for number, joint in enumerate(joints, 1):
            assert np.allclose(joint.world_matrix.T, world_matrix(pose, number), atol=1e-4)
        assert stage.animator.weight(1) == pytest.approx(pose[0]["weights"][1], abs=1e-5)


def test_a_step_key_takes_effect_at_its_own_time():
    keys = Channel("box", "position", np.float32([0, 0.1, 0.3]), np.eye(3), "step")
    stage = Stage(Model([ModelNode("box", Mesh.box())], [Clip("blink", [keys])]))
    stage.animator.play(time=0.1)
    assert stage.run(0) == (0, 1, 0)


def test_loop_speed_pause_and_seek():
    stage = Stage()
    animator = stage.animator
    assert (animator.clips, animator.clip, animator.playing) == (("right", "up"), None, False)
    assert stage.run(1) == (0, 0, 4)
    animator.play("right", speed=2)
    assert stage.run(1.25, steps=5) == (0.5, 0, 0)
    animator.play("right", speed=-1)
    assert stage.run(0.75) == (1.75, 0, 0)
    animator.paused = True
    assert stage.run(1) == (1.75, 0, 0)
    animator.time = 5
    assert stage.run(1) == (1, 0, 0)
    animator.play("right", loop=False)
    assert stage.run(7) == (2, 0, 0) and not animator.playing
    animator.play("right", loop=False)
    assert stage.run(0.5) == (0.5, 0, 0) and animator.playing
    animator.stop()
    assert stage.run(0) == (0, 0, 4)


def test_cross_fades_blend_running_clips_and_can_be_interrupted():
    stage = Stage()
    stage.animator.play("right")
    stage.run(0.5)
    stage.animator.play("up", fade=1)
    assert stage.run(0.25) == (0.75 * 0.75, 2.5, 0)
    stage.animator.stop(fade=0.5)
    assert stage.run(0) == (0.75 * 0.75, 2.5, 0)
    assert stage.run(0.25) == (0.25, 2.5, 2)
    assert stage.run(0.25) == (0, 0, 4)


def test_a_cross_fade_turns_joints_the_short_way(tmp_path):
    file = random_character(5)
    stage = Stage(load_model(file.write(tmp_path / "a.glb")))
    stage.animator.play("first", time=1)
    stage.animator.play("second", fade=1)
    stage.run(0.3)
    for number in range(1, 7):
        turns = [np.array(pose[number]["rotation"]) for pose in (file.pose(0, 1.3), file.pose(1, 0.3))]
        assert abs(np.dot(stage.animator.joint(f"joint {number}").quaternion, slerp(*turns, 0.3))) > 1 - 1e-6


@pytest.mark.parametrize("steps", [1, 7, 60, 300])
@pytest.mark.parametrize(("speed", "expected"), [(1, "abcdabcdab"), (-1, "dcbadcbadc")])
def test_events_fire_once_a_pass_in_order_at_any_frame_rate(steps, speed, expected):
    stage, heard = Stage(), []
    for name, time in zip("abcd", (0, 0.5, 1.5, 1.9), strict=True):
        stage.animator.on_event("right", time, lambda name=name: heard.append(name))
    stage.animator.on_event("up", 0.5, lambda: heard.append("wrong clip"))
    stage.animator.play("right", speed=speed)
    stage.run(4.5, steps)
    assert "".join(heard) == expected


def test_finishing_fires_once_and_a_callback_may_play_or_destroy():
    stage, heard = Stage(), []
    stage.animator.on_finish(lambda: heard.append(stage.animator.clip))
    stage.animator.on_finish(lambda: stage.animator.play("up", loop=False), "right")
    stage.animator.play("right", loop=False)
    assert stage.run(2, steps=20) == (0, 10, 0)
    stage.run(3, steps=30)
    assert heard == ["right", "up"]
    stage.animator.on_event("right", 0.1, stage.root.destroy)
    stage.animator.on_event("right", 0.2, lambda: heard.append("after its end"))
    stage.animator.play("right")
    stage.run(1)
    assert heard == ["right", "up"] and len(stage.scene) == 0
    with pytest.raises(StaleEntityError):
        stage.animator.play("up")


def test_attachments_and_overrides(tmp_path):
    file = random_character(6)
    stage = Stage(load_model(file.write(tmp_path / "a.glb")))
    assert [each.name for each in stage.root.descendants] == ["body"]
    sword = stage.scene.spawn(Mesh.box(), position=(0, 1, 0))
    stage.animator.attach(sword, "joint 1")
    stage.animator.play()
    stage.animator.set_joint("joint 6", position=(1, 2, 3))
    stage.animator.set_weight("target 0", 0.6)
    stage.run(0.7)
    pose = file.pose(0, 0.7)
    held = [*pose[:6], pose[6] | {"translation": (1, 2, 3)}, pose[7]]
    assert np.allclose(sword.world_position, (world_matrix(held, 1) @ (0, 1, 0, 1))[:3], atol=1e-4)
    assert stage.animator.weight(0) == pytest.approx(0.6)
    stage.animator.set_joint("joint 6")
    stage.animator.set_weight(0, None)
    stage.run(0)
    assert np.allclose(sword.world_position, (world_matrix(pose, 1) @ (0, 1, 0, 1))[:3], atol=1e-4)
    assert stage.animator.weight(0) == pytest.approx(pose[0]["weights"][0], abs=1e-5)


@pytest.mark.parametrize("joints", [0, 6])
def test_bounds_hold_every_posed_vertex(tmp_path, joints):
    file = random_character(7, joints=joints)
    stage = Stage(load_model(file.write(tmp_path / "a.glb")))
    body, store = stage.root.find("body"), graph_of(stage.scene)
    stage.animator.play()
    revisions = set()
    for step in range(1, 8):
        stage.run(0.25)
        store.sync()
        *center, radius = store.spheres[:, row_of(body)]
        points = file.posed(0, file.pose(0, step * 0.25))[0]
        farthest = np.linalg.norm(points - center, axis=1).max()
        assert farthest <= radius * 1.0001 < 4 * farthest
        system = stage.scene.system(Animations)
        low, high = system.posed_bounds(row_of(body))
        local = points - body.world_position
        assert (low <= local + 1e-4).all() and (local <= high + 1e-4).all()
        assert (high - low).max() < 4 * np.ptp(points, axis=0).max()
        assert np.allclose(system.posed_positions(row_of(body)), local, atol=1e-3)
        revisions.add(system.pose_revision(row_of(body)))
        assert len(revisions) == step and system.pose_revision(row_of(stage.root)) == 0
        assert np.allclose(stage.root.world_bounds, (points.min(axis=0), points.max(axis=0)), atol=1e-3)


def test_copies_keep_their_own_poses_as_others_come_and_go():
    scene, model = Scene(), slider()
    crowd = scene.spawn_many(model, positions=np.zeros((9, 3)))
    group = AnimatorGroup(crowd)
    group.play("right", times=np.arange(9) / 10, speeds=np.arange(9) / 20)
    crowd[3].animator.set_joint("box", scale=5)
    crowd[3].destroy()
    crowd[4].find("box").destroy()
    newcomer, bystander = scene.spawn(model), scene.spawn(position=(7, 7, 7))
    group.times = group.times + 0.1
    scene.system(Animations).update(1)
    for index in (0, 1, 2, 5, 8):
        assert crowd[index].find("box").x == pytest.approx(0.1 + index * 0.15)
    assert tuple(newcomer.find("box").position) == (0, 0, 4) and newcomer.find("box").scale.x == 1
    assert newcomer.animator.clip is None and tuple(bystander.position) == (7, 7, 7)


def test_clips_move_between_files_by_node_name(tmp_path):
    files = [random_character(seed, targets=0) for seed in (8, 9)]
    model, other = (load_model(file.write(tmp_path / f"{n}.glb")) for n, file in enumerate(files))
    stage = Stage(model.with_animations({"borrowed": other.animations["second"]}))
    assert stage.animator.clips == ("first", "second", "borrowed") and len(model.animations) == 2
    stage.animator.play("borrowed", time=0.8)
    target = files[1].json["animations"][1]["channels"][0]["target"]
    joint = stage.animator.joint(f"joint {target['node']}")
    actual = {"translation": joint.position, "rotation": joint.quaternion, "scale": joint.scale}[
        target["path"]
    ]
    assert np.allclose(actual, files[1].pose(1, 0.8)[target["node"]][target["path"]], atol=1e-5)
    with pytest.raises(AnimationError, match="moves no node"):
        slider().with_animations(other.animations)


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (
            lambda animator: animator.play("rigth"),
            "no clip 'rigth'; it has 'right', 'up'. Did you mean 'right'",
        ),
        (lambda animator: animator.play(2), "no clip 2"),
        (lambda animator: animator.play("up", fade=-1), "fade"),
        (lambda animator: animator.seek(float("nan")), "time"),
        (lambda animator: animator.on_event("up", 3, print), "at most 1"),
        (lambda animator: animator.joint("bax"), "Did you mean 'box'"),
        (lambda animator: animator.set_weight("smile", 1), "no morph target"),
        (lambda _: Channel("box", "position", [1, 0], np.eye(2, 3)), "must not decrease"),
        (lambda _: Channel("box", "position", [0, 1], np.eye(2, 2)), "do not make 2 linear keys"),
        (
            lambda _: Model([ModelNode("a")], [Clip("c", [Channel("b", "scale", [0], [1, 1, 1])])]),
            "no node 'b'",
        ),
        (lambda _: Model([ModelNode("a", parent="b"), ModelNode("b")]), "not defined before"),
        (lambda _: ModelNode("a", Mesh.box(), skin=["a"]), "needs joints and weights"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_misuse_is_explained_and_changes_nothing(misuse, message):
    stage = Stage()
    stage.animator.play("right", time=1)
    with pytest.raises((AnimationError, SettingError), match=message):
        misuse(stage.animator)
    assert stage.run(0.5) == (1.5, 0, 0)


def test_rotation_keys_may_be_degrees():
    turn = Clip("turn", [Channel("box", "rotation", [0, 1], [(0, 0, 0), (0, 120, 0)])])
    stage = Stage(Model([ModelNode("box", Mesh.box())], [turn]))
    stage.animator.play()
    stage.run(0.25)
    assert tuple(stage.root.find("box").rotation) == pytest.approx((0, 30, 0), abs=1e-3)


def test_a_model_knows_the_box_that_a_clip_moves_in(tmp_path):
    assert np.allclose(slider().bounds, [(-0.5, -0.5, 3.5), (0.5, 0.5, 4.5)])
    assert np.allclose(slider().animated_bounds("right"), [(-0.5, -0.5, -0.5), (2.5, 0.5, 0.5)])
    file = random_character(3)
    points = np.vstack([file.posed(0, file.pose(1, time))[0] for time in (0, 1, 2)])
    bounds = load_model(file.write(tmp_path / "a.glb")).animated_bounds(1, samples=3)
    assert np.allclose(bounds, [points.min(axis=0), points.max(axis=0)], atol=1e-4)
