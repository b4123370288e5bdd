"""Models that share images, and textures that are not where a model says."""

import gc
import weakref

import numpy as np
import pytest

from klieg.engine import App, AssetWarning, load_model, set_asset_root, unload_assets
from klieg.engine.resources.textures.texture import texture_data
from support.gltf_files import Gltf, encoded
from support.posed_models import load

pytestmark = pytest.mark.filterwarnings("error::klieg.engine.AssetWarning")

ATLAS = np.random.default_rng(5).integers(256, size=(256, 256, 3))
OBJ = "mtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nvt 0 0\nf 1/1 2/1 3/1\n"


def piece(path, pixels=ATLAS, **sampler):
    file = Gltf()
    file.square({"pbrMetallicRoughness": {"baseColorTexture": {"index": file.texture(pixels, **sampler)}}})
    return load_model(file.write(path))


def image_of(model):
    (material,) = model.materials.values()
    return texture_data(material.texture).source.image


def test_one_image_is_uploaded_once_and_its_pieces_are_submitted_together(tmp_path, monkeypatch):
    (tmp_path / "atlas.png").write_bytes(encoded(ATLAS))
    (tmp_path / "a.mtl").write_text("newmtl a\nmap_Kd atlas.png")
    kit = [piece(tmp_path / f"{number}.glb") for number in range(6)]
    others = [piece(tmp_path / "clamped.glb", wrapS=33071), load(tmp_path / "a.obj", OBJ)]
    app = App(size=(16, 16), headless=True, renderer="null")
    for model in kit + others:
        app.scene.spawn(model)
    submitted, draw_many = [], type(app.device).draw_many
    monkeypatch.setattr(
        type(app.device),
        "draw_many",
        lambda *given, **more: submitted.append(len(given[3])) or draw_many(*given, **more),
    )
    app.step()
    app.close()
    assert 256 * 256 * 4 <= app.stats.uploaded_bytes < 1.5 * 256 * 256 * 4 and submitted == [6]


def test_models_keep_their_own_materials_and_later_ones_get_the_file_s_image(tmp_path):
    first, second = (piece(tmp_path / f"{number}.glb", [[7]]) for number in range(2))
    first.materials["material"].color = "red"
    first.materials["material"].texture.update(np.zeros((3, 3)))
    assert second.materials["material"].color[1] > 0.99
    assert image_of(piece(tmp_path / "later.glb", [[7]])).pixels.tolist() == [[[7, 7, 7, 255]]]


def test_an_image_goes_with_the_last_model_that_has_it(tmp_path):
    (tmp_path / "a.png").write_bytes(encoded([[(127, 129, 251)]]))
    (tmp_path / "a.mtl").write_text("newmtl a\nmap_Kd a.png\nnorm a.png")
    image = weakref.ref(image_of(load(tmp_path / "a.obj", OBJ)))
    unload_assets(tmp_path / "a.obj")
    gc.collect()
    assert image() is None


def textured(folder, reference, *present):
    for width, name in enumerate(present, 1):
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(encoded(np.zeros((1, width))))
    (folder / "a.mtl").write_text(f"newmtl a\nmap_Kd {reference}")
    return load(folder / "a.obj", OBJ)


@pytest.mark.parametrize(
    ("reference", "present"),
    [
        ("oak/wood.png", "pine/wood.png"),
        ("oak/wood.png", "wood.png"),
        ("wood.png", "boat/wood.png"),
        ("C:\\art\\wood.png", "boat/wood.png"),
        ("wood.psd", "wood.png"),
    ],
)
def test_a_stand_in_for_a_missing_texture_is_named(tmp_path, reference, present):
    with pytest.warns(AssetWarning, match=f"was not found; {present} is used in its place"):
        assert image_of(textured(tmp_path, reference, present)).size == (1, 1)


@pytest.mark.parametrize(
    ("reference", "present"),
    [
        ("D:\\art\\oak\\wood.png", ["oak/wood.png", "wood.png"]),
        ("wood.png", ["Textures/wood.png", "boat/wood.png"]),
        ("C:/art/wood.png", ["../Textures/wood.png", "boat/wood.png"]),
    ],
)
def test_a_texture_where_packs_keep_them_is_taken_quietly(tmp_path, reference, present):
    (tmp_path / "FBX").mkdir()
    set_asset_root(tmp_path)
    try:
        model = textured(tmp_path / "FBX", reference, *present)
    finally:
        set_asset_root(None)
    assert (image_of(model).size, model.warnings) == ((1, 1), ())
