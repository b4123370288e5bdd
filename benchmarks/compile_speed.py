"""How long the effect compiler takes: cold, from its cache, and for ten times the source.

    python benchmarks/compile_speed.py [--repeats N] [FILE.fx ...]

The effect is generated: lit materials that differ in their numbers, each with its own functions, parameters
and technique, so that all of the source is live. Times are the median processor time of the repeats. It exits
with 1 if a target is missed.
"""

from __future__ import annotations

import argparse
import os
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from klieg.shaders import compile_file

LINES = 500
SLOWEST_COMPILE = 0.3
LEAST_CACHE_GAIN = 20
MOST_GROWTH = 12

COMMON = """\
#define LIGHTS 4
#define SQUARE(x) ((x) * (x))
struct Light { float3 position; float range; float3 color; float3 falloff; };
struct Vertex { float3 position : POSITION; float3 normal : NORMAL; float2 uv : TEXCOORD0; };
struct Pixel { float4 clip : SV_Position; float3 world : WORLD; float3 normal : NORMAL; float2 uv : UV; };
cbuffer Frame { float4x4 ViewProjection; float3 Eye; float Time; Light Lights[LIGHTS]; };
cbuffer Object { float4x4 World; };
SamplerState Smooth { Filter = ANISOTROPIC; AddressU = Wrap; AddressV = Wrap; };
BlendState Opaque { BlendEnable[0] = FALSE; };
static const float Weights[5] = { 0.1, 0.2, 0.4, 0.2, 0.1 };
"""
MATERIAL = """\
Texture2D Map@ < string ResourceName = "map@.dds"; >;
float4 Tint@ : DIFFUSE < string UIName = "Tint"; > = { 1, 0.5, 0.@, 1 };
float Shine@ = 16 + @;
float3 Sway@(float3 position, float3 normal)
{
    float phase = dot(position, float3(0.@, 1.3, 0.7)) + Time;
    float s, c;
    sincos(phase, s, c);
    float2x2 turn = float2x2(c, -s, s, c);
    position.xz = mul(position.xz, turn);
    return position + normal * sin(phase * 2) * 0.0@;
}
Pixel Transform@(Vertex input)
{
    Pixel output = (Pixel)0;
    float4 world = mul(float4(Sway@(input.position, input.normal), 1), World);
    output.world = world.xyz;
    output.clip = mul(world, ViewProjection);
    output.normal = normalize(mul(input.normal, (float3x3)World));
    output.uv = input.uv * @ + frac(Time * 0.1);
    return output;
}
void Shade@(Light light, float3 world, float3 normal, inout float3 diffuse, inout float3 specular)
{
    float3 toLight = light.position - world;
    float reach = length(toLight);
    if (reach > light.range)
        return;
    toLight /= reach;
    float fade = 1 / dot(light.falloff, float3(1, reach, SQUARE(reach)));
    float3 halfway = normalize(toLight + normalize(Eye - world));
    diffuse += light.color * saturate(dot(normal, toLight)) * fade;
    specular += light.color * pow(max(dot(normal, halfway), 0), Shine@) * fade;
}
float4 Color@(Pixel input, uniform bool fogged) : SV_Target
{
    float4 texel = 0;
    [unroll] for (int tap = 0; tap < 5; tap++)
        texel += Map@.Sample(Smooth, input.uv + (tap - 2) * 0.00@) * Weights[tap];
    clip(texel.a - 0.1);
    float3 diffuse = 0.05, specular = 0;
    for (int i = 0; i < LIGHTS; i++)
        Shade@(Lights[i], input.world, normalize(input.normal), diffuse, specular);
    float3 color = texel.rgb * Tint@.rgb * diffuse + specular;
    return float4(fogged ? lerp(color, 0.5, smoothstep(10, 9@, distance(Eye, input.world))) : color, Tint@.a);
}
technique10 Material@ { pass { SetBlendState(Opaque, float4(0, 0, 0, 0), 0xFFFFFFFF);
    SetVertexShader(CompileShader(vs_4_0, Transform@()));
    SetPixelShader(CompileShader(ps_4_0, Color@(true))); } }
"""
IN_A_NEW_PROCESS = """
import sys, time
start = time.process_time()
from klieg.shaders import compile_file
compile_file(sys.argv[1], cache=sys.argv[2] == "True")
print(time.process_time() - start)
"""


def generate(lines: int) -> str:
    count = -(-(lines - COMMON.count("\n")) // MATERIAL.count("\n"))
    return COMMON + "".join(MATERIAL.replace("@", str(number)) for number in range(1, count + 1))


def seconds(action: Callable[[], object]) -> float:
    start = time.process_time()
    action()
    return time.process_time() - start


def in_a_new_process(path: Path, cache: bool) -> float:
    """Imports included, from bytecode as in an installed package."""
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONDONTWRITEBYTECODE"}
    environment["PYTHONPYCACHEPREFIX"] = os.environ["KLIEG_CACHE"]
    command = [sys.executable, "-c", IN_A_NEW_PROCESS, str(path), str(cache)]
    return float(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)


def measure(path: Path, repeats: int) -> tuple[float, float]:
    """Print a file's row, and return its cold and its cached time."""
    compile_file(path)
    in_a_new_process(path, cache=False)
    samples = [
        [seconds(partial(compile_file, path, cache=cache)) for _ in range(repeats)] for cache in (False, True)
    ] + [[in_a_new_process(path, cache) for _ in range(repeats)] for cache in (False, True)]
    times = [statistics.median(each) for each in samples]
    lines = path.read_bytes().count(b"\n")
    print(f"{path.name:<20}{lines:>7}" + "".join(f"{each * 1000:>13.1f}" for each in times))
    return times[0], times[1]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("files", nargs="*", type=Path, help="more effects to time")
    parser.add_argument("--repeats", type=int, default=9)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as folder:
        os.environ["KLIEG_CACHE"] = folder
        paths = [Path(folder, "small.fx"), Path(folder, "large.fx")]
        for path, lines in zip(paths, (LINES, 10 * LINES), strict=True):
            path.write_text(generate(lines))
        print(f"{'':<27}{'in this process':>26}{'in a new process':>26}")
        print(f"{'effect':<20}{'lines':>7}" + f"{'cold ms':>13}{'cached ms':>13}" * 2)
        (cold, cached), (large, _), *_ = [
            measure(each, arguments.repeats) for each in paths + arguments.files
        ]
    print(f"\n{LINES} lines take {cold:.3f} s (target: at most {SLOWEST_COMPILE})")
    print(f"the cache is {cold / cached:.0f} times faster (at least {LEAST_CACHE_GAIN})")
    print(f"ten times the source takes {large / cold:.1f} times as long (at most {MOST_GROWTH})")
    return int(cold > SLOWEST_COMPILE or cold / cached < LEAST_CACHE_GAIN or large / cold > MOST_GROWTH)


if __name__ == "__main__":
    sys.exit(main())
