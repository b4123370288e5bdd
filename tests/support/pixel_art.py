"""A sheet of noise, and the picture that a 96 x 96 app should show of it at two pixels a texel."""

import numpy as np

from klieg.engine import PixelCamera

ART = np.random.default_rng(5).integers(1, 256, (16, 32, 3), np.uint8)


def cell(number):
    row, column = divmod(number, 4)
    return ART[8 * row : 8 * row + 8, 8 * column : 8 * column + 8]


def look_at_pixels(app):
    app.camera = PixelCamera(resolution=(48, 48), pixels_per_unit=8)


def canvas():
    return np.zeros((96, 96, 3))


def paste(picture, texels, left, top):
    """`left` and `top` are in texels from the middle of the picture, rightward and upward."""
    (rows, columns), row, column = texels.shape[:2], 48 - 2 * top, 48 + 2 * left
    picture[row : row + 2 * rows, column : column + 2 * columns] = texels.repeat(2, 0).repeat(2, 1)
    return picture
