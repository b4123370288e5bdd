"""The engine's cost for animated crowds, and for each call that a game makes on one animator.

    python benchmarks/animation.py [--model FILE --clips IDLE WALK RUN AIM --mask JOINT --hand JOINT]

Times are CPU time on the null renderer, so they leave out the driver. The rows take turns, and each is the
median of its rounds.
"""

from __future__ import annotations

import argparse
import time
from collections.abc import Callable
from statistics import median
from typing import Any

import numpy as np

from klieg.engine import AnimatorGroup, App, Blend, Camera, Model, load_model
from klieg.games.demos._robot import playable_robot

COUNT, ROUNDS, FRAMES = 200, 15, 8


def crowd(model: Model, options: Any, kind: str) -> Callable[[], None]:
    """A function that runs one frame."""
    app, random = App(size=(64, 64), headless=True, renderer="null"), np.random.default_rng(0)
    app.camera = Camera((0, 30, 60), look_at=(0, 0, 0))
    members = app.scene.spawn_many(model, positions=random.uniform(-15, 15, (COUNT, 3)) * (1, 0, 1))
    group, (idle, walk, run, aim) = AnimatorGroup(members), options.clips
    times, speeds = random.uniform(0, 1, COUNT), random.uniform(0, 2, COUNT)
    if kind == "one clip":
        group.play(walk, times=times)
        return app.step
    if "2D" in kind:
        blend = Blend({(0, 0): idle, (1, 0): walk, (0, 1): walk, (2, 0): run, (0, 2): run, (2, 2): run})
        speeds = random.uniform(0, 2, (COUNT, 2))
    else:
        blend = Blend({0: idle, 1: walk, 2: run})
    group.play(blend, times=times, parameters=speeds)
    layer = group.add_layer("arms", mask=options.mask, additive="additive" in kind)
    layer.play(aim, times=times)
    layer.weights = random.uniform(0.1, 1, COUNT)
    animators = [each.animator for each in members]
    for animator in animators * ("IK" in kind):
        animator.reach(options.hand, (0, 1, 0))
        animator.look_at(options.mask, (0, 1, 0))

    blends = [blend] * COUNT
    if "own" in kind:
        blends = [Blend({0: idle, pace: walk, 2: run}) for pace in random.uniform(0.8, 1.2, COUNT).tolist()]

    def frame() -> None:
        if "one by one" in kind:
            for animator, own, speed in zip(animators, blends, speeds.tolist(), strict=True):
                animator.play(own, parameter=speed, fade=0.2)
        else:
            group.parameters = speeds
        app.step()

    return frame


def calls(model: Model, options: Any) -> tuple[App, dict[str, Callable[[Any], object]]]:
    app = App(size=(64, 64), headless=True, renderer="null")
    idle, walk, run, _ = options.clips
    blend = Blend({0: idle, 1: walk, 2: run})
    for each in app.scene.spawn_many(model, positions=np.zeros((COUNT, 3)), tags="unit"):
        each.animator.add_layer("arms", mask=options.mask)
    return app, {
        "play, carrying on": lambda animator: animator.play(walk, fade=0.2),
        "play, starting": lambda animator: animator.play(run, fade=0.2, time=0.0),
        "play a blend at a parameter": lambda animator: animator.play(blend, parameter=1.5, fade=0.2),
        "speed = x": lambda animator: setattr(animator, "speed", 1.1),
        "time = x": lambda animator: setattr(animator, "time", 0.1),
        "clip, time, playing": lambda animator: (animator.clip, animator.time, animator.playing),
        "joint": lambda animator: animator.joint(options.hand),
        "set_joint": lambda animator: animator.set_joint(options.mask, rotation=(0, 10, 0)),
        "set_joint, then joint": lambda animator: (
            animator.set_joint(options.mask, rotation=(0, 10, 0)),
            animator.joint(options.hand),
        ),
        "a layer's weight = x": lambda animator: setattr(animator.layers["arms"], "weight", 0.5),
        "reach": lambda animator: animator.reach(options.hand, (0.0, 1.0, 0.0)),
        "look_at": lambda animator: animator.look_at(options.mask, (0.0, 1.0, 0.0)),
    }


def seconds(work: Callable[[], object], repeats: int) -> float:
    start = time.thread_time()
    for _ in range(repeats):
        work()
    return (time.thread_time() - start) / repeats


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--model")
    parser.add_argument("--clips", nargs=4, default=["idle", "walk", "run", "aim"])
    parser.add_argument("--mask", default="chest")
    parser.add_argument("--hand", default="left hand")
    options = parser.parse_args()
    model = load_model(options.model) if options.model else playable_robot(12)

    kinds = ["one clip", "blend and layer", "blend and layer, set one by one", "2D blend and additive layer"]
    kinds += ["its own blend and a layer, set one by one", "blend, layer, IK and look-at"]
    frames = {kind: crowd(model, options, kind) for kind in kinds}
    rounds = [[seconds(frame, FRAMES) for frame in frames.values()] for _ in range(ROUNDS + 1)][1:]
    print(f"| {COUNT} characters | ms a frame | against one clip |\n|---|---|---|")
    for column, kind in enumerate(frames):
        ratio = median(each[column] / each[0] for each in rounds)
        print(f"| {kind} | {median(each[column] for each in rounds) * 1e3:.2f} | {ratio:.2f} |")

    app, plain = calls(model, options)
    units = list(app.scene.find_all(tag="unit"))
    print("\n| `entity.animator`, then | microseconds a call |\n|---|---|")
    for name, call in plain.items():
        taken = []
        for _ in range(ROUNDS):
            app.step()
            taken.append(seconds(lambda: [call(unit.animator) for unit in units], 1))  # noqa: B023
        print(f"| {name} | {median(taken) / COUNT * 1e6:.1f} |")


if __name__ == "__main__":
    main()
