import numpy as np
import pytest

from klieg.engine import DirectionalLight, KliegError, Mesh, PointLight, ShadowMapPicture, SpotLight


def test_a_spot_lights_map_shows_nearer_casters_brighter(app):
    light = app.scene.add(SpotLight((0, 0, 0), (0, 0, -1), angle=45, shadows=True, shadow_resolution=256))
    for x, distance in ((-0.6, 2), (0, 4), (0.6, 6)):
        app.scene.spawn(Mesh.quad(0.4 * distance), position=(x * distance, 0, -distance))
    picture = app.scene.add(ShadowMapPicture(light, 40))
    app.step()
    greys = picture.texture.read()[..., 0]
    assert greys[20, (8, 20, 31)].tolist() == pytest.approx((255, 153, 51), abs=2)
    assert greys[5, 20] == 0
    light.shadows = False
    app.step()
    assert not picture.texture.read()[..., 0].any()


def test_a_point_light_has_six_tiles_and_a_sun_one_for_each_cascade(app):
    light = app.scene.add(PointLight(shadows=True, shadow_resolution=64))
    app.scene.spawn(Mesh.box(), position=(0, -3, 0))
    picture = app.scene.add(ShadowMapPicture(light, 16))
    app.step()
    assert np.flatnonzero(picture.texture.read()[8::16, 8::16, 0]).tolist() == [3]
    assert ShadowMapPicture(DirectionalLight(cascades=2), 16).texture.size == (32, 16)
    with pytest.raises(KliegError, match="must be a Light"):
        ShadowMapPicture(None)
