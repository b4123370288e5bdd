"""After a discard, a GPU need not give right derivatives, so built-in materials sample before it."""

import re

import numpy as np
import pytest

from klieg.engine import (
    DirectionalLight,
    ExtendedMaterial,
    FurMaterial,
    Material,
    Mesh,
    PaletteMaterial,
    Texture,
    WireframeMaterial,
)

DERIVATIVES = {"texture", "textureProj", "dFdx", "dFdy", "fwidth"}
IMAGE = Texture(np.full((2, 2, 4), 200, np.uint8))
MAPS = ("texture", "normal_map", "emissive_map", "occlusion_map", "clearcoat_normal_map", "transmission_map")
CUT_OUT = {"texture": IMAGE, "normal_map": IMAGE.tiled(uv_set=1), "alpha_cutoff": 0.5, "flat_shading": True}


def after_discard(glsl):
    """The functions that run after the first discard, following calls from main; None if there is none."""
    bodies = dict(re.findall(r"^\w+ (\w+)\([^\n]*\) \{\n(.*?)^\}", glsl, re.S | re.M))

    def run(function):
        for word in re.findall(r"\bdiscard\b|\w+(?=\()", bodies[function]):
            yield from run(word) if word in bodies and word != function else [word]

    words = list(run("main"))
    return set(words[words.index("discard") :]) if "discard" in words else None


def late_derivatives(app, material, monkeypatch):
    backend, pixel_shaders = app.device._backend, []
    create = backend.create_program

    def record(program, *others):
        pixel_shaders.append(program.pixel and after_discard(program.pixel.glsl))
        return create(program, *others)

    monkeypatch.setattr(backend, "create_program", record)
    app.scene.add(DirectionalLight(shadows=True, shadow_resolution=32))
    app.scene.spawn(Mesh.box(), material)
    app.step()
    discarding = [calls for calls in pixel_shaders if calls]
    assert discarding
    return set.union(*discarding) & DERIVATIVES


@pytest.mark.parametrize(
    "make",
    [
        lambda: Material(shading="pbr", clearcoat=1, transmission=1, **dict.fromkeys(MAPS, IMAGE) | CUT_OUT),
        lambda: FurMaterial(shells=1, **CUT_OUT),
        lambda: WireframeMaterial(**CUT_OUT),
        lambda: PaletteMaterial([Material(texture=IMAGE)], **CUT_OUT),
    ],
    ids=["pbr", "fur", "wireframe", "palette"],
)
def test_nothing_is_sampled_after_a_discard(app, make, monkeypatch):
    assert not late_derivatives(app, make(), monkeypatch)


@pytest.mark.parametrize(
    ("cut", "late"), [("pixel.visible = pixel.uv.x > 0.5", False), ("clip(pixel.uv.x)", True)]
)
def test_a_hook_may_sample_after_it_has_made_a_hole(app, tmp_path, monkeypatch, cut, late):
    (tmp_path / "holes.fx").write_text(f"""
        #define KLIEG_SURFACE Cut
        #define KLIEG_COLOR Tint
        #include <klieg/standard.fx>
        KLIEG_MAP(Dirt)
        void Cut(inout KliegSurface surface, inout KliegPixel pixel) {{ {cut}; }}
        void Tint(inout float3 color, KliegSurface surface, inout KliegPixel pixel)
        {{ color *= KLIEG_SAMPLE(Dirt, pixel.uv).rgb; }}""")
    assert bool(late_derivatives(app, ExtendedMaterial(tmp_path / "holes.fx"), monkeypatch)) == late
