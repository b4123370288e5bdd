"""A head-on orthographic view, in which a metre is a whole number of pixels."""

import numpy as np

from klieg.engine import OrthographicCamera


def look_flat(app, height=8.0):
    """Look along -Z from z = 10. Returns the world x and y of each pixel's centre."""
    app.camera = OrthographicCamera((0, 0, 10), height=height, near=1, far=21)
    app.scene.background = "black"
    columns, rows = app.size
    metres = height / rows
    across, down = np.arange(columns) + 0.5 - columns / 2, np.arange(rows) + 0.5 - rows / 2
    return np.meshgrid(across * metres, -down * metres)


def after(app, frames=1, dt=1 / 60):
    """The picture after so many steps, as floats."""
    app.step(frames, dt)
    return app.screenshot()[..., :3].astype(float)
