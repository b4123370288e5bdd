"""Process start to the first headless picture of a lit cube, with warm caches, beside Panda3D."""

from __future__ import annotations

import os
import statistics
import subprocess
import sys
import time

PROGRAMS = {
    "klieg": """
from klieg.engine import App, DirectionalLight, Material, Mesh
app = App(size=(1280, 720), headless=True)
app.scene.add(DirectionalLight())
app.scene.spawn(Mesh.box(), Material(color="#c33", shading="gouraud"))
app.step()
pixels = app.screenshot()
assert pixels[360, 640, 0] > pixels[0, 0, 0]
print(flush=True)
""",
    "panda3d": """
from panda3d.core import DirectionalLight, load_prc_file_data
load_prc_file_data("", "load-display p3headlessgl\\naudio-library-name null\\nwin-size 1280 720")
from direct.showbase.ShowBase import ShowBase
base = ShowBase(windowType="offscreen")
base.render.set_light(base.render.attach_new_node(DirectionalLight("sun")))
cube = base.loader.load_model("models/box")
cube.reparent_to(base.render)
cube.set_pos(-0.5, 5, -0.5)
base.graphicsEngine.render_frame()
pixels = bytes(base.win.get_screenshot().get_ram_image_as("RGB"))
assert pixels[(360 * 1280 + 640) * 3 :][:3] != pixels[:3]
print(flush=True)
""",
}
RUNS = 15
# An installed package has its bytecode; an editable one gets it from the first run.
WARM = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}


def seconds_to_picture(program: str) -> float:
    start = time.perf_counter()
    command = [sys.executable, "-c", program]
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=WARM) as process:
        if not process.stdout or not process.stdout.readline():
            sys.exit(f"this failed:{program}")
        return time.perf_counter() - start


def main() -> None:
    runs = [
        {name: seconds_to_picture(program) for name, program in PROGRAMS.items()} for _ in range(RUNS + 1)
    ][1:]
    medians = {name: statistics.median(run[name] for run in runs) for name in PROGRAMS}
    for name, seconds in medians.items():
        print(f"{name}: {seconds * 1000:.0f} ms")
    print(f"klieg / panda3d: {medians['klieg'] / medians['panda3d']:.2f}")


if __name__ == "__main__":
    main()
