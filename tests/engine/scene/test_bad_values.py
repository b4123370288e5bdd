"""A bad value is refused by name at the call that gave it, and not by Python somewhere inside."""

import math

import numpy as np
import pytest

from klieg import engine
from klieg.engine import Camera, FreeLookCamera, Mesh, NavGrid, Scene, SettingError, Vec3

RAGGED = [[1, 2], [3]]
SCENE = Scene()
ENTITY = SCENE.spawn()
V = Vec3(1.0, 2.0, 3.0)
TAKE_A_VECTOR = [
    V.dot,
    V.cross,
    V.distance_to,
    V.angle_to,
    V.__add__,
    V.__sub__,
    lambda bad: V.lerp(bad, 0.5),
]
TAKE_A_NUMBER = [
    lambda bad: Vec3(bad, 2, 3),
    lambda bad: V * bad,
    lambda bad: V / bad,
    engine.clamp,
    lambda bad: engine.clamp(1, bad),
    lambda bad: engine.lerp(bad, 1, 0.5),
    lambda bad: engine.lerp(0, 1, bad),
    lambda bad: engine.inverse_lerp(0, 1, bad),
    lambda bad: engine.smoothstep(bad, 1, 0.5),
    lambda bad: engine.move_towards(0, bad, 1),
    lambda bad: engine.angle_difference(0, bad),
    SCENE.find_id,
    Camera().projection_matrix,
    FreeLookCamera().move,
    FreeLookCamera().turn,
    lambda bad: engine.FirstPersonCamera(ENTITY).ground_direction(bad, 0),
    lambda bad: setattr(engine.EntityGroup([ENTITY]), "scales", bad),
    engine.EntityGroup,
    Mesh.height_field,
    NavGrid([[1, 1]]).flow_field,
    lambda bad: engine.RenderTexture((2, 2), format=bad),
]


@pytest.mark.parametrize("bad", [None, "abc", RAGGED, ENTITY], ids=repr)
def test_what_is_no_number_and_no_vector_is_refused(bad):
    for call in TAKE_A_VECTOR + TAKE_A_NUMBER:
        if bad is ENTITY and getattr(call, "__name__", "") == "flow_field":
            continue
        with pytest.raises(SettingError):
            call(bad)


@pytest.mark.parametrize("bad", [1, math.nan, (1, 2)])
def test_a_vector_needs_three_numbers(bad):
    for call in TAKE_A_VECTOR:
        with pytest.raises(SettingError, match="three numbers"):
            call(bad)


def test_an_array_is_no_flag_and_a_list_no_name():
    for thing, name in ((ENTITY, "visible"), (ENTITY, "cast_shadows"), (engine.PointLight(), "shadows")):
        with pytest.raises(SettingError, match=name):
            setattr(thing, name, np.ones(3) > 0)
    with pytest.raises(SettingError, match="one string"):
        SCENE.find_all(tag=["enemy", "boss"])


def test_ragged_pixels_and_a_path_that_is_none_are_refused():
    with pytest.raises(engine.AssetError, match="one length"):
        engine.Texture(RAGGED)
    with pytest.raises(SettingError, match="path of a file"):
        engine.SpriteSheet.load(None)
