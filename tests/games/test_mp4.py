import errno
import subprocess
from unittest import mock

import pytest

from klieg.games.command import mp4


def test_colours_survive_in_a_player_that_reads_the_tag_and_in_one_that_assumes_hd(tmp_path):
    film, color = tmp_path / "film.mp4", (40, 200, 60)
    mp4.encode(film, [bytes(color) * 32 * 32] * 2, (32, 32), 60)
    for matrix in ("auto", "bt709"):
        decode = f"-vf scale=in_color_matrix={matrix} -frames:v 1 -f rawvideo -pix_fmt rgb24 -".split()
        pixels = subprocess.run([mp4.require_ffmpeg(), "-i", film, *decode], capture_output=True).stdout
        assert tuple(pixels[:3]) == pytest.approx(color, abs=3)


@pytest.mark.parametrize("code", [errno.EPIPE, errno.EINVAL], ids=["posix", "windows"])
def test_an_encoder_that_stops_early_is_quoted(monkeypatch, tmp_path, code):
    def start(command, stdin, stdout, stderr):
        stderr.write(b"Unknown encoder")
        return mock.Mock(returncode=1, **{"stdin.write.side_effect": OSError(code, "no reader")})

    monkeypatch.setattr(subprocess, "Popen", start)
    with pytest.raises(OSError, match="ffmpeg failed: Unknown encoder"):
        mp4.encode(tmp_path / "film.mp4", [b""], (2, 2), 60)
