"""Recognising other languages whose files are also called effects, so that they are refused by name."""

from __future__ import annotations

import re

from klieg.shaders.errors import UnsupportedFeatureError
from klieg.shaders.source.tokens import Source

_COMMENT = re.compile(r"//[^\n]*|/\*.*?(?:\*/|\Z)", re.DOTALL)
#: Each dialect's name, what gives it away, and what a port must change.
_DIALECTS = (
    (
        "ReShade FX",
        re.compile(
            r'(?i:#[ \t]*include[ \t]*["<][^\n">]{0,200}ReShade\w*\.fxh)|\bReShade::|\bui_type\s*=\s*"'
            r"|\bVertexShader\s*=\s*PostProcessVS\s*;|\btexture(?:2D)?\s+\w+\s*\{\s*Width\s*="
        ),
        "declare the picture as a sampler, and write `PixelShader = compile ps_3_0 Name();` in each pass",
    ),
    (
        "OBS Studio's effect language",
        re.compile(
            r"\b(?:vertex|pixel)_shader\s*=\s*\w+\s*\(|\bsampler_state\s+\w+\s*\{|\bmainImage\s*\(\s*VertData\b"
        ),
        "write SamplerState for sampler_state, SV_Target for TARGET, and passes with SetPixelShader",
    ),
)


#: How Direct3D 9's, 10's and 11's compiled effects begin, and XNA's and MonoGame's.
_COMPILED = (
    b"\x01\x09\xff\xfe",
    b"\x01\x10\xff\xfe",
    b"\x01\x20\xff\xfe",
    b"\xcf\x0b\xf0\xbc",
    b"DXBC",
    b"XNB",
    b"MGFX",
)


def compiled_effect(content: bytes | str, name: str) -> UnsupportedFeatureError | None:
    """For a file that did not compile: the error to give instead, if it is not source at all."""
    if isinstance(content, bytes) and content.startswith(_COMPILED):
        return UnsupportedFeatureError("this is a compiled effect; Klieg needs its HLSL source", name)
    return None


def foreign_dialect(source: Source) -> UnsupportedFeatureError | None:
    """For a file that did not compile: the error to give instead, if it is not a Direct3D effect at all."""
    code = _COMMENT.sub(lambda comment: " " * len(comment[0]), source.text)
    for name, sign, cure in _DIALECTS:
        if found := sign.search(code):
            return UnsupportedFeatureError(
                f"this file is in {name}, not Direct3D's effect language, and Klieg does not read that "
                f"dialect. To port it, {cure}",
                *source.locate(found.start()),
            )
    return None
