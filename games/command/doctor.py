"""`klieg doctor`: what this machine offers, and the cure for what is missing."""

from __future__ import annotations

import argparse
import importlib.util
import os
from typing import TYPE_CHECKING, Any

from klieg.games.command import mp4

if TYPE_CHECKING:
    from klieg.renderer import Device

_LIBRARIES = ("klieg", "numpy", "PyOpenGL", "pyglet", "pillow", "pyrr", "trimesh")
#: Each extra's module, and what it is for.
_EXTRAS = {
    "physics": ("rapier3d", "rigid bodies and characters"),
    "draco": ("DracoPy", "Draco-compressed glTF"),
    "meshopt": ("meshopt", "meshopt-compressed glTF"),
    "ktx2": ("opengl_basisu", "KTX2 textures"),
    "fbx": ("ufbx", "FBX models"),
    "fonts": ("manimgx_fonts", "text in other scripts"),
    "build": ("PyInstaller", "`klieg build`"),
}
_SWITCHES = ("KLIEG_GL_", "MESA_", "LIBGL_", "GALLIUM_")
_TEST_EFFECT = """
float4 Color;
float4 VS(uint id : SV_VertexID) : SV_Position { return float4(id == 2 ? 3 : -1, id == 1 ? 3 : -1, 0, 1); }
float4 PS() : SV_Target { return Color; }
technique10 Test { pass {
    SetVertexShader(CompileShader(vs_4_0, VS()));
    SetPixelShader(CompileShader(ps_4_0, PS()));
} }
"""


def register(subparsers: Any) -> None:
    """Add `doctor` to the command."""
    parser = subparsers.add_parser(
        "doctor", help="report the driver and what is missing", description=__doc__
    )
    parser.add_argument("--gpu", help="the adapter to test: its number, part of its name, or 'software'")
    parser.set_defaults(run=_run)


def _run(arguments: argparse.Namespace) -> int:
    _report_software()
    draws = _report_graphics(arguments.gpu)
    _report_window()
    print("\nExtras")
    for extra, (module, purpose) in _EXTRAS.items():
        present = importlib.util.find_spec(module) is not None
        _row(extra, "installed" if present else f'missing; for {purpose}: pip install "klieg[{extra}]"')
    _row("video", mp4.find_ffmpeg() or f"missing; for --out FILE.mp4, {mp4.HOW_TO_GET_FFMPEG}")
    print("\nKlieg can draw here." if draws else "\nKlieg cannot draw here: see Graphics above.")
    return 0 if draws else 1


def _row(label: str, text: object) -> None:
    print(f"  {label:22}{text}".replace("\n", "\n" + " " * 24))


def _report_software() -> None:
    import platform
    from importlib import metadata

    from klieg.renderer import renderers

    print("Software")
    _row("Python", f"{platform.python_version()} on {platform.system()} {platform.machine()}")
    for library in _LIBRARIES:
        try:
            _row(library, metadata.version(library))
        except metadata.PackageNotFoundError:
            _row(library, f"missing: pip install {library}")
    _row("renderers", ", ".join(renderers()))
    for name in sorted(os.environ):
        if name.startswith(_SWITCHES):
            _row("environment", f"{name}={os.environ[name]}")


def _report_graphics(gpu: str | None) -> bool:
    from klieg.renderer import FEATURES, KliegError, create_device, gpus

    print("\nGraphics")
    try:
        with create_device(headless=True, gpu=gpu) as device:
            info, limits = device.info, device.limits
            _row("driver", f"{info.renderer}, {info.vendor}")
            _row("OpenGL", info.version)
            if info.software:
                _row("speed", "the CPU draws. If this machine has a GPU, install its driver.")
            for number, name in enumerate(gpus()):
                _row(f"gpu={number}", name)
            _row("limits", f"{limits.texture_size}-pixel textures, {limits.samples} samples")
            _draw_test_picture(device)
            _row("test picture", "correct")
            print("\nOptional features")
            for feature, without in FEATURES.items():
                _row(feature, "in use" if feature in device.features else f"missing: {without}")
    except KliegError as error:
        _row("FAILED", error)
        return False
    return True


def _draw_test_picture(device: Device) -> None:
    from klieg.renderer import DeviceError

    effect = device.compile_effect(_TEST_EFFECT)
    effect["Color"] = (0.2, 0.4, 0.6, 1)
    target = device.render_target(4, 4)
    device.draw(effect.techniques[0].passes[0], target=target, count=3)
    pixels = target.read().astype(int)
    if abs(pixels - (51, 102, 153, 255)).max() > 1:
        raise DeviceError(
            f"The test picture is {pixels[0, 0].tolist()}, not [51, 102, 153, 255]. Update the driver."
        )


def _report_window() -> None:
    from klieg.renderer import KliegError, create_device

    print("\nWindow")
    try:
        with create_device(headless=False, size=(160, 90), title="klieg doctor") as device:
            assert device.window is not None
            _row("driver", f"{device.info.renderer}, OpenGL {device.info.version}")
            _row("pixel ratio", f"{device.window.pixel_ratio:g}")
    except KliegError as error:
        _row("unavailable", error)
