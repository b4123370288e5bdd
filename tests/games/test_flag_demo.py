"""Row V7 of docs/direct3d.md, through the effect that the flag demo uses."""

from pathlib import Path

import numpy as np

from klieg.engine import DirectionalLight, Material, Mesh, OrthographicCamera
from klieg.games import demos
from support.optics import inside

Y, X = (47.5 - np.arange(96)[:, None]) / 8, (np.arange(96) - 47.5) / 8 + 4.5


def height(x, y, time):
    angle = time % 360 * 2
    return (np.sin(x + angle) + np.sin(y / 2 + angle)) * x * 0.09


def test_the_flag_and_its_shadow_follow_the_formula(app):
    scene = app.scene
    cloth = Mesh.quad((9, 4), 64).transformed(position=(4.5, 0, 0))
    scene.spawn(cloth, Material.from_effect(Path(demos.__file__).with_name("flag.fx"), double_sided=True))
    scene.spawn(Mesh.quad(30), Material(specular=0), position=(0, 0, -3), cast_shadows=False)
    scene.add(DirectionalLight((0, -1, -1), shadows=True, shadow_resolution=512, shadow_pcf=0, cascades=1))
    app.camera = OrthographicCamera((4.5, 0, 5), height=12, far=10)
    columns = (X > 0.2) & (X < 8.8)
    for _ in range(2):
        app.step(dt=0.7)
        on_cloth = columns & (np.abs(Y) < 1.9)
        assert np.abs(5 - app.read_depth() - height(X, Y, scene.time))[on_cloth].max() < 0.01
        # The light falls at 45 degrees, so the hem's shadow is as far below it as the wall is behind.
        shadowed, below = -2 - (3 + height(X, -2, scene.time)) < Y, columns & (Y < -2.1) & (Y > -5.9)
        shadowed &= 2 - (3 + height(X, 2, scene.time)) > Y
        dark = app.screenshot()[..., 0] < 100
        assert dark[below & inside(shadowed)].all()
        assert not dark[below & inside(~shadowed)].any()
