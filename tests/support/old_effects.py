"""Pieces of Direct3D 9 effects, and a scene that shows a known picture."""

import warnings

import numpy as np

from klieg.engine import Billboards, Texture
from support.flat_views import look_flat

NOISE = np.random.default_rng(5).integers(0, 256, (96, 96, 3), np.uint8)
PLACE = """
float4x4 ToClip : WORLDVIEWPROJECTION;
float4 Place(float4 p : POSITION, inout float2 uv : TEXCOORD0) : POSITION { return mul(p, ToClip); }
"""
#: As FX Composer's and MikuMikuEffect's quads are: with the half-texel correction.
COVER = """
float2 Size : VIEWPORTPIXELSIZE;
float4 Cover(float4 p : POSITION, inout float2 uv : TEXCOORD0, uniform float2 size) : POSITION
{ uv += 0.5 / size; return p; }
float4 Copy(float2 uv : TEXCOORD0, uniform sampler source) : COLOR { return tex2D(source, uv); }
float4 Paint(uniform float4 color) : COLOR { return color; }
float4 Blue = {0, 0, 1, 0};
float Far = 1;
"""


def sampled(name, notes="", semantic="", states="MinFilter = LINEAR; MagFilter = LINEAR; MipFilter = POINT;"):
    """A texture, and its sampler `{name}S`."""
    return f"""texture {name} {semantic and ":"} {semantic} < {notes} >;
    sampler {name}S = sampler_state {{
        Texture = <{name}>; AddressU = CLAMP; AddressV = CLAMP; {states} }};\n"""


def target(name, notes=""):
    return sampled(name, notes, "RENDERCOLORTARGET")


def a_pass(name, script, pixel, vertex="Cover(Size)", states=""):
    return f"""pass {name} < string Script = "{script}"; > {{
        VertexShader = compile vs_3_0 {vertex}; PixelShader = compile ps_3_0 {pixel}; {states} }}\n"""


def technique(script, *passes):
    return f'technique Main < string Script = "{script}"; > {{ {"".join(passes)} }}\n'


def surface(declarations, color):
    """A material whose pixel shader returns an expression, which may use `uv`."""
    return f"""{PLACE}{declarations}
    float4 Shade(float2 uv : TEXCOORD0) : COLOR {{ return {color}; }}
    technique Main {{ pass {{
        VertexShader = compile vs_3_0 Place(); PixelShader = compile ps_3_0 Shade(); }} }}"""


def show_noise(app):
    """NOISE, texel for pixel."""
    look_flat(app)
    app.scene.add(Billboards([(0, 0, 0)], Texture(NOISE, filter="point"), sizes=8))


def warnings_of(app, frames=2):
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        app.step(frames)
    return [str(each.message) for each in caught]
