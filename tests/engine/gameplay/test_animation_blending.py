"""Blends and layers, for one copy and for a crowd."""

from itertools import combinations

import numpy as np
import pytest

from klieg.engine import (
    AnimationError,
    AnimatorGroup,
    Blend,
    Channel,
    Clip,
    KliegWarning,
    Mesh,
    Model,
    ModelNode,
    SettingError,
    StaleEntityError,
)
from support.bodies import Body, axes_of, stride, turn

X, Y, Z = np.eye(3)


@pytest.fixture
def app(make_klieg_app):
    return make_klieg_app(size=(16, 16), renderer="null")


def marker(places):
    """Clip n holds the node "dot" at places[n]."""
    return Model(
        [ModelNode("dot")],
        [Clip(f"at {n}", [Channel("dot", "position", [0, 1], [p, p])]) for n, p in enumerate(places)],
    )


def test_one_dimension_mixes_the_two_nearest_clips(app):
    places, values = [4, 0, 1.5, -2], np.random.default_rng(0).normal(size=(4, 3))
    animator = app.scene.spawn(marker(values)).animator
    blend, order = Blend(dict(zip(places, range(4), strict=True))), np.argsort(places)
    for parameter in (-9, -2, -0.5, 0, 1, 3.9, 4, 50):
        animator.play(blend, parameter=parameter)
        app.step()
        expected = [np.interp(parameter, np.sort(places), column) for column in values[order].T]
        assert np.allclose(animator.joint("dot").position, expected, atol=1e-5)
    animator.parameter = 0.5
    assert (animator.clip, animator.parameter) == ("blend", 0.5)
    assert animator.clip_weights == pytest.approx({"at 1": 2 / 3, "at 2": 1 / 3})


@pytest.mark.parametrize("inner", ["grid", "scattered", "none"])
def test_two_dimensions_reproduce_the_parameter_and_clamp_to_the_edge(app, inner):
    random = np.random.default_rng(1)
    places = [(x, y) for x in (-1, 1) for y in (-2, 2)]
    places += {
        "grid": [(0, 0), (0, 2), (0, -2), (1, 0), (-1, 0)],
        "scattered": [*map(tuple, random.uniform(-1, 1, (6, 2)))],
        "none": [],
    }[inner]
    # The third coordinate is the paraboloid, which Delaunay's triangles and no others keep lowest.
    crowd = app.scene.spawn_many(
        marker([(x, y, x * x + y * y) for x, y in places]), positions=np.zeros((60, 3))
    )
    parameters = random.uniform(-1.3, 1.3, (60, 2)) * (1, 2)
    group = AnimatorGroup(crowd)
    group.play(Blend({place: number for number, place in enumerate(places)}), parameters=parameters)
    app.step()
    found = np.array([each.find("dot").position for each in crowd])
    assert np.allclose(found[:, :2], parameters.clip((-1, -2), (1, 2)), atol=1e-5)
    assert np.array_equal(group.parameters, parameters)
    corners = np.column_stack([places, np.ones(len(places))])[
        np.array([*combinations(range(len(places)), 3)])
    ]
    corners = corners[np.abs(np.linalg.det(corners)) > 1e-9]
    weights = np.column_stack([found[:, :2], np.ones(60)]) @ np.linalg.inv(corners)
    heights = np.einsum("tpk,tk->tp", weights, (corners[..., :2] ** 2).sum(axis=2))
    assert np.allclose(
        found[:, 2], np.where(weights.min(axis=2) > -1e-5, heights, np.inf).min(axis=0), atol=1e-3
    )


def test_places_on_one_line_and_a_single_place_work_in_two_dimensions(app):
    animator = app.scene.spawn(marker([(0, 0, 0), (8, 0, 0)])).animator
    animator.play(Blend({(0, 0): 0, (2, 2): 1}), parameter=(1, 0))
    assert animator.joint("dot").x == pytest.approx(2)
    animator.play(Blend({(3, 3): 1}), parameter=(1, 0))
    assert animator.joint("dot").x == pytest.approx(8)


