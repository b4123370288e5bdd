"""GLSL functions for the operations that GLSL 3.30 lacks, defines otherwise or leaves undefined.

In a template, T is the operands' type, and F, I and U are the float, int and uint types of the same size.
"""

from __future__ import annotations

import re

from klieg.shaders.glsl.module import Module
from klieg.shaders.glsl.values import call
from klieg.shaders.typed.types import Numeric, vector

_TEMPLATES = {
    "fmod": "T @(T a, T b) { return a - b * trunc(a / b); }",
    # Shader models 1 to 3 make 0 * infinity 0, and no other product of their numbers is NaN.
    "product": "T @(T x) { return mix(x, T(0.0), isnan(x)); }",
    # Perlin's gradient noise, from -1 to 1, for texture shaders.
    "noise": """float @(vec3 p) {
        vec3 f = fract(p), s = f * f * f * (f * (f * 6.0 - 15.0) + 10.0); float sum = 0.0;
        for (int i = 0; i < 8; i++) {
        ivec3 corner = ivec3(i, i >> 1, i >> 2) & 1;
        uvec3 h = uvec3(ivec3(floor(p)) + corner) * 1664525u + 1013904223u;
        h.x += h.y * h.z; h.y += h.z * h.x; h.z += h.x * h.y; h ^= h >> 16;
        h.x += h.y * h.z; h.y += h.z * h.x; h.z += h.x * h.y;
        vec3 w = mix(1.0 - s, s, vec3(corner));
        sum += w.x * w.y * w.z * dot(normalize(vec3(h >> 16) - 32767.5), f - vec3(corner)); }
        return sum * 1.15; }""",
    # Abramowitz and Stegun, 4.4.46. Drivers' own versions are good to three or four digits only.
    "acos": """T @(T x) {
        T a = abs(x);
        T r = sqrt(1.0 - a) * (1.5707963 + a * (-0.2145988 + a * (0.08897899 + a * (-0.0501743
        + a * (0.03089188 + a * (-0.01708813 + a * (0.00667009 - a * 0.00126249)))))));
        return r + (1.0 - step(0.0, x)) * (3.14159265 - 2.0 * r); }""",
    "normalize": "T @(T v) { return v * inversesqrt(max(dot(v, v), 1.2e-38)); }",
    "lit": """vec4 @(T l, T h, T m) {
        return vec4(1.0, max(l, 0.0), l < 0.0 || h <= 0.0 ? 0.0 : pow(h, m), 1.0); }""",
    "dst": "T @(T a, T b) { return T(1.0, a.y * b.y, a.z, b.w); }",
    "countbits": """U @(T x) {
        U v = U(x); v -= (v >> 1) & 0x55555555u; v = (v & 0x33333333u) + ((v >> 2) & 0x33333333u);
        return (((v + (v >> 4)) & 0x0f0f0f0fu) * 0x01010101u) >> 24; }""",
    "reversebits": """T @(T x) {
        U v = U(x);
        v = ((v >> 1) & 0x55555555u) | ((v & 0x55555555u) << 1);
        v = ((v >> 2) & 0x33333333u) | ((v & 0x33333333u) << 2);
        v = ((v >> 4) & 0x0f0f0f0fu) | ((v & 0x0f0f0f0fu) << 4);
        v = ((v >> 8) & 0x00ff00ffu) | ((v & 0x00ff00ffu) << 8);
        return T((v >> 16) | (v << 16)); }""",
    # A right shift of a negative int fills with ones, so that its highest clear bit is found.
    "firstbithigh": """T @(T x) {
        T v = x ^ ((x >> 31) >> 1); v |= v >> 1; v |= v >> 2; v |= v >> 4; v |= v >> 8; v |= v >> 16;
        return T(klieg_countbits(v) - 1u); }""",
    "firstbitlow": "T @(T x) { return T(klieg_firstbithigh(U(x) & (0u - U(x)))); }",
    # Direct3D's standard patterns for 1, 2, 4, 8 and 16 samples: a hexadecimal digit a sample, for x and y.
    "sample_position": """vec2 @(int count, int index) {
        uvec2 digits = count == 2 ? uvec2(0x4cu) : count == 4 ? uvec2(0xa2e6u, 0xea62u)
        : count == 8 ? uvec2(0xfb135d79u, 0x1f7d39b5u) : count < 16 ? uvec2(8u)
        : index < 8 ? uvec2(0xbda3c579u, 0x3bd67a59u) : uvec2(0x1ef02486u, 0x0f48c21eu);
        return uint(index) < uint(count) ? vec2((digits >> (4 * (index & 7))) & 15u) / 16.0 - 0.5 : vec2(0.0);
        }""",
    "msad4": """uvec4 @(uint reference, uvec2 source, uvec4 sums) {
        for (int i = 0; i < 4; i++) for (int j = 0; j < 4; j++) {
        int wanted = int((reference >> (8 * j)) & 255u);
        int found = int((source[(i + j) >> 2] >> (8 * ((i + j) & 3))) & 255u);
        if (wanted != 0) sums[i] += uint(abs(wanted - found)); }
        return sums; }""",
}
#: Written for scalars; the vector form calls it for each component.
_SCALAR_TEMPLATES = {
    # Equal edges are tested for, as a driver may make their difference -0.
    "smoothstep": """T @(T a, T b, T x) {
        T t = a == b ? T(x > a) : clamp((x - a) / (b - a), 0.0, 1.0); return t * t * (3.0 - 2.0 * t); }""",
    "power": "T @(T x, T y) { return y == 0.0 ? 1.0 : pow(x, y); }",
    "int": """I @(T x) {
        return x >= 2147483648.0 ? 2147483647 : isnan(x) ? 0 : int(max(x, -2147483648.0)); }""",
    "uint": "U @(T x) { return x >= 4294967296.0 ? 0xffffffffu : x > 0.0 ? uint(x) : 0u; }",
    "divide": "T @(T a, T b) { T q = a / max(b, 1u); return b == 0u ? 0xffffffffu : q; }",
    "remainder": "T @(T a, T b) { T r = a % max(b, 1u); return b == 0u ? 0xffffffffu : r; }",
    "signed_divide": """T @(T a, T b) {
        T q = T(klieg_divide(U(abs(a)), U(abs(b)))); return (a ^ b) < 0 ? -q : q; }""",
    "signed_remainder": """T @(T a, T b) {
        T r = T(klieg_remainder(U(abs(a)), U(abs(b)))); return a < 0 ? -r : r; }""",
    "exponent": "T @(T x) { return x == 0.0 ? 0.0 : T(((floatBitsToInt(x) >> 23) & 255) - 126); }",
    "mantissa": """T @(T x) {
        return x == 0.0 ? 0.0 : uintBitsToFloat((floatBitsToUint(x) & 0x807fffffu) | 0x3f000000u); }""",
    "f16tof32": """F @(T x) {
        uint rest = uint(x) & 0x7fffu;
        uint bits = rest < 0x400u ? floatBitsToUint(float(rest) * 5.96046448e-8)
        : (rest << 13) + (rest < 0x7c00u ? 0x38000000u : 0x70000000u);
        return uintBitsToFloat(bits | ((uint(x) & 0x8000u) << 16)); }""",
    # Direct3D rounds toward zero, so a finite value never becomes infinite.
    "f32tof16": """U @(T x) {
        uint rest = floatBitsToUint(x) & 0x7fffffffu;
        uint bits = rest > 0x7f800000u ? 0x7fffu : rest == 0x7f800000u ? 0x7c00u
        : rest < 0x38800000u ? uint(abs(x) * 16777216.0) : min((rest - 0x38000000u) >> 13, 0x7bffu);
        return bits | ((floatBitsToUint(x) >> 16) & 0x8000u); }""",
}
#: The helper that one calls, and the base type that it calls it with (None: its own).
_NEEDS = {
    "firstbithigh": ("countbits", None),
    "firstbitlow": ("firstbithigh", "uint"),
    "signed_divide": ("divide", "uint"),
    "signed_remainder": ("remainder", "uint"),
}
HELPERS = frozenset({*_TEMPLATES, *_SCALAR_TEMPLATES})


