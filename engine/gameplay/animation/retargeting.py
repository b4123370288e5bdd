"""Rewriting clips that were made for one skeleton so that they play on another."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from functools import cached_property
from itertools import takewhile

import numpy as np

from klieg.engine.core.errors import did_you_mean
from klieg.engine.gameplay.animation.clips import Channel, Clip
from klieg.engine.gameplay.animation.errors import AnimationError
from klieg.engine.gameplay.animation.joint_names import other_side, plain_name, plain_names
from klieg.engine.gameplay.animation.pose_transfer import transfer
from klieg.engine.gameplay.animation.skeleton import (
    Skeleton,
    local_matrices,
)
from klieg.engine.gameplay.animation.skeleton_fit import Fit


def borrow_clips(
    clips: Mapping[str, Clip], target: Skeleton, joints: Mapping[str, str], *, retarget: bool
) -> tuple[dict[str, Clip], list[str]]:
    """The clips as `target` can play them, and sentences that name what was left out."""
    borrowers: dict[Skeleton | None, _Borrower] = {}
    borrowed: dict[str, Clip] = {}
    users: dict[tuple[str, ...], list[str]] = {}
    known = {str(each.node) for clip in clips.values() for each in clip.channels}
    known.update(*(source.numbers for source in {clip._skeleton for clip in clips.values()} if source))
    if unknown := sorted(joints.keys() - known):
        raise AnimationError(
            f"joints maps the clips' names to this model's, and they have no {unknown[0]!r}."
            f"{did_you_mean(unknown[0], known)}"
        )
    for name, clip in clips.items():
        if clip._skeleton not in borrowers:
            borrowers[clip._skeleton] = _Borrower(clip._skeleton, target, joints)
        channels, missing = borrowers[clip._skeleton].channels(clip, retarget)
        if clip.channels and not channels:
            raise AnimationError(
                f"the clip {name!r} moves no node that this model has; it moves {_listed(missing, 8)}. "
                "Say which joint is which with joints={its name: this model's name}"
            )
        borrowed[name] = Clip(name, channels)
        borrowed[name].duration = clip.duration
        if missing:
            users.setdefault(tuple(missing), []).append(name)
    # Clips of one file lack nearly the same joints, so one sentence serves them all.
    names = [name for each in users.values() for name in each]
    lacking = list(dict.fromkeys(joint for each in users for joint in each))
    sentence = f"the model has no match for {_listed(lacking, 200)}, moved by {_listed(names, 4)}"
    notes = [sentence + "; name any that it has with joints={...}"] if users else []
    # A file without a mesh may only have been saved in a frame of lying down.
    if retarget and any(
        each and (each.lies_down and bool(each.joints)) != target.lies_down for each in borrowers
    ):
        notes.append(
            "one of the two skeletons lies down at rest. If its file has Z up, the borrowed clips will be "
            "turned by 90 degrees from the model's own; export it again with Y up"
        )
    return borrowed, notes


def _listed(names: list[str], most: int) -> str:
    more = f" and {len(names) - most} more" if len(names) > most else ""
    return ", ".join(map(repr, names[:most])) + more


class _Borrower:
    """`source` is None for clips that were written in code and belong to no model."""

    def __init__(self, source: Skeleton | None, target: Skeleton, joints: Mapping[str, str]) -> None:
        self._source, self._target = source, target
        self._given = {theirs: target.number(ours) for theirs, ours in joints.items()}
        self._plain = plain_names(target.names, target.by_rank)
        self._sources: dict[int, int] = {}
        if source is not None and source.nodes is target.nodes and not joints:
            self._sources = {node: node for node in range(len(target.nodes))}
        elif source is not None:
            given = {
                source.numbers[name]: node for name, node in self._given.items() if name in source.numbers
            }
            self._sources = _match_joints(source, target, given)
        self._targets = {other: node for node, other in self._sources.items()}

    def _name(self, node: str | int) -> str:
        named = self._source.names[node] if self._source and isinstance(node, int) else node
        return named if named and isinstance(named, str) else f"node {node}"

    def _match(self, channel: Channel) -> int | None:
        name, target = self._name(channel.node), self._target
        if channel.path == "weights" and name in target.numbers and name not in self._given:
            return target.morph_number(name)
        if self._source is not None:
            return self._targets.get(self._source.number(channel.node))
        return self._given.get(name, target.numbers.get(name, self._plain.get(plain_name(name))))

    def channels(self, clip: Clip, retarget: bool) -> tuple[list[Channel], list[str]]:
        """The clip's channels for the target, and the names of what has no match."""
        moving = [each for each in clip.channels if each.path != "weights"]
        converted = retarget and bool(moving) and self._differs
        channels = self._converted(moving, clip.duration) if converted else []
        missing: list[str] = []
        for channel in clip.channels:
            node = self._match(channel)
            if channel.path == "weights":
                channels += self._morphs(channel, node, missing)
            elif node is None:
                if not (converted and self._is_carried_over(channel)):
                    missing.append(self._name(channel.node))
            elif not converted:
                channels.append(self._moved_to(channel, node))
        return channels, list(dict.fromkeys(missing))

    def _is_carried_over(self, channel: Channel) -> bool:
        """An armature or a root bone needs no match: the joints under it take on its motion."""
        assert self._source is not None
        node, fit = self._source.number(channel.node), self._fit
        tops = [other for each, other in self._posed.items() if fit.above[each] < 0 or each == fit.hips]
        return any(node in self._source.line_to(top) for top in tops)

    def _label(self, node: int) -> str | int:
        name = self._target.names[node]
        return name if self._target.numbers.get(name) == node else node

    def _moved_to(self, channel: Channel, node: int) -> Channel:
        moved = copy.copy(channel)
        moved.node = self._label(node)
        return moved

    def _morphs(self, channel: Channel, node: int | None, missing: list[str]) -> list[Channel]:
        """Targets go by name where both meshes name them, and else by number."""
        theirs = (
            self._source.nodes[self._source.morph_number(channel.node)].target_names if self._source else ()
        )
        if node is None or not self._target.nodes[node].weights:
            sharing = (n for n, each in enumerate(self._target.nodes) if set(each.target_names) & set(theirs))
            node = next(sharing, None)
        if node is not None:
            mesh, moved = self._target.nodes[node], self._moved_to(channel, node)
            if shared := [name for name in theirs if name in mesh.target_names]:
                moved.values = np.zeros((*channel.values.shape[:2], len(mesh.weights)), np.float32)
                moved.values[:, channel.values.shape[1] // 2] = mesh.weights
                for name in shared:
                    moved.values[..., mesh.target_names.index(name)] = channel.values[..., theirs.index(name)]
                missing += [name for name in theirs if name not in shared]
            if moved.values.shape[2] == len(mesh.weights):
                return [moved]
        missing.append(f"{self._name(channel.node)} (morph targets)")
        return []

    @cached_property
    def _body(self) -> dict[int, int]:
        """The matches that take part in a pose. A skinned mesh's own node has no say in where it is."""
        return {node: other for node, other in self._sources.items() if not self._target.nodes[node].skin}

    @cached_property
    def _differs(self) -> bool:
        """Whether these are two builds of one kind of skeleton. If not, keys are taken as they are."""
        source, target, body = self._source, self._target, self._body
        if source is None or not any(node in target.joints or target.parents[node] in body for node in body):
            return False
        ours, theirs = list(body), list(body.values())
        if "hips" not in target.roles and not self._given:
            # Trees that branch differently have only their names in common.
            lines = [
                ([body[n] for n in target.line_to(node) if n in body], source.line_to(other))
                for node, other in body.items()
            ]
            if 3 * sum(set(line) != set(other) & set(theirs) for line, other in lines) >= len(body):
                return False
        slack = 1e-5 * np.abs(target.rest_matrices[ours, :3]).max()
        return not (
            np.allclose(target.rest_matrices[ours], source.rest_matrices[theirs], 1e-4, slack)
            and np.allclose(
                local_matrices(target.rest[:, ours]), local_matrices(source.rest[:, theirs]), 1e-4, slack
            )
            and all(
                source.parents[body[node]] == body[target.parents[node]]
                for node in body
                if target.parents[node] in body
            )
        )

    @cached_property
    def _fit(self) -> Fit:
        assert self._source is not None
        return Fit(self._source, self._target, self._posed)

    @cached_property
    def _posed(self) -> dict[int, int]:
        """Nodes above the skin's joints, such as an armature, keep their own turn and units."""
        target = self._target
        lines = (target.line_to(joint) for joint in target.joints)
        carriers = {node for line in lines for node in takewhile(lambda n: n not in target.joints, line)}
        carriers -= set(target.roles.values())
        return {node: other for node, other in self._body.items() if node not in carriers}

    def _converted(self, channels: list[Channel], duration: float) -> list[Channel]:
        if not any(self._match(each) is not None or self._is_carried_over(each) for each in channels):
            return []
        return [self._moved_to(each, int(each.node)) for each in transfer(self._fit, channels, duration)]


def _match_joints(source: Skeleton, target: Skeleton, given: Mapping[int, int]) -> dict[int, int]:
    """The source's node for each of the target's that has one."""
    sources = {node: other for other, node in given.items()}
    taken = set(given)
    plain = (plain_names(source.names, source.by_rank), plain_names(target.names, target.by_rank))
    ways = [(source.numbers, target.numbers), plain]
    if source.is_mirror_image != target.is_mirror_image:
        ways = [({other_side(name): node for name, node in plain[0].items()}, plain[1])]
    # Between two whole bodies a joint's part counts for more than its name: "Chest" is not always the top.
    ways.insert(
        0 if len(source.roles.keys() & target.roles.keys()) >= 10 else 1, (source.roles, target.roles)
    )
    for theirs, ours in ways:
        for key, node in ours.items():
            other = theirs.get(key)
            if other is None or node in sources or other in taken:
                continue
            # A skinned mesh called "Head" is no match for a joint.
            if (source.nodes[other].skin is None) == (target.nodes[node].skin is None):
                sources[node] = other
                taken.add(other)
    return dict(sorted(sources.items()))
