"""Human skeletons in any convention, and their poses worked out with plain matrices that act on columns."""

import numpy as np

from klieg.engine import Channel, Clip, Mesh, Model, ModelNode
from klieg.engine.core.maths.rotation import from_axes


def turn(axis, degrees):
    """Rodrigues's formula."""
    x, y, z = np.divide(axis, np.linalg.norm(axis))
    cross, angle = np.array([(0, -z, y), (z, 0, -x), (-y, x, 0)]), np.radians(degrees)
    return np.eye(3) + np.sin(angle) * cross + (1 - np.cos(angle)) * cross @ cross


def quaternion(matrix):
    return from_axes(*matrix.T.tolist())


def axes_of(entity):
    rows = entity.world_matrix[:3, :3]
    return (rows / np.linalg.norm(rows, axis=1, keepdims=True)).T


def _t_pose(leg, arm):
    """Each joint's parent and its offset from that, facing +Z."""
    joints = {
        "Hips": (None, (0, 2 * leg / 0.9, 0)),
        "Spine": ("Hips", (0, 0.15, 0)),
        "Chest": ("Spine", (0, 0.2, 0)),
        "Head": ("Chest", (0, 0.25, 0)),
    }
    for side, x in (("Left", 1), ("Right", -1)):
        joints |= {
            f"{side}Arm": ("Chest", (0.2 * x, 0.1, 0)),
            f"{side}ForeArm": (f"{side}Arm", (arm * x, 0, 0)),
            f"{side}Hand": (f"{side}ForeArm", (arm * x, 0, 0)),
            f"{side}UpLeg": ("Hips", (0.1 * x, 0, 0)),
            f"{side}Leg": (f"{side}UpLeg", (0, -leg, 0)),
            f"{side}Foot": (f"{side}Leg", (0, -leg, 0)),
        }
    return joints


class Body:
    """A pose maps joints to rotations about the T-pose's axes, and "move" to the hips' offset in legs.

    `axes` seeds random joint axes, `armature` and `unit` turn and scale the node above the hips, `yaw` turns
    the whole body, and `rest` is the pose that the nodes are saved in. `loose_feet` are children of the
    armature, as in rigs made for IK.
    """

    def __init__(
        self,
        *,
        leg=0.45,
        arm=0.3,
        axes=None,
        armature=0,
        unit=1,
        yaw=0,
        rest=None,
        name=str,
        loose_feet=False,
        toes=False,
    ):
        self.joints, self.leg, self.name, self._rest = _t_pose(leg, arm), leg, name, rest or {}
        for side in ("Left", "Right") * toes:
            self.joints[f"{side}Toe"] = f"{side}Foot", (0, -0.05, 0.15)
        self._parents = {j: None if loose_feet and "Foot" in j else p for j, (p, _) in self.joints.items()}
        random = np.random.default_rng(axes)
        self._axes = {
            joint: np.eye(3) if axes is None else turn(random.normal(size=3), random.uniform(0, 180))
            for joint in self.joints
        }
        self._armature, self._unit, self._yaw = turn((1, 0, 0), armature), unit, turn((0, 1, 0), yaw)

    def posed(self, pose):
        """Each joint's place and axes in the model."""
        found = {None: (np.multiply(pose.get("move", (0, 0, 0)), 2 * self.leg), np.eye(3))}
        for joint, (parent, offset) in self.joints.items():
            place, above = found[parent]
            found[joint] = place + above @ offset, above @ pose.get(joint, np.eye(3))
        return {j: (self._yaw @ found[j][0], self._yaw @ found[j][1] @ self._axes[j]) for j in self.joints}

    def local(self, pose):
        world = self.posed(pose) | {None: (np.zeros(3), self._armature)}
        for joint, parent in self._parents.items():
            (place, axes), (origin, above) = world[joint], world[parent]
            yield joint, parent, above.T @ (place - origin) / self._unit, quaternion(above.T @ axes)

    def clip(self, name, seconds, pose_at, keys=31, only=None):
        """`pose_at` takes the share of the clip that has gone by."""
        times = np.linspace(0, seconds, keys)
        frames = [list(self.local(pose_at(share))) for share in np.linspace(0, 1, keys)]
        channels = []
        for number, joint in enumerate(self.joints):
            if self._parents[joint] is None:
                channels.append(
                    Channel(self.name(joint), "position", times, [each[number][2] for each in frames])
                )
            channels.append(
                Channel(self.name(joint), "rotation", times, [each[number][3] for each in frames])
            )
        return Clip(name, [each for each in channels if only is None or each.node in only])

    def model(self, *clips, skin=True):
        nodes = [ModelNode("Armature", rotation=quaternion(self._armature), scale=self._unit)]
        for joint, parent, position, rotation in self.local(self._rest):
            parent = self.name(parent) if parent else "Armature"
            nodes.append(ModelNode(self.name(joint), parent=parent, position=position, rotation=rotation))
        if skin:
            places = np.array([place for place, _ in self.posed(self._rest).values()])
            points = (places[:, None] + 0.05 * np.eye(3)).reshape(-1, 3)
            joints = np.arange(len(points))[:, None] // 3 * (1, 0, 0, 0)
            mesh = Mesh(points, joints=joints, weights=np.tile((1, 0, 0, 0), (len(points), 1)))
            nodes.append(ModelNode("skin", mesh, skin=[self.name(joint) for joint in self.joints]))
        return Model(nodes, clips)

    def assert_posed(self, animator, pose, atol=2e-4):
        for joint, (place, axes) in self.posed(pose).items():
            entity = animator.joint(self.name(joint))
            assert np.allclose(entity.world_position, place, atol=atol), joint
            assert np.allclose(axes_of(entity), axes, atol=atol), joint


def stride(phase, swing=25):
    """The left foot is in the air, going forward, at phase 0."""
    pose = {}
    for side, sign in (("Left", 1), ("Right", -1)):
        angle = 2 * np.pi * phase
        pose[f"{side}UpLeg"] = turn(
            (1, 0, 0), -sign * swing * np.sin(angle) - 20 * max(sign * np.cos(angle), 0)
        )
        pose[f"{side}Leg"] = turn((1, 0, 0), 40 * max(sign * np.cos(angle), 0))
    return pose


def flail(share):
    """Every joint turns about an axis of its own, and the hips travel."""
    random = np.random.default_rng(7)
    pose = {joint: turn(random.normal(size=3), 20 + 40 * share) for joint in _t_pose(1, 1)}
    return pose | {"move": (0.3 * share, -0.2 * share, share)}
