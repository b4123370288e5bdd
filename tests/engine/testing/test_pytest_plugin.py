import itertools
import os
import subprocess
import sys

import numpy as np
import pytest
from PIL import Image

from klieg.engine import SavedData, SettingError
from klieg.engine.testing import compare_pictures
from klieg.engine.testing.references import References, file_name

USER_TESTS = """
import os
import numpy as np

def test_square(assert_picture):
    picture = np.zeros((20, 20, 3), np.uint8)
    picture[5:15, 5:15] = int(os.environ["SHADE"])
    assert_picture(picture)
"""


def square(left=10, shade=200):
    picture = np.full((40, 40, 3), 30, np.uint8)
    picture[10:30, left : left + 20] = shade
    return picture


def run_pytest(folder, *arguments, **environment):
    return subprocess.run(
        [sys.executable, "-m", "pytest", "-q", "-p", "no:hypothesispytest", *arguments],
        cwd=folder,
        env={**os.environ, **environment},
        capture_output=True,
        text=True,
        timeout=120,
    )


def test_what_an_eye_would_miss_matches():
    noise = np.random.default_rng(1).integers(-2, 3, (40, 40, 3))
    assert compare_pictures((square() + noise).astype(np.uint8), square())
    assert compare_pictures(square(left=11), square())
    assert compare_pictures(Image.fromarray(square()), square() / 255)


def test_what_an_eye_would_see_does_not():
    assert compare_pictures(square(shade=180), square()).differing == 400
    assert not compare_pictures(square(left=13), square())
    assert not compare_pictures(square(left=11), square(), shift=0)
    assert not compare_pictures(square(shade=(200, 200, 170)), square())
    assert not compare_pictures(np.dstack([square(), np.full((40, 40), 128, np.uint8)]), square())


def test_a_thin_line_is_missed_in_neither_direction():
    lined = square()
    lined[35] = 255
    assert compare_pictures(lined, square()).differing == compare_pictures(square(), lined).differing == 40
    assert compare_pictures(lined, square(), outliers=0.025)


@pytest.mark.parametrize("color", [(255, 255, 255), (200, 40, 40), (115, 115, 115)])
def test_a_small_object_that_is_missing_or_recoloured_fails(color):
    ground = np.random.default_rng(0).integers(97, 103, (360, 640, 3)).astype(np.uint8)
    with_it, recoloured = ground.copy(), ground.copy()
    with_it[200:205, 300:305], recoloured[200:205, 300:305] = color, (40, 90, 200)
    for pair in ((with_it, ground), (ground, with_it), (recoloured, with_it)):
        assert "cluster near x=29" in (compare_pictures(*pair).problem or "").replace("x=30", "x=29")
        assert compare_pictures(*pair, outliers=0.0005)


@pytest.mark.parametrize("size", [11, 24])
def test_every_changed_digit_fails(klieg_app, size):
    score, pictures = klieg_app.hud.text("", size=size), []
    for digit in range(10):
        score.text = f"1{digit}0"
        klieg_app.step()
        pictures.append(klieg_app.screenshot()[:50, :70])
    assert not any(compare_pictures(*pair) for pair in itertools.combinations(pictures, 2))


def test_scattered_differences_pass_while_they_are_faint():
    ground = np.full((180, 320, 3), 100, np.uint8)
    faint, strong = ground.copy(), ground.copy()
    faint[::9, ::9], strong[::18, ::18] = 115, 200
    assert compare_pictures(faint, ground) and not compare_pictures(faint, ground, tolerance=1)
    assert "strongly" in compare_pictures(strong, ground).problem


def test_the_scale_is_oklab_lightness():
    black, white = np.zeros((2, 2), np.uint8), np.full((2, 2), 255, np.uint8)
    assert compare_pictures(black, white).largest == pytest.approx(
        100 * (1.005 ** (1 / 3) - 0.005 ** (1 / 3)), 1e-3
    )


@pytest.mark.parametrize("bad", [square()[:30], np.full((40, 40, 3), np.nan), "frame.png"])
def test_what_cannot_be_compared_is_refused(bad):
    with pytest.raises(SettingError):
        compare_pictures(bad, square())


def test_any_test_name_gives_a_file_name_of_its_own():
    names = ["a[1]", "a[x/y]", "a[x:y]", "../a", "", "long" * 50, "long" * 51]
    files = [file_name(name) for name in names]
    assert len(set(files)) == len(names)
    assert all(0 < len(name) < 100 and not set(name) & set("/\\:") and name[0] != "." for name in files)


def test_a_damaged_or_wrongly_sized_reference_fails_and_is_kept(tmp_path):
    references = References(tmp_path, tmp_path / "failures", "test", update=False)
    (tmp_path / "damaged.png").write_bytes(b"not a picture")
    Image.fromarray(square()[:30]).save(tmp_path / "short.png")
    assert "cannot be read" in references.check(square(), "damaged", {})
    assert "is 40x30" in references.check(square(), "short", {})
    assert (tmp_path / "damaged.png").read_bytes() == b"not a picture"


def test_a_reference_is_missing_then_written_then_broken_then_met(tmp_path):
    (tmp_path / "test_game.py").write_text(USER_TESTS)
    reference = tmp_path / "references/test_game/test_square.png"
    failures = tmp_path / "klieg-failures/test_game"

    missing = run_pytest(tmp_path, SHADE="200")
    assert missing.returncode == 1
    assert "--klieg-update" in missing.stdout
    assert not reference.exists()

    written = run_pytest(tmp_path, "--klieg-update", SHADE="200")
    assert written.returncode == 0
    assert str(reference) in written.stdout

    broken = run_pytest(tmp_path, SHADE="100")
    assert broken.returncode == 1
    assert "100 pixels differ" in broken.stdout
    middles = {path.name: Image.open(path).getpixel((10, 10)) for path in failures.iterdir()}
    assert middles == {
        "test_square.expected.png": (200, 200, 200),
        "test_square.actual.png": (100, 100, 100),
        "test_square.difference.png": (230, 0, 40),
    }

    assert run_pytest(tmp_path, SHADE="201").returncode == 0
    assert not list(failures.iterdir())


def test_an_unrelated_run_loads_nothing_and_leaves_nothing(tmp_path):
    (tmp_path / "test_other.py").write_text(
        "import sys\n"
        "def test_other(request):\n"
        "    assert 'klieg.engine.testing.plugin' in sys.modules\n"
        "    assert not {'numpy', 'PIL', 'OpenGL', 'pyglet', 'klieg.shaders'} & set(sys.modules)\n"
        "    assert not [name for name in request.fixturenames if 'klieg' in name]\n"
    )
    result = run_pytest(tmp_path, "-p", "no:cacheprovider", PYTHONDONTWRITEBYTECODE="1")
    assert result.returncode == 0, result.stdout
    assert "klieg" not in result.stdout
    assert [path.name for path in tmp_path.iterdir()] == ["test_other.py"]


def test_the_app_fixture_draws_and_keeps_saved_data_apart(klieg_app, klieg_data_dir):
    klieg_app.scene.background = "#336699"
    klieg_app.step()
    assert klieg_app.screenshot().shape == (180, 320, 4)
    assert tuple(klieg_app.screenshot()[0, 0]) == (51, 102, 153, 255)
    assert SavedData("game").path.is_relative_to(klieg_data_dir)