def gaits():
    """The run starts on the other foot and holds two strides. The idle is long, and only sways."""
    body = Body(axes=1, unit=0.01)
    return body, body.model(
        body.clip("idle", 8, lambda share: {"Head": turn(Y, 80 * share)}),
        body.clip("walk", 1.2, stride, keys=41),
        body.clip("run", 1.2, lambda share: stride(2 * share + 0.45, 45), keys=81),
    )


MOVING = Blend({0: "idle", 1: "walk", 3: "run"})


def test_feet_step_together_at_the_mean_pace(app):
    body, model = gaits()
    animator, steps = app.scene.spawn(model).animator, []
    animator.on_event("walk", 0.6, lambda: steps.append("walk"))
    animator.on_event("run", 0.3, lambda: steps.append("run"))
    animator.play(MOVING, parameter=1.5)
    period = 0.75 * 1.2 + 0.25 * 0.6
    for frame in range(1, 25):
        app.step(dt=period / 8)
        body.assert_posed(animator, stride(frame / 8, 30), atol=5e-3)
    assert steps == ["walk"] * 3


def test_an_idle_keeps_its_own_pace_and_does_not_slow_the_walk(app):
    body, model = gaits()
    animator = app.scene.spawn(model).animator
    animator.play(MOVING, parameter=0.5)
    app.step(5, dt=0.3)
    assert animator.time == pytest.approx(1.25)
    assert np.allclose(
        axes_of(animator.joint("Head")), body.posed({"Head": turn(Y, 7.5)})["Head"][1], atol=1e-4
    )


@pytest.mark.parametrize(("options", "loop"), [({"sync": "length"}, True), ({}, False)])
def test_clips_can_be_stretched_to_one_length(app, options, loop):
    body, model = gaits()
    animator, ended = app.scene.spawn(model).animator, []
    animator.on_finish(lambda: ended.append(animator.time))
    animator.play(Blend({0: "idle", 1: "walk"}, **options), parameter=0.5, loop=loop)
    app.step(2, dt=4.6 / 4)
    assert np.allclose(
        axes_of(animator.joint("Head")), body.posed({"Head": turn(Y, 20)})["Head"][1], atol=1e-4
    )
    app.step(4, dt=1)
    assert ended == ([] if loop else [1])


def test_a_blend_fades_out_where_it_was_and_an_equal_blend_carries_on(app):
    animator = app.scene.spawn(marker([(0, 0, 0), (8, 0, 0), (0, 4, 0)])).animator
    for _ in range(3):
        animator.play(Blend({0: 0, 1: 1}), parameter=0.5)
        app.step(dt=0.25)
    assert animator.time == pytest.approx(0.75)
    animator.play(2, fade=1)
    app.step(dt=0.25)
    assert tuple(animator.joint("dot").position) == pytest.approx((3, 1, 0))


def layered():
    body = Body(axes=2)
    everything = [*body.joints]
    return body, body.model(
        body.clip("lean", 1, lambda share: dict.fromkeys(everything, turn(X, 20 * share))),
        body.clip("bow", 2, lambda share: dict.fromkeys(everything, turn(X, 10 - 80 * share))),
        body.clip("nod", 1, lambda share: {"Head": turn(Z, 10 + 40 * share)}, only=["Head"]),
        body.clip("tilted", 0, lambda _: {"Head": turn(Z, 25)}, keys=1, only=["Head"]),
    )


def test_a_masked_layer_has_its_own_clock_weight_and_fades(app):
    body, model = layered()
    animator = app.scene.spawn(model).animator
    layer = animator.add_layer("upper", mask={"Chest": 1, "LeftArm": 0.5, "RightForeArm": 0})
    mask = dict.fromkeys(["Chest", "Head", "RightArm"], 1) | dict.fromkeys(
        ["LeftArm", "LeftForeArm", "LeftHand"], 0.5
    )

    def check(lean, bow, weight):
        angles = {j: 20 * lean + (10 - 40 * bow - 20 * lean) * weight * mask.get(j, 0) for j in body.joints}
        body.assert_posed(animator, {joint: turn(X, angle) for joint, angle in angles.items()})

    animator.play("lean")
    app.step(dt=0.25)
    layer.play("bow", speed=2, fade=0.5)
    app.step(dt=0.25)
    check(0.5, 0.5, 0.5)
    animator.paused, layer.weight = True, 0.8
    app.step(dt=0.5)
    check(0.5, 1.5, 0.8)
    animator.layers["upper"].stop(fade=0.5)
    app.step(dt=0.125)
    check(0.5, 1.75, 0.8 * 0.75)
    app.step(dt=1)
    check(0.5, 0, 0)


