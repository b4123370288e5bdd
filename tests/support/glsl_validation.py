"""Khronos's reference compiler is stricter than Mesa, as other drivers are."""

import subprocess
from itertools import pairwise

_SUFFIXES = {"vertex": "vert", "geometry": "geom", "pixel": "frag"}


def programs(effect):
    return [each for technique in effect.techniques for pass_ in technique.passes for each in pass_.programs]


def assert_valid_glsl(effects, folder):
    """Run glslangValidator once, over every distinct stage of the compiled effects."""
    files = {}
    for effect in effects:
        for program in programs(effect):
            for stage, suffix in _SUFFIXES.items():
                shader = getattr(program, stage)
                if shader and shader.glsl not in files:
                    files[shader.glsl] = folder / f"{len(files)}.{suffix}"
                    files[shader.glsl].write_text(shader.glsl)
    assert files
    result = subprocess.run(["glslangValidator", *files.values()], capture_output=True, text=True)
    lines = result.stdout.splitlines()
    faults = [f"{before}\n{line}" for before, line in pairwise(lines) if "ERROR" in line]
    assert result.returncode == 0, "\n".join(faults)
