"""Encoding pictures as an MP4 file, with ffmpeg."""

from __future__ import annotations

import errno
import importlib.util
import shutil
from collections.abc import Iterable
from pathlib import Path

from klieg.shaders import KliegError

HOW_TO_GET_FFMPEG = 'install ffmpeg, or the `video` extra: pip install "klieg[video]"'


def find_ffmpeg() -> str | None:
    """The system's own, or else the copy that the `video` extra brings."""
    if found := shutil.which("ffmpeg"):
        return found
    if importlib.util.find_spec("imageio_ffmpeg") is None:
        return None
    import imageio_ffmpeg

    try:
        return str(imageio_ffmpeg.get_ffmpeg_exe())
    except RuntimeError:  # The package has no binary for this platform.
        return None


def require_ffmpeg() -> str:
    if (found := find_ffmpeg()) is None:
        raise KliegError(f"writing .mp4 needs ffmpeg. Save a .gif instead, or {HOW_TO_GET_FFMPEG}")
    return found


def encode(path: Path, frames: Iterable[bytes], size: tuple[int, int], rate: int) -> None:
    """Each frame is rows of 8-bit RGB. Raises OSError, with ffmpeg's words, if it fails."""
    import subprocess
    import tempfile

    source = f"-f rawvideo -pix_fmt rgb24 -s {size[0]}x{size[1]} -r {rate} -i -".split()
    # No codec is named, so a build without H.264 uses what it has. Each codec reads one of the qualities.
    settings = ["-pix_fmt", "yuv420p", "-crf", "16", "-q:v", "2"]
    # Players take an untagged HD film for BT.709, and ffmpeg would convert with BT.601.
    settings += ["-vf", "scale=out_color_matrix=bt709:out_range=tv", "-color_range", "tv"]
    settings += ["-colorspace", "bt709", "-color_primaries", "bt709", "-color_trc", "iec61966-2-1"]
    command = [require_ffmpeg(), "-y", "-loglevel", "error", *source, *settings, f"file:{path}"]
    with tempfile.TemporaryFile() as log:
        encoder = subprocess.Popen(command, stdin=subprocess.PIPE, stdout=log, stderr=log)
        assert encoder.stdin is not None
        try:
            for frame in frames:
                try:
                    encoder.stdin.write(frame)
                except OSError as error:
                    # Its log says why it stopped reading. Windows calls a broken pipe EINVAL.
                    if error.errno not in (errno.EPIPE, errno.EINVAL):
                        raise
                    break
        finally:
            encoder.communicate()
        if encoder.returncode:
            log.seek(0)
            raise OSError(f"ffmpeg failed: {log.read().decode(errors='replace').strip()}")
