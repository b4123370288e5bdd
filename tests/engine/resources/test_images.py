import io
import struct
import zlib

import numpy as np
import pytest
from PIL import Image

from klieg.engine import AssetError
from klieg.engine.resources.images.reading import read_image
from klieg.engine.resources.meshes.tangents import tangents
from support.gltf_files import SQUARE, SQUARE_INDICES, SQUARE_UVS, encoded

PIXELS = np.random.default_rng(1).integers(256, size=(5, 7, 4), dtype=np.uint8)


def saved(image, format="PNG", **options):
    stream = io.BytesIO()
    image.save(stream, format, **options)
    return stream.getvalue()


def dds(width, height, body, *, mips=1, depth=0, caps=0, fourcc=b"DX10", dx10=(), masks=(0,) * 5, flags=4):
    header = struct.pack("<4s7I44x", b"DDS ", 124, 0, height, width, 0, depth, mips)
    header += struct.pack("<2I4s5I2I12x", 32, flags, fourcc, *masks, 0, caps)
    return header + (struct.pack("<5I", *dx10, 0) if dx10 else b"") + body


@pytest.mark.parametrize(
    ("format", "options", "channels"),
    [
        ("PNG", {}, 4),
        ("WEBP", {"lossless": True, "exact": True}, 4),
        ("TGA", {}, 4),
        ("TGA", {"compression": "tga_rle", "orientation": 1}, 3),
        ("BMP", {}, 3),
        ("DDS", {}, 4),
        ("DDS", {}, 3),
    ],
)
def test_lossless_formats_keep_every_pixel_of_an_odd_size(tmp_path, format, options, channels):
    path = tmp_path / "wrongly named.JPG"
    path.write_bytes(encoded(PIXELS[..., :channels], format, **options))
    image = read_image(path)
    assert (image.kind, image.format, image.size) == ("2d", "rgba8", (7, 5))
    assert np.array_equal(image.pixels[..., :channels], PIXELS[..., :channels])
    assert image.has_alpha == (channels == 4)


@pytest.mark.parametrize("mode", ["RGB", "CMYK"])
def test_jpeg(mode):
    image = Image.new("RGB", (9, 9), (200, 90, 30)).convert(mode)
    assert np.allclose(read_image(saved(image, "JPEG", quality=95)).pixels, (200, 90, 30, 255), atol=3)


def test_grey_palette_and_16_bit():
    assert read_image(saved(Image.new("L", (1, 1), 70))).pixels.tolist() == [[[70, 70, 70, 255]]]
    assert read_image(saved(Image.new("LA", (1, 1), (70, 9)))).pixels.tolist() == [[[70, 70, 70, 9]]]
    palette = Image.new("P", (2, 1))
    palette.putpalette([1, 2, 3, 4, 5, 6])
    palette.putpixel((1, 0), 1)
    assert read_image(saved(palette, transparency=1)).pixels.tolist() == [[[1, 2, 3, 255], [4, 5, 6, 0]]]
    deep = read_image(saved(Image.fromarray(np.array([[300, 32768]], np.uint16))))
    assert deep.format == "rgba16" and deep.pixels[0, :, 1].tolist() == [300, 32768]
    assert deep.as_color().pixels[0, 1].tolist() == pytest.approx([0.214, 0.214, 0.214, 1], abs=1e-3)


def test_arrays_and_pillow_images():
    assert np.array_equal(read_image(Image.fromarray(PIXELS)).pixels, PIXELS)
    assert np.array_equal(read_image(PIXELS.astype(int)[::-1]).pixels, PIXELS[::-1])
    floats = read_image(np.full((2, 3), 4.5))
    assert (floats.format, floats.srgb, floats.pixels[0, 0].tolist()) == (
        "rgba32f",
        False,
        [4.5, 4.5, 4.5, 1],
    )


def test_radiance_flat_and_run_length_coded():
    header = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\n\n%sY 2 +X 8\n"
    flat = bytes([128, 64, 32, 130]) * 8
    coded = bytes([2, 2, 0, 8, 136, 128, 8, *range(8), 136, 0, 136, 136])
    image = read_image(header % b"-" + flat + coded)
    assert image.pixels[0, 3].tolist() == [2, 1, 0.5, 1]
    assert image.pixels[1, 5].tolist() == [128, 5, 0, 1]
    assert np.array_equal(read_image(header % b"+" + flat + coded).pixels, image.pixels[::-1])
    with pytest.raises(AssetError, match="truncated"):
        read_image(header % b"-" + flat + coded[:-3])


