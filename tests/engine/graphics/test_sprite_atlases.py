import json

import numpy as np
import pytest
from PIL import Image

from klieg.engine import AssetError, KliegWarning, SettingError, SpriteSheet
from support.flat_views import after
from support.pixel_art import canvas, cell, look_at_pixels, paste

# The part of a frame of 8 x 8 that a packer kept, from (1, 2). It is stored at (8, 0), turned clockwise.
PART = cell(1)[:4, :6]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    picture = Image.new("RGBA", (16, 8))
    picture.paste(Image.fromarray(cell(0)))
    picture.paste(Image.fromarray(PART).transpose(Image.Transpose.ROTATE_270), (8, 0))
    picture.save("hero.png")
    return tmp_path


def box(*numbers):
    return dict(zip("xywh"[-len(numbers) :], numbers, strict=True))


PLAIN = {"frame": box(0, 0, 8, 8)}
TURNED = {
    "frame": box(8, 0, 6, 4),
    "rotated": True,
    "spriteSourceSize": box(1, 2, 6, 4),
    "sourceSize": box(8, 8),
}
LISTED = [{"filename": "wälk_10.png", **TURNED}, {"filename": "wälk_9.png", **PLAIN}]
FILES = {
    "hash": json.dumps(
        {"frames": {each["filename"]: each for each in LISTED}, "meta": {"image": "HERO.png"}}
    ),
    "array": json.dumps({"frames": LISTED, "meta": {"image": "C:\\art\\hero.png"}}, ensure_ascii=False),
    "pages": json.dumps({"textures": [{"image": "hero.png", "frames": [each]} for each in LISTED]}),
    "xml": """<TextureAtlas imagePath="renamed.png">
        <SubTexture name="wälk_10.png" x="8" y="0" width="4" height="6" rotated="true"
            frameX="-1" frameY="-2" frameWidth="8" frameHeight="8"/>
        <SubTexture name="wälk_9.png" x="0" y="0" width="8" height="8"/></TextureAtlas>""",
}


@pytest.mark.parametrize(
    ("kind", "encoding"), [("hash", "utf-8"), ("array", "utf-8-sig"), ("pages", "utf-16"), ("xml", "utf-16")]
)
def test_frames_come_out_whole_upright_and_in_order(app, folder, kind, encoding):
    (folder / "hero.atlas").write_text(FILES[kind], encoding)
    sheet = SpriteSheet.load("hero.atlas", pixels_per_unit=8)
    assert (sheet.names, sheet.animations) == (("wälk_10", "wälk_9"), ("wälk",))
    look_at_pixels(app)
    app.scene.spawn(sheet, animation="wälk")
    assert np.array_equal(after(app, dt=0), paste(canvas(), cell(0), -4, 4))
    assert np.array_equal(after(app, dt=0.1), paste(canvas(), PART, -3, 2))


@pytest.mark.parametrize(
    ("tag", "shown"),
    [
        ({}, "0112011201"),
        ({"direction": "reverse", "repeat": "2"}, "2110211000"),
        ({"direction": "pingpong"}, "0112110112"),
        ({"direction": "pingpong_reverse", "repeat": "2"}, "2110112222"),
    ],
)
def test_aseprites_tags_keep_their_pace_and_direction(app, folder, tag, shown):
    frames = {f"hero {at}.aseprite": {**PLAIN, "duration": ms} for at, ms in enumerate((50, 100, 50))}
    tags = [{"name": "run", "from": 0, "to": 2, **tag}]
    (folder / "hero.json").write_text(json.dumps({"frames": frames, "meta": {"frameTags": tags}}))
    sprite, seen = app.scene.spawn(SpriteSheet.load("hero.json"), animation="run"), ""
    for _ in shown:
        seen += str(sprite.frame)
        app.step(dt=0.05)
    assert seen == shown


def test_a_files_pivot_is_taken_if_its_frames_agree(app, folder):
    frames = {name: {**PLAIN, "anchor": {"x": 0.5, "y": 1}} for name in "ab"}
    (folder / "hero.json").write_text(json.dumps({"frames": frames}))
    assert app.scene.spawn(SpriteSheet.load("hero.json")).pivot == (0.5, 1)
    frames["b"]["anchor"]["x"] = 0
    (folder / "hero.json").write_text(json.dumps({"frames": frames}))
    with pytest.warns(KliegWarning, match="different pivots"):
        SpriteSheet.load("hero.json")


def test_loose_pictures_of_any_size_are_packed(app, folder):
    pictures = [cell(at)[: 8 - 2 * (at % 3), : 2 + 2 * (at % 4)] for at in range(8)]
    for at, picture in enumerate(pictures):
        Image.fromarray(picture).save(f"fly ({at}).png")
    look_at_pixels(app)
    sheet = SpriteSheet.pack(folder.glob("fly*.png"), pixels_per_unit=8, pivot="top_left")
    app.scene.spawn(sheet, animation="fly")
    for at, picture in enumerate(pictures):
        assert np.array_equal(after(app, dt=0.1 * bool(at)), paste(canvas(), picture, 0, 0))
    with pytest.raises(SettingError, match="no pictures"):
        SpriteSheet.pack(folder.glob("*.gif"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not an atlas"),
        ("[1]", "not an atlas"),
        ("<a><b></a>", "not an atlas"),
        ('{"layers": []}', "no 'frames'"),
        ('{"frames": []}', "no frames"),
        (json.dumps({"frames": {"a": {"frame": box(12, 0, 8, 8)}}}), "'a' reaches past"),
        (
            json.dumps({"frames": {"a": PLAIN}, "meta": {"frameTags": [{"name": "t", "from": 0, "to": 3}]}}),
            "'t'",
        ),
    ],
)
def test_a_bad_file_is_named(folder, text, message):
    (folder / "hero.json").write_text(text)
    with pytest.raises(AssetError, match=rf"hero\.json.*{message}"):
        SpriteSheet.load("hero.json")


@pytest.mark.parametrize("encoding", ["cp1252", "utf-16"])
def test_an_atlas_saved_in_another_encoding_keeps_its_names(tmp_path, encoding):
    Image.new("RGBA", (8, 8)).save(tmp_path / "a.png")
    frames = {"frames": {"épée": {"frame": box(0, 0, 8, 8)}}, "meta": {"image": "a.png"}}
    texts = {
        "a.json": json.dumps(frames, ensure_ascii=False),
        "a.xml": '<?xml version="1.0" encoding="UTF-8"?><TextureAtlas imagePath="a.png">'
        '<SubTexture name="épée" x="0" y="0" width="8" height="8"/></TextureAtlas>',
    }
    for name, text in texts.items():
        (tmp_path / name).write_text(text, encoding)
        assert list(SpriteSheet.load(tmp_path / name).names) == ["épée"]
