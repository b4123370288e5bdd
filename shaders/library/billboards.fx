// Points that a geometry shader turns into quads facing the viewer, or in a shadow pass the light.

#include <klieg/shadows.fxh>
#include <klieg/picture.fxh>

cbuffer Billboards
{
    row_major float4x4 World;
    float3 Axis;
    float AlphaCutoff;
    float2 Pivot;  // The place in the quad that stands on the point, from -1 to 1 with y up.
    float FrameRate;
    float FrameCount;
    float CastsShadows;
};

struct Billboard
{
    float3 position : POSITION;
    float4 shape : SHAPE;  // Width, height, rotation in radians, first frame.
    float4 color : COLOR;
};

struct Fragment
{
    float4 clip : SV_Position;
    float2 place : PLACE;
    nointerpolation float4 color : COLOR;
    nointerpolation float2 cell : CELL;
    float3 position : WORLDPOSITION;
#ifdef LIT
    float3 normal : NORMAL;
    nointerpolation float reach : REACH;
#endif
};

Billboard Place(Billboard billboard)
{
    billboard.position = mul(float4(billboard.position, 1), World).xyz;
    return billboard;
}

// The unit vector square to both, or `fallback` where they are parallel.
float3 Across(float3 up, float3 toEye, float3 fallback)
{
    float3 across = cross(up, toEye);
    // A left-handed view has its right on the other side.
    across *= dot(cross(KliegView.up, KliegView.forward), KliegView.right) > 0 ? -1 : 1;
    return dot(across, across) > 1e-8 ? normalize(across) : fallback;
}

[maxvertexcount(4)]
void Expand(point Billboard points[1], inout TriangleStream<Fragment> stream)
{
    Billboard billboard = points[0];
    float2 extent = billboard.shape.xy / 2;
    float3 toEye = KliegToEye(billboard.position);
#if defined(AXIS_LOCKED)
    float3 up = Axis, right = Across(up, toEye, KliegView.right);
#elif defined(PASS_DEPTH)
    // The faces of a point light's cube must agree on one quad, so it cannot follow their own axes.
    float3 right = Across(float3(0, 1, 0), toEye, float3(1, 0, 0)), up = Across(toEye, right, KliegView.up);
#else
    float3 right = KliegView.right, up = KliegView.up;
#endif
    float sine, cosine;
    sincos(billboard.shape.z, sine, cosine);
    float3 across = right * cosine + up * sine, upward = up * cosine - right * sine;
    float frame = floor(billboard.shape.w + KliegTime * FrameRate + 1e-4);

    Fragment fragment;
    fragment.color = billboard.color;
    fragment.cell = CellCorner(frame - FrameCount * floor((frame + 0.5) / FrameCount));
#ifdef LIT
    float3 facing = cross(right, up);
    facing *= dot(facing, toEye) < 0 ? -1 : 1;
    float2 farthest = extent * (1 + abs(Pivot));
#ifdef AXIS_LOCKED
    fragment.reach = CastsShadows * dot(farthest, abs(float2(cosine, sine)));
#else
    fragment.reach = CastsShadows * length(farthest);
#endif
#endif
    [unroll] for (int i = 0; i < 4; i++)
    {
        float2 offset = (Corners[i] - Pivot) * extent;
        fragment.place = Corners[i];
        fragment.position = billboard.position + across * offset.x + upward * offset.y;
        fragment.clip = KliegProject(fragment.position);
#ifdef LIT
        fragment.normal = facing + across * Corners[i].x + upward * Corners[i].y;
#endif
        stream.Append(fragment);
    }
}

float4 BaseColor(Fragment fragment)
{
    float4 color = fragment.color;
#ifdef HAS_PICTURE
    float4 texel = ReadCell(fragment.cell, fragment.place);
#ifdef DECODE_PICTURE
    texel.rgb = KliegDecode(texel.rgb);
#endif
    color *= texel;
#if defined(ALPHA_TEST) || defined(ALPHA_TO_COVERAGE)
    // Small mips average leaves with the gaps between them, and distant trees would wither.
    float2 texels = fragment.place * PictureSize / (2 * Cells);
    float footprint = max(dot(ddx(texels), ddx(texels)), dot(ddy(texels), ddy(texels)));
    color.a *= 1 + 0.06 * log2(max(footprint, 1));
#endif
#endif
#if defined(ALPHA_TO_COVERAGE)
    color.a = (color.a - AlphaCutoff) / max(fwidth(color.a), 1e-4) + 0.5;
    clip(color.a);
#elif defined(ALPHA_TEST)
    clip(color.a - AlphaCutoff);
#endif
    color.a = saturate(color.a);
    return color;
}

#ifdef LIT
// The quad that faces the light cuts through the one that faces the eye. Shadows are looked up in front of it.
float3 ClearOfItself(Fragment fragment, float3 toLight)
{
#ifdef AXIS_LOCKED
    return fragment.position + toLight * (fragment.reach / max(length(cross(toLight, Axis)), 0.25));
#else
    return fragment.position + toLight * fragment.reach;
#endif
}

// Lit as a ball that light wraps round, as it does round foliage.
float3 Light(Fragment fragment)
{
    float3 normal = normalize(fragment.normal), light = KliegAmbient(normal), toLight;
    for (int sun = 0; sun < KLIEG_SUNS; sun++)
    {
        toLight = KliegSuns[sun].toLight;
        float3 arriving = KliegSuns[sun].color;
#if defined(SHADOWED) && KLIEG_SUN_SHADOWS
        if (sun < KLIEG_SHADOWED_SUNS)
            arriving *= KliegSunShadow(sun, ClearOfItself(fragment, toLight), toLight);
#endif
        light += arriving * (0.5 + 0.5 * dot(normal, toLight));
    }
    for (int lamp = 0; lamp < KLIEG_LAMPS; lamp++)
    {
        float3 arriving = KliegLampLight(KliegLamps[lamp], fragment.position, toLight);
        light += arriving * (0.5 + 0.5 * dot(normal, toLight));
    }
    for (int shadowed = 0; shadowed < KLIEG_SHADOWED_LAMPS; shadowed++)
    {
        float3 arriving = KliegLampLight(KliegShadowedLamps[shadowed], fragment.position, toLight);
#if defined(SHADOWED) && KLIEG_LAMP_SHADOWS
        arriving *= KliegLampShadow(shadowed, ClearOfItself(fragment, toLight), toLight);
#endif
        light += arriving * (0.5 + 0.5 * dot(normal, toLight));
    }
    return light;
}
#endif

#ifdef PASS_DEPTH
void Shade(Fragment fragment)
{
    BaseColor(fragment);
}
#else
float4 Shade(Fragment fragment) : SV_Target
{
    float4 color = BaseColor(fragment);
#ifdef LIT
    color.rgb *= Light(fragment);
#endif
    color = InFog(color, fragment.position);
    return ForBlending(float4(KliegEncode(color.rgb), color.a));
}
#endif

technique10 Billboards
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetGeometryShader(CompileShader(gs_4_0, Expand()));
        SetPixelShader(CompileShader(ps_4_0, Shade()));
    }
}