def test_layers_stack_in_order_and_leave_alone_what_their_clips_do_not_move(app):
    body, model = layered()
    first, second = (app.scene.spawn(model).animator for _ in range(2))
    for animator, order in ((first, ("bow", "nod")), (second, ("nod", "bow"))):
        for clip in order:
            animator.add_layer(clip).play(clip, time=0.5)
    bowed = dict.fromkeys(body.joints, turn(X, -10))
    body.assert_posed(first, bowed | {"Head": turn(Z, 30)})
    body.assert_posed(second, bowed)


@pytest.mark.parametrize(("reference", "added"), [(None, 20), ("rest", 30), ("tilted", 5)])
def test_an_additive_layer_adds_the_difference_from_its_reference(app, reference, added):
    body, model = layered()
    animator = app.scene.spawn(model).animator
    animator.play("lean", time=1)
    layer = animator.add_layer("nod", additive=True, reference=reference)
    layer.play("nod", time=0.5)
    layer.weight = 0.6
    leaning = dict.fromkeys(body.joints, turn(X, 20))
    body.assert_posed(animator, leaning | {"Head": turn(X, 20) @ turn(Z, 0.6 * added)})


def test_additive_positions_and_morphs_add_and_scales_multiply(app):
    def clip(name, position, scale, weight):
        values = {"position": position, "scale": scale, "weights": weight}
        return Clip(
            name,
            [
                Channel("box", path, [0, 1], np.outer(v, [1] if path == "weights" else [1, 1, 1]))
                for path, v in values.items()
            ],
        )

    box = ModelNode("box", Mesh.quad(), morph_targets={"puff": np.ones((4, 3))})
    animator = app.scene.spawn(
        Model([box], [clip("a", (5, 5), (3, 3), (0.2, 0.2)), clip("b", (1, 3), (2, 4), (0.1, 0.6))])
    ).animator
    animator.play("a")
    animator.add_layer("more", additive=True).play("b", time=1)
    box = animator.joint("box")
    assert (box.x, box.scale.x, animator.weight("puff")) == pytest.approx((7, 6, 0.7))


def test_a_single_pose_added_to_itself_warns(app):
    animator = app.scene.spawn(layered()[1]).animator
    animator.add_layer("tilt", additive=True).play("tilted")
    with pytest.warns(KliegWarning, match="reference='rest'"):
        animator.apply()


def test_a_layers_clip_calls_its_events(app):
    animator, heard = app.scene.spawn(layered()[1]).animator, []
    layer = animator.add_layer("head", mask="Head")
    animator.on_event("nod", 0.5, lambda: heard.append("half"))
    animator.on_finish(lambda: (heard.append("end"), layer.stop()), "nod")
    animator.play("lean")
    layer.play("nod", loop=False)
    app.step(12, dt=0.25)
    assert heard == ["half", "end"] and (layer.clip, animator.clip) == (None, "lean")


