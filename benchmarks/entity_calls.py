"""Microseconds of CPU time for the calls that a game makes about one entity, beside Panda3D's.

game_logic.py has the calls that ask about the world. Each figure is the best of five interleaved turns.
"""

import time

import panda3d.core as p

from klieg.engine import App, Mesh, PointLight, Quat, damp

COUNT = 500
app = App(headless=True, renderer="null")
scene, root = app.scene, p.NodePath("root")
tanks = [scene.spawn(Mesh.box(), x=number, yaw=number) for number in range(COUNT)]
turrets = [scene.spawn(Mesh.box(), parent=tank, y=1, pitch=10) for tank in tanks]
lamps = [PointLight(parent=tank) for tank in tanks]
nodes = [root.attachNewNode("tank") for _ in tanks]
children = [node.attachNewNode("turret") for node in nodes]
for number, (node, child) in enumerate(zip(nodes, children, strict=True)):
    node.setPosHpr(number, 0, 0, number, 0, 0)
    child.setPosHpr(0, 0, 1, 0, 10, 0)
goal, turn, panda_turn = (3.0, 0.0, 4.0), Quat.from_euler(yaw=30), p.Quat()
panda_turn.setHpr((30, 0, 0))


def assign(name, value):
    return lambda thing: setattr(thing, name, value)


def add(name, value):
    return lambda thing: setattr(thing, name, getattr(thing, name) + value)


def flicker(entity):
    entity.visible = False
    entity.visible = True


def panda_flicker(node):
    node.hide()
    node.show()


# label: ours and its objects, Panda3D's and its objects
ROWS = {
    "`x += `": (add("x", 0.01), tanks, lambda n: n.setX(n.getX() + 0.01), nodes),
    "`position += `": (add("position", goal), tanks, lambda n: n.setPos(n.getPos() + goal), nodes),
    "`yaw += `": (add("yaw", 1.0), tanks, lambda n: n.setH(n.getH() + 1), nodes),
    "`rotation = `": (assign("rotation", goal), tanks, lambda n: n.setHpr(goal), nodes),
    "`quaternion = `": (assign("quaternion", turn), tanks, lambda n: n.setQuat(panda_turn), nodes),
    "`scale = `": (assign("scale", 1.5), tanks, lambda n: n.setScale(1.5), nodes),
    "`rotate`": (
        lambda e: e.rotate((0, 1, 0), 1.0),
        tanks,
        lambda n: n.setQuat(n.getQuat() * panda_turn),
        nodes,
    ),
    "`forward`": (lambda e: e.forward, tanks, lambda n: n.getQuat(root).getForward(), nodes),
    "a child's `world_position`": (lambda e: e.world_position, turrets, lambda n: n.getPos(root), children),
    "a child's `world_matrix`": (lambda e: e.world_matrix, turrets, lambda n: n.getMat(root), children),
    "a child's `look_at`": (lambda e: e.look_at(goal), turrets, lambda n: n.lookAt(root, goal), children),
    "`to_local`": (lambda e: e.to_local(goal), tanks, lambda n: n.getRelativePoint(root, goal), nodes),
    "`distance_to`": (lambda e: e.distance_to(tanks[0]), tanks, lambda n: n.getDistance(nodes[0]), nodes),
    "`color = `": (assign("color", (1, 0.5, 0)), tanks, lambda n: n.setColor(1, 0.5, 0, 1), nodes),
    "hide and show": (flicker, turrets, panda_flicker, children),
    "`layer = `": (assign("layer", 1), tanks, None, None),
    "`cast_shadows = `": (assign("cast_shadows", True), tanks, None, None),
    "`world_bounds`": (lambda e: e.world_bounds, turrets, None, None),
    "a lamp's `position = `": (assign("position", goal), lamps, None, None),
    "`damp` a position": (lambda e: damp(e.position, goal, 5.0, 0.016), tanks, None, None),
    "`damp` a rotation": (lambda e: damp(e.quaternion, turn, 5.0, 0.016), tanks, None, None),
    "spawn and destroy": (
        lambda e: scene.spawn(e.mesh, position=goal).destroy(),
        tanks,
        lambda n: n.copyTo(root).removeNode(),
        children,
    ),
}


def cost(call, things):
    # Both sides start from things that have moved, as in a game, so neither reads a cached transform.
    for tank, node in zip(tanks, nodes, strict=True):
        tank.z += 0.01
        node.setY(node.getY() + 0.01)
    start = time.thread_time()
    for thing in things:
        call(thing)
    return (time.thread_time() - start) / len(things) * 1e6


print("| call | Klieg | Panda3D |\n|---|---|---|")
for label, (ours, things, theirs, panda_things) in ROWS.items():
    turns = [(cost(ours, things), cost(theirs, panda_things) if theirs else 0) for _ in range(5)]
    mine, peer = (min(column) for column in zip(*turns, strict=True))
    print(f"| {label} | {mine:.1f} | {f'{peer:.1f}' if theirs else ''} |")
