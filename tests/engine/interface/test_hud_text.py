import random

import numpy as np
import pytest
from uniseg.linebreak import line_break_units

from klieg.engine.interface.hud import fonts, segments
from klieg.engine.interface.hud.atlas import GlyphAtlas, Style
from klieg.engine.interface.hud.typesetting import Block, character_spans

STYLE = Style(("sans",), 20, False)


def lines_of(text, width):
    return Block(GlyphAtlas(), STYLE, "")._wrapped(text, width)


def ink_columns(block):
    rows = block.layer((1, 1, 1, 1))
    return rows[:, 0].min(), (rows[:, 0] + rows[:, 2]).max()


def left_to_right(line):
    """The characters in the order of their places on the screen."""
    spans = character_spans(GlyphAtlas(), STYLE, line)
    return "".join(line[at] for at in sorted(range(len(line)), key=lambda at: sum(spans[at])))


def test_the_short_cuts_break_where_the_whole_algorithm_does():
    rng = random.Random(1)
    for _ in range(300):
        text = "".join(rng.choices('aab  é1.,!-/("%$\xa0日本。「」のっー\u200b', k=12))
        assert segments.unbreakable_parts(text) == list(line_break_units(text)), text


@pytest.mark.parametrize("width", [61, 85, 130])
def test_japanese_and_thai_lines_neither_start_nor_end_wrongly(width):
    for text in ("村の「コーヒーショップ」で、ちょっと待った。", "แม่น้ำเจ้าพระยาไหลผ่านที่นี่"):
        lines = lines_of(text, width)
        assert "".join(lines) == text
        assert len(lines) > 1
        assert not [line for line in lines if line[0] in "」ーッっょョ、。่้ำีาะ" or line[-1] in "「เแไ"]


def test_lines_break_after_hyphens_and_never_at_a_no_break_space():
    assert lines_of("well-known 10\xa0km", 85) == ["well-", "known", "10\xa0km"]


@pytest.mark.parametrize(
    ("line", "shown"),
    [
        ("ab אב ★ גד cd", "ab דג ★ בא cd"),
        ("אב ab ★ cd גד!", "!דג ab ★ cd בא"),
        ("אב 12 ✓ 日本", "日本 ✓ 12 בא"),
    ],
)
def test_mixed_directions_keep_their_order_across_fonts(line, shown):
    assert left_to_right(line) == shown


def test_a_soft_hyphen_shows_only_where_the_line_breaks():
    def rows(text, width):
        return Block(GlyphAtlas(), STYLE, text, width=width).layer((1, 1, 1, 1))[:, :4].tolist()

    assert rows("sun\xadflower", 70) == rows("sun-\nflower", 70)
    assert rows("sun\xadflower\xad", 200) == rows("sunflower", 200)


def test_a_paragraph_aligns_with_the_side_that_it_starts_on():
    assert ink_columns(Block(GlyphAtlas(), STYLE, "אב cd", width=300, align=None))[0] > 200
    assert ink_columns(Block(GlyphAtlas(), STYLE, "cd אב", width=300, align=None))[1] < 100


def test_a_space_after_an_emoji_is_an_ordinary_one():
    (_, (start, end), _), plain = (character_spans(GlyphAtlas(), STYLE, each) for each in ("🎲 א", " "))
    assert abs(end - start) == pytest.approx(plain[0][1], abs=1)


@pytest.mark.parametrize("shaping", [True, False])
def test_right_to_left_text_is_drawn_reversed_with_or_without_raqm(make_klieg_app, monkeypatch, shaping):
    if not shaping:
        monkeypatch.setattr(fonts, "can_shape", lambda: False)
    app = make_klieg_app(size=(160, 40))
    app.scene.background = "black"
    text = app.hud.text(margin=2, shadow=False, size=24)

    def shapes(characters):
        text.text = characters
        app.step()
        ink = app.screenshot()[..., 0].astype(float).sum(axis=0)
        return [part.sum() for part in np.split(ink, np.flatnonzero(ink == 0)) if part.any()]

    alone = [shapes(each)[0] for each in "ש★ו"]
    assert shapes("ו ★ ש") == pytest.approx(alone, rel=0.05)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("character", "漢あ한🎲தবԱ")
def test_the_fonts_extra_covers_more_scripts(character):
    assert "manimgx" in fonts.face_for(("sans",), False, character)