def call_helper(module: Module, name: str, type_: Numeric, *arguments: str) -> str:
    _define(module, name, type_)
    return call(f"klieg_{name}", *arguments)


def _define(module: Module, name: str, type_: Numeric) -> None:
    key = f"{name} {module.type_name(type_)}"
    if key in module.helpers:
        return
    module.helpers.add(key)
    template = _TEMPLATES.get(name) or _SCALAR_TEMPLATES[name]
    if name in _SCALAR_TEMPLATES and type_.size > 1:
        _define(module, name, vector(type_.base, 1))
        head = template[: template.index(")") + 1]
        parameters = re.findall(r"T (\w)", head[2:])
        parts = [call("@", *(f"{each}.{axis}" for each in parameters)) for axis in "xyzw"[: type_.size]]
        template = f"{head} {{ return {call(head[0], *parts)}; }}"
    elif name in _NEEDS:
        needed, base = _NEEDS[name]
        _define(module, needed, type_.with_base(base or type_.base))
    bases = {"T": type_.base, "F": "float", "I": "int", "U": "uint"}
    text = re.sub(r"\b[TFIU]\b", lambda match: module.type_name(type_.with_base(bases[match[0]])), template)
    module.functions.append(re.sub(r"\n +", "\n  ", text.replace("@", f"klieg_{name}")))