def test_dds_block_compression_with_mips():
    red, blue = struct.pack("<2HI", 0xF800, 0, 0), struct.pack("<2HI", 0x001F, 0, 0)
    image = read_image(dds(6, 4, red + blue + blue + red, mips=3, fourcc=b"DXT1"))
    assert (image.format, image.as_color().format, image.levels) == (
        "bc1",
        "bc1_srgb",
        (red + blue, blue, red),
    )
    levels = image.decompressed().levels
    assert [level.shape[:2] for level in levels] == [(4, 6), (2, 3), (1, 1)]
    assert levels[0][0, [3, 4]].tolist() == [[255, 0, 0, 255], [0, 0, 255, 255]]


@pytest.mark.parametrize(
    ("kind", "layers", "header"),
    [
        ("2d_array", 3, {"dx10": (29, 3, 0, 3)}),
        ("cube", 6, {"dx10": (28, 3, 4, 1)}),
        ("cube_array", 12, {"dx10": (28, 3, 4, 2)}),
        (
            "cube",
            6,
            {
                "fourcc": bytes(4),
                "flags": 0x41,
                "caps": 0xFE00,
                "masks": (32, 255, 255 << 8, 255 << 16, 255 << 24),
            },
        ),
    ],
)
def test_dds_layers_are_regrouped_by_mip(kind, layers, header):
    body = b"".join(bytes([layer]) * 16 + bytes([100 + layer]) * 4 for layer in range(layers))
    image = read_image(dds(2, 2, body, mips=2, **header))
    assert (image.kind, image.layers, image.srgb) == (kind, layers, kind == "2d_array" or None)
    assert image.levels[0][:, 1, 1, 0].tolist() == list(range(layers))
    assert image.levels[1][:, 0, 0, 3].tolist() == list(range(100, 100 + layers))


def test_dds_volume_and_packed_pixels():
    volume = read_image(dds(2, 2, np.arange(9, dtype="<f2").tobytes(), mips=2, depth=2, dx10=(54, 4, 0, 1)))
    assert (volume.kind, volume.size, volume.format) == ("3d", (2, 2, 2), "rgba16f")
    assert volume.levels[0][1, 0, 1].tolist() == [5, 0, 0, 1] and volume.levels[1][0, 0, 0, 0] == 8
    assert read_image(dds(1, 1, struct.pack("<H", 0xF81F), dx10=(85, 3, 0, 1))).pixels.tolist() == [
        [[255, 0, 255, 255]]
    ]
    small_floats = struct.pack("<I", 15 << 6 | 16 << 17 | 14 << 27)
    assert read_image(dds(1, 1, small_floats, dx10=(26, 3, 0, 1))).pixels.tolist() == [[[1, 2, 0.5, 1]]]


def huge_png():
    data = bytearray(encoded(PIXELS))
    data[16:24] = struct.pack(">2I", 100_000, 100_000)
    data[29:33] = struct.pack(">I", zlib.crc32(data[12:29]))
    return bytes(data)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "empty"),
        (b"just some text, and no picture", "not a PNG"),
        (encoded(PIXELS)[:80], "truncated"),
        (huge_png(), "claims 100000 x 100000"),
        (dds(64, 64, bytes(10), fourcc=b"DXT5"), "truncated"),
        (dds(2**20, 2**20, b"", fourcc=b"DXT5"), "limit"),
        (dds(4, 4, bytes(99), mips=2**30, fourcc=b"DXT1"), "mips"),
        (dds(4, 4, bytes(99), dx10=(28, 3, 0, 2**30)), "array layers"),
        (dds(4, 4, bytes(99), fourcc=b"YUY2"), "YUY2"),
        (b"#?RADIANCE\n\n-Y 900000 +X 900000\n", "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_name_the_file_and_the_fault(tmp_path, data, message):
    (tmp_path / "wall.png").write_bytes(data)
    with pytest.raises(AssetError, match=f"wall.png: .*{message}"):
        read_image(tmp_path / "wall.png")


def test_tangents_follow_u_and_their_sign_points_up_the_image():
    normals, uvs = np.tile((0, 0, 1), (4, 1)), np.array(SQUARE_UVS)
    assert np.allclose(tangents(np.array(SQUARE), normals, uvs, SQUARE_INDICES), (1, 0, 0, 1))
    assert np.allclose(tangents(np.array(SQUARE), normals, uvs * (-1, 1), SQUARE_INDICES), (-1, 0, 0, -1))
    without_uvs = tangents(np.array(SQUARE), normals, uvs * 0, SQUARE_INDICES)
    assert np.allclose(np.linalg.norm(without_uvs[:, :2], axis=1), 1)
