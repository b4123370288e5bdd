"""The contract for buffers, textures and targets, on every plugin."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

from klieg.renderer import DeviceError, FeatureError, VertexElement
from klieg.renderer.formats import DEPTH_FORMATS, FORMATS, TARGET_FORMATS
from support.device_effects import box_mask

PLAIN_FORMATS = [
    name
    for name, format in FORMATS.items()
    if not format.compressed and format.number != "depth" and name not in ("rgb10_a2", "rg11b10f")
]


def noise(shape, dtype="u1"):
    return np.random.default_rng(1).integers(0, 128, shape).astype(dtype)


def test_vertices_come_back_as_stored(device):
    data = {"POSITION": noise((5, 3), "f4"), "COLOR": noise((5, 4)), "BLENDINDICES": noise((5, 2), "u2")}
    buffer = device.vertex_buffer(data)
    assert buffer.layout == (
        ("POSITION", "rgb32f", 0),
        ("COLOR", "rgba8", 12),
        ("BLENDINDICES", "rg16ui", 16),
    )
    assert (buffer.count, buffer.stride) == (5, 20)
    for semantic, values in buffer.read().items():
        assert_array_equal(values, data[semantic], strict=True)


def test_writing_some_vertices_or_one_semantic_keeps_the_rest(device):
    buffer = device.vertex_buffer({"POSITION": np.zeros((4, 2)), "PSIZE": [1.0, 2, 3, 4]}, dynamic=True)
    buffer.write({"position": [(5, 6), (7, 8)]}, first=1)
    assert buffer.read()["POSITION"].tolist() == [[0, 0], [5, 6], [7, 8], [0, 0]]
    assert buffer.read()["PSIZE"].ravel().tolist() == [1, 2, 3, 4]
    buffer.resize(6)
    assert buffer.read()["PSIZE"].ravel().tolist() == [0] * 6


def test_indices_keep_their_width(device):
    short, long = device.index_buffer(np.array([0, 1, -1], np.int16)), device.index_buffer([[0, 1, 70000]])
    long.write([9], first=1)
    assert_array_equal(short.read(), np.array([0, 1, 65535], np.uint16), strict=True)
    assert_array_equal(long.read(), np.array([0, 9, 70000], np.uint32), strict=True)


def test_every_plain_texture_format_keeps_its_texels(device):
    for name in PLAIN_FORMATS:
        texels = noise((3, 5, FORMATS[name].channels), FORMATS[name].dtype)
        assert_array_equal(device.texture(texels, format=name).read(), texels, err_msg=name)


@pytest.mark.parametrize(
    ("kind", "shape"),
    [("1d", (5,)), ("buffer", (5,)), ("1d_array", (3, 5)), ("2d_array", (3, 2, 5)), ("cube", (6, 4, 4))],
)
def test_each_layer_of_each_kind_keeps_its_texels(device, kind, shape):
    texels = noise((*shape, 4))
    texture = device.texture(texels, kind=kind)
    layers = [texture.read(layer=layer) for layer in range(texture.layers)]
    assert_array_equal(np.reshape(layers, texels.shape), texels)


def test_part_of_a_volume_can_be_replaced(device):
    texels = noise((3, 4, 5, 2))
    volume = device.texture(texels, kind="3d")
    volume.write(np.full((1, 2, 3, 2), 200, np.uint8), origin=(2, 1, 2))
    texels[2, 1:3, 2:5] = 200
    assert volume.size == (5, 4, 3)
    assert_array_equal(volume.read(), texels)


def test_given_mip_levels_are_kept(device):
    levels = [noise((2, 4, 4)), noise((1, 2, 4)) + 1, noise((1, 1, 4)) + 2]
    texture = device.texture(levels=levels)
    for number, level in enumerate(levels):
        assert_array_equal(texture.read(level=number), level)


def test_generated_mips_are_averages(gl):
    texels = noise((4, 4, 4), "f4")
    texture = gl.texture(texels, mips=True)
    assert texture.levels == 3
    assert_allclose(texture.read(level=1), texels.reshape(2, 2, 2, 2, 4).mean(axis=(1, 3)), atol=1e-3)


def test_block_compressed_textures_decode_with_or_without_the_extension(any_gl):
    # Red and blue end points; the rows pick red, blue, red, blue.
    block = bytes([0x00, 0xF8, 0x1F, 0x00, 0x00, 0x55, 0x00, 0x55])
    texels = any_gl.texture(block, format="bc1", size=(4, 4)).read()
    assert texels[:, 2].tolist() == [[255, 0, 0, 255], [0, 0, 255, 255]] * 2
    cube = any_gl.texture((b"\x80" * 2 + bytes(6) + block) * 6, format="bc3", size=4, kind="cube")
    assert cube.read(layer=5)[1, 0].tolist() == [0, 0, 255, 128]


@pytest.mark.parametrize(
    ("feature", "arguments"),
    [
        ("cube_map_array", {"size": 2, "kind": "cube_array", "layers": 12}),
        ("bc6_bc7", {"size": (4, 4), "format": "bc6h"}),
        ("rgb32_buffer_texture", {"size": 4, "format": "rgb32f", "kind": "buffer"}),
    ],
)
def test_an_optional_texture_is_made_or_refused_by_name(any_gl, feature, arguments):
    if feature in any_gl.features:
        assert not any_gl.texture(**arguments).read().any()
    else:
        with pytest.raises(FeatureError, match=feature) as refusal:
            any_gl.texture(**arguments)
        assert refusal.value.feature == feature


def test_every_target_format_clears(device):
    for name in TARGET_FORMATS:
        format = FORMATS[name]
        target = device.render_target(2, 1, name, depth=None)
        assert not target.read().any()
        target.clear((1, 0, 1, 1))
        one = np.iinfo(format.dtype).max if format.number == "unorm" else 1
        assert target.read().tolist() == [[[one, 0, one, one][: format.channels]] * 2], name


@pytest.mark.parametrize("depth", DEPTH_FORMATS)
def test_every_depth_format_clears(device, depth):
    target = device.render_target(8, 8, None, depth=depth)
    target.clear(depth=0.25, stencil=7, rect=(1, 2, 3, 4))
    assert_allclose(target.read_depth(), np.where(box_mask(1, 2, 4, 6), 0.25, 1), atol=2e-5)
    if "stencil" in depth:
        assert_array_equal(target.read_stencil(), 7 * box_mask(1, 2, 4, 6))


@pytest.mark.parametrize("samples", [1, 4])
def test_rectangles_count_from_the_top_left(device, samples):
    target = device.render_target(8, 8, samples=samples)
    target.clear((1, 0, 0), rect=(1, 0, 3, 2))
    assert_array_equal(target.read()[..., 0], 255 * box_mask(1, 0, 4, 2))
    assert target.read(rect=(3, 1, 2, 2))[..., 0].tolist() == [[255, 0], [0, 0]]


def test_an_srgb_target_stores_encoded_light(device):
    target = device.render_target(1, 1, "rgba8_srgb")
    target.clear((0.5, 0.5, 0.5, 0.2))
    assert_allclose(target.read()[0, 0], [188, 188, 188, 51], atol=1)


def test_attachments_and_layers_clear_one_by_one(device):
    target = device.render_target(2, 2, ["r32f", "r32ui"], kind="cube")
    target.clear([(3,), (4,)])
    target.layer(4).clear([None, (9,)])
    assert [target.read(0, face)[0, 0, 0] for face in range(6)] == [3] * 6
    assert [target.read(1, face)[0, 0, 0] for face in range(6)] == [4, 4, 4, 4, 9, 4]


def test_targets_copy_and_share_depth(device):
    first = device.render_target(2, 2, samples=4)
    sharing, copy = device.render_target(2, 2, depth=first, samples=4), device.render_target(2, 2)
    first.clear((0, 1, 0, 1), depth=0.5, stencil=3)
    first.copy_to(copy, depth=True)
    assert copy.read()[0, 0].tolist() == [0, 255, 0, 255]
    assert copy.read_stencil()[0, 0] == 3
    assert_allclose([copy.read_depth(), sharing.read_depth()], 0.5, atol=1e-6)


def test_a_copy_scales_and_a_target_makes_mips(gl):
    large, small = gl.render_target(8, 8, "r32f", mips=True), gl.render_target(1, 4, "r32f")
    large.clear(8, rect=(0, 0, 8, 2))
    large.copy_to(small)
    large.resolve()
    assert small.read().ravel().tolist() == [8, 0, 0, 0]
    assert large.texture.read(level=3).item() == 2


def test_transfers_are_counted(device):
    device.counters.reset()
    device.texture(noise((2, 3, 4))).read()
    device.vertex_buffer({"POSITION": np.zeros((2, 3))})
    assert (device.counters.uploaded_bytes, device.counters.read_bytes) == (48, 24)


REFUSED = [
    (lambda d: d.vertex_buffer({"POSITION": np.zeros((3, 3)), "NORMAL": np.zeros((2, 3))}), "equally long"),
    (lambda d: d.vertex_buffer({"POSITION": np.zeros((3, 5))}), "1 to 4 numbers"),
    (lambda d: d.vertex_buffer({"POSITION": ["a"]}), "must hold numbers"),
    (lambda d: d.vertex_buffer({"COLOR": [1.0], "color0": [1.0]}), "appears twice"),
    (lambda d: d.vertex_buffer({}), "at least one element"),
    (lambda d: d.vertex_buffer(np.zeros(3)), "dict of arrays"),
    (lambda d: d.vertex_buffer(bytes(10), layout=[VertexElement("POSITION", "rg32f")]), "8-byte vertices"),
    (lambda d: d.vertex_buffer(layout=[("POSITION", "rgb32")], count=1), "Did you mean 'rgb32"),
    (lambda d: d.vertex_buffer(layout=[("POSITION", "rgba32f")], count=2**28), "2 GiB"),
    (lambda d: d.vertex_buffer({"PSIZE": [1.0]}).write({"PSIZE": [1.0, 2]}), "resize it first"),
    (lambda d: d.index_buffer([0.5]), "whole numbers"),
    (lambda d: d.index_buffer([-2]), "do not fit"),
    (lambda d: d.constant_buffer(16).write(bytes(8), offset=12), "do not fit"),
    (lambda d: d.constant_buffer(1 << 30), "at most"),
    (lambda d: d.texture(np.zeros((0, 2, 4))), "empty"),
    (lambda d: d.texture(np.zeros((2, 2, 5))), "1 to 4 channels"),
    (lambda d: d.texture(np.zeros((6, 2, 3, 4)), kind="cube"), "six square faces"),
    (lambda d: d.texture(bytes(15), size=(2, 2)), "takes 16 bytes, not 15"),
    (lambda d: d.texture(size=(1 << 20, 1)), "limit"),
    (lambda d: d.texture(np.zeros((2, 2), np.int32), mips=True), "Mips cannot be generated"),
    (lambda d: d.texture(size=(2, 2)).write(np.zeros((2, 2, 4)), origin=(1, 0)), "do not fit level 0"),
    (lambda d: d.texture(size=(2, 2)).read(level=1), "no level 1"),
    (lambda d: d.render_target(0, 4), "at least 1"),
    (lambda d: d.render_target(4.5, 4), "whole number"),
    (lambda d: d.render_target(1 << 20, 4), "limit"),
    (lambda d: d.render_target(4, 4, samples=1024), "limit"),
    (lambda d: d.render_target(4, 4, ["r8"] * 9), "limit of 8"),
    (lambda d: d.render_target(4, 4, "rgba16float"), "Did you mean 'rgba16f'"),
    (lambda d: d.render_target(4, 4, 8), "format"),
    (lambda d: d.render_target(4, 4, depth=d.render_target(2, 2)), "agree in size"),
    (lambda d: d.render_target(4, 4).clear("red"), "up to four numbers"),
    (lambda d: d.render_target(4, 4).clear(depth=2), "from 0 to 1"),
    (lambda d: d.render_target(4, 4).clear(depth="far"), "from 0 to 1"),
    (lambda d: d.render_target(4, 4).read(rect=(2, 2, 3, 1)), "not within"),
    (lambda d: d.render_target(4, 4, depth=None).read_depth(), "no depth buffer"),
    (lambda d: d.render_target(4, 4).copy_to(None), "RenderTarget"),
    (lambda d: d.present(d.texture(size=(1, 1))), "RenderTarget"),
    (lambda d: d.present(d.render_target(1, 1, "r32ui")), "cannot be presented"),
]


@pytest.mark.parametrize(("call", "message"), REFUSED, ids=[message for _, message in REFUSED])
def test_bad_arguments_are_refused_by_the_call_that_made_them(device, call, message):
    with pytest.raises(DeviceError, match=message):
        call(device)
