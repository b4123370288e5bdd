"""What finding the way costs, in milliseconds of CPU time, on a level of 100 x 100 m with 300 walls."""

import time

import numpy as np

from klieg.engine import Mesh, NavGrid, Scene


def milliseconds(call, times=1):
    start = time.process_time()
    for _ in range(times):
        call()
    return (time.process_time() - start) / times * 1000


def main():
    scene, random = Scene(), np.random.default_rng(0)
    scene.spawn(Mesh.plane(100), tags="level")
    for x, z, yaw in random.uniform((-48, -48, 0), (48, 48, 180), (300, 3)):
        wall = scene.spawn(Mesh.box((5, 2, 0.4)), position=(x, 1, z), yaw=yaw, tags="level")
    grids, figures = [], {}
    figures["bake 500 x 500 cells"] = milliseconds(lambda: grids.append(NavGrid.bake(scene, among="level")))
    grid = grids[0]
    places = [grid.nearest(point) for point in random.uniform((-45, 0, -45), (45, 0, 45), (1000, 3))]
    for label, reach in (("a path of about 10 m", 10), ("a path of about 60 m", 60)):
        pairs = [(a, b) for a in places[:40] for b in places if abs(a.distance_to(b) - reach) < 0.5][::7][:30]
        figures[label] = np.median([milliseconds(lambda pair=pair: grid.path(*pair)) for pair in pairs])
    field = grid.flow_field(places[0])
    figures["a flow field"] = milliseconds(lambda: field.distance(places[1]))

    def place_tower(place):
        grid.block((place - (1, 0, 1), place + np.array((1, 2, 1))))
        field.distance(places[1])

    def swing_door():
        with grid.changing(wall):
            wall.yaw += 90

    figures["a tower, and mending the field"] = np.median(
        [milliseconds(lambda place=place: place_tower(place)) for place in places[2:22]]
    )
    figures["rebaking round a door"] = milliseconds(swing_door, 4)
    crowd = scene.spawn_many(positions=places)
    field.move(crowd, 0.05)
    figures["moving 1,000 units for a frame"] = milliseconds(
        lambda: field.move(crowd, 0.05, spacing=0.5), 100
    )
    print("| | ms |\n|---|---|")
    for label, figure in figures.items():
        print(f"| {label} | {figure:.3g} |")


if __name__ == "__main__":
    main()
