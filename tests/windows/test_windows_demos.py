import numpy as np
import pytest
from PIL import Image

from klieg.games.command import main
from klieg.games.command.launch import GAMES, demos


@pytest.mark.parametrize(
    ("verb", "name"), [*(("demo", name) for name in demos()), *(("play", name) for name in GAMES)]
)
def test_it_draws_a_picture_in_a_window(verb, name, tmp_path, klieg_data_dir):
    out = tmp_path / "größe 雪.png"
    assert main([verb, name, "--size", "160x90", "--frames", "3", "--out", str(out)]) == 0
    picture = np.asarray(Image.open(out).convert("RGB"))
    assert len(np.unique(picture.reshape(-1, 3) // 16, axis=0)) > 15