def test_a_crowd_poses_each_member_as_it_would_be_alone_in_one_draw(app):
    body, model = gaits()
    random = np.random.default_rng(3)
    parameters, times, weights = random.uniform(0, 3, 30), random.uniform(0, 1, 30), random.uniform(0, 1, 30)
    crowd = app.scene.spawn_many(model, positions=np.zeros((30, 3)))
    group = AnimatorGroup(crowd)
    group.play(MOVING, times=times)
    group.parameters = parameters
    heads = group.add_layer("head", mask="Chest", additive=True)
    heads.play("idle", times=8 * times)
    heads.weights = weights
    crowd[4].animator.play("run")
    crowd[5].animator.layers["head"].stop()
    gone = crowd[6].animator.layers["head"]
    crowd[6].destroy()
    newcomer = app.scene.spawn(model).animator
    alone = {number: app.scene.spawn(model.with_animations([])).animator for number in (0, 5, 17)}
    for number, animator in alone.items():
        animator.play(MOVING, time=times[number], parameter=parameters[number])
        layer = animator.add_layer("head", mask="Chest", additive=True)
        layer.play("idle", time=8 * times[number])
        layer.weight = weights[number] * (number != 5)
    app.step(3, dt=0.1)
    assert (app.stats.visible, app.stats.draw_calls) == (33, 1)
    for number, animator in alone.items():
        for joint in ("Head", "LeftFoot"):
            assert np.allclose(
                crowd[number].animator.joint(joint).world_matrix,
                animator.joint(joint).world_matrix,
                atol=1e-5,
            )
    body.assert_posed(
        crowd[4].animator, stride(0.95, 45) | {"Head": turn(Y, weights[4] * (80 * times[4] + 3))}, atol=1e-3
    )
    body.assert_posed(newcomer, {})
    with pytest.raises(StaleEntityError):
        gone.weight = 1


@pytest.mark.parametrize(
    ("misuse", "message"),
    [
        (lambda _: Blend({}), "1 to 64 clips"),
        (lambda _: Blend({"walk": 1.5}), "each place to a clip's name"),
        (lambda _: Blend({(0, 0): "a", 1: "b"}), "two numbers"),
        (lambda _: Blend({0: "a"}, sync="feets"), "Did you mean 'feet'"),
        (lambda a: a.play(Blend({0: "at 9"})), "no clip 'at 9'"),
        (lambda a: a.play(Blend({0: 0}, feet=("l", "r"))), "no node 'l'"),
        (lambda a: a.play(Blend({0: 0}), parameter=(1, 2)), "finite number"),
        (lambda a: a.play(1, parameter=1), "'at 1' is a plain clip"),
        (lambda a: a.add_layer("a", mask="dots"), "Did you mean 'dot'"),
        (lambda a: a.add_layer("a", mask={"dot": 0}), "covers no joint"),
        (lambda a: a.add_layer("a", reference=0), "additive=True"),
        (lambda a: [a.add_layer("a"), a.add_layer("a")], "already"),
        (lambda a: setattr(a.add_layer("a"), "weight", 2), "at most 1"),
    ],
    ids=lambda value: value[:12] if isinstance(value, str) else "",
)
def test_misuse_is_explained_and_changes_nothing(app, misuse, message):
    animator = app.scene.spawn(marker([(1, 0, 0), (2, 0, 0)])).animator
    animator.play(0)
    with pytest.raises((AnimationError, SettingError), match=message):
        misuse(animator)
    app.step()
    assert (animator.clip, animator.joint("dot").x) == ("at 0", 1)


def test_copies_with_blends_of_their_own_each_follow_their_own_places(app):
    random = np.random.default_rng(3)
    values = random.normal(size=(4, 3))
    model, wanted = marker(values), {}
    for count in [1, 2, 3, 4] * 8:
        places, parameter = random.uniform(-2, 2, count), random.uniform(-2.5, 2.5)
        animator = app.scene.spawn(model).animator
        animator.play(Blend(dict(zip(places.tolist(), range(count), strict=True))), parameter=parameter)
        order = np.argsort(places)
        wanted[animator] = [np.interp(parameter, places[order], column) for column in values[order].T]
    animator = app.scene.spawn(model).animator
    animator.play(2)
    wanted[animator] = values[2]
    app.step()
    for animator, position in wanted.items():
        assert np.allclose(animator.joint("dot").position, position, atol=1e-5)


def test_a_joint_is_read_at_once_after_each_of_several_jumps(app):
    body = Body()
    animator = app.scene.spawn(body.model(body.clip("walk", 1, stride, keys=11))).animator
    animator.play("walk")
    app.step()
    for time in (0.2, 0.7, 0.4):
        animator.seek(time)
        body.assert_posed(animator, stride(time))
