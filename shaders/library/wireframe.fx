// The standard material with its edges drawn on it. A geometry shader gives each corner its barycentric
// coordinates, from which a pixel works out how far it is from each edge.

#include <klieg/standard.fx>

float4 LineColor = float4(0, 0, 0, 1);
bool LinesTakeColor = false;
float LineWidth = 1.5;
float CreaseCosine = 2;  // Edges whose triangles' normals agree better than this are left out.

struct WireFragment
{
    KliegFragment fragment;
    float4 barycentric : BARYCENTRIC;      // And clip-space w.
    nointerpolation float3 share : SHARE;  // How much of the line opposite each corner this triangle draws.
};

// Two triangles draw half a line each. On the outline there is no second one, so the line moves inward.
float LineShare(float3 a, float3 b, float3 own, float3 other)
{
    float3 edge = b - a, sideways = cross(edge, KliegToEye(a));
    if (dot(normalize(cross(edge, own - a)), normalize(cross(other - a, edge))) > CreaseCosine)
        return 0;
    return dot(sideways, own - a) * dot(sideways, other - a) >= 0 ? 1 : 0.5;
}

[maxvertexcount(3)]
void SetUpTriangle(triangleadj KliegFragment corners[6], inout TriangleStream<WireFragment> stream)
{
    float3 a = corners[0].position, b = corners[2].position, c = corners[4].position;
    WireFragment wire;
    wire.share.x = LineShare(b, c, a, corners[3].position);
    wire.share.y = LineShare(c, a, b, corners[5].position);
    wire.share.z = LineShare(a, b, c, corners[1].position);
    for (int i = 0; i < 3; i++)
    {
        wire.fragment = corners[2 * i];
        wire.barycentric = float4(i == 0, i == 1, i == 2, wire.fragment.clip.w);
        stream.Append(wire);
    }
}

float4 ShadeWire(WireFragment wire, bool front : SV_IsFrontFace, uniform bool filled) : SV_Target
{
    // Over w, the coordinates are linear on the screen, even for a triangle that passes behind the camera.
    float3 level = wire.barycentric.xyz / wire.barycentric.w;
    float3 across = ddx(level), down = ddy(level);
    float3 pixels = abs(level) * rsqrt(max(across * across + down * down, 1e-30));
    float3 lines = wire.share > 0 ? saturate(min(LineWidth * wire.share + 0.5 - pixels, LineWidth)) : 0;
    float covered = max(lines.x, max(lines.y, lines.z));

    float4 ink = LinesTakeColor ? wire.fragment.color : LineColor;
    ink.a *= covered;
#ifdef KLIEG_FADE_IN_FOG
    ink = float4(KliegEncode(ink.rgb), ink.a * (1 - KliegFogAmount(wire.fragment.position)));
#else
    ink.rgb = KliegEncode(KliegFog(ink.rgb, wire.fragment.position));
#endif
    float4 surface = 0;
    if (filled)
        surface = KliegShadePixel(wire.fragment, front);
    else
        clip(ink.a - 1e-3);
#ifdef KLIEG_PREMULTIPLY
    return lerp(surface, float4(ink.rgb, 1), ink.a);
#else
    float alpha = lerp(surface.a, 1, ink.a);
    return float4(lerp(surface.rgb, ink.rgb, ink.a / max(alpha, 1e-6)), alpha);
#endif
}

#define WIRE_PASS(Name, filled) \
    pass Name \
    { \
        SetVertexShader(CompileShader(vs_4_0, KliegTransformVertex())); \
        SetGeometryShader(CompileShader(gs_4_0, SetUpTriangle())); \
        SetPixelShader(CompileShader(ps_4_0, ShadeWire(filled))); \
    }

technique10 Wireframe
{
    WIRE_PASS(Filled, true)
    WIRE_PASS(Lines, false)
}
