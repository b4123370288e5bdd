// Decals: each is a box, whose pixels find the solid point behind them in a copy of the depth buffer.

#define KLIEG_MATT
#include <klieg/lighting.fxh>
#include <klieg/picture.fxh>
#include <klieg/scene_copy.fxh>

Texture2D<float> SceneDepth;

struct Decal
{
    nointerpolation float4 center : CENTER;  // And the intensity.
    nointerpolation float4 turn : TURN;      // A quaternion.
    nointerpolation float4 extent : EXTENT;  // Half its sides, and the steepest slope in radians.
    nointerpolation float4 color : COLOR;
    nointerpolation float4 cell : CELL;      // The corner and the size of its part of the picture.
};

float3 Turned(float4 quaternion, float3 v)
{
    return v + 2 * cross(quaternion.xyz, cross(quaternion.xyz, v) + quaternion.w * v);
}

// The box's inside, which shows wherever the box does, even from within.
float4 Place(inout Decal decal, uint vertex : SV_VertexID) : SV_Position
{
    static const float2 quad[6] = { float2(-1, -1), float2(-1, 1), float2(1, -1), float2(1, -1), float2(-1, 1), float2(1, 1) };
    uint face = vertex / 6;
    float side = face % 2 == 0 ? 1 : -1;
    float3 corner = float3(quad[vertex % 6] * float2(side, 1), side);
    corner = face < 2 ? corner : face < 4 ? corner.yzx : corner.zxy;
    float4 clip = KliegProject(decal.center.xyz + Turned(decal.turn, corner * abs(decal.extent.xyz)));
    clip.z = clip.w / 2;  // No depth is tested, so the far plane need not cut it.
    decal.color.rgb = KliegDecode(decal.color.rgb) * decal.center.w;
    return clip;
}

// How the point moves from one pixel to the next. Of the two neighbours, the nearer in depth is on its surface.
float3 Stride(float2 pixel, float2 next, float distance, float3 position)
{
    float after = KliegSceneDistance(SceneDepth, pixel + next), before = KliegSceneDistance(SceneDepth, pixel - next);
    float2 beyond = KliegViewUV(pixel + next), behind = KliegViewUV(pixel - next);
    bool forward = any(behind < 0) || (abs(after - distance) < abs(before - distance) && all(beyond < 1));
    return forward ? KliegPointAt(pixel + next, after) - position : position - KliegPointAt(pixel - next, before);
}

float4 Shade(Decal decal, float4 clip : SV_Position) : SV_Target
{
    float distance = KliegSceneDistance(SceneDepth, clip.xy);
    float3 position = KliegPointAt(clip.xy, distance);
    float3 alongX = Stride(clip.xy, float2(1, 0), distance, position), alongY = Stride(clip.xy, float2(0, 1), distance, position);
    float3 normal = normalize(cross(alongX, alongY));
    normal *= dot(normal, KliegToEye(position)) < 0 ? -1 : 1;

    float4 back = float4(-decal.turn.xyz, decal.turn.w);
    float3 local = Turned(back, position - decal.center.xyz) / decal.extent.xyz;
    float4 color = decal.color;
#ifdef HAS_PICTURE
    float2 scale = decal.cell.zw / (2 * decal.extent.xz), margin = 0.5 / PictureSize;
    float2 uv = decal.cell.xy + clamp((local.xz * 0.5 + 0.5) * decal.cell.zw, margin, decal.cell.zw - margin);
    color *= InLinearLight(Picture.SampleGrad(PictureSampler, uv, Turned(back, alongX).xz * scale, Turned(back, alongY).xz * scale));
#else
    color.a *= 1 - smoothstep(0.5, 1, length(local.xz));
#endif
    // It thins out over the last fifth of its depth, and the last ten degrees of slope.
    float slope = acos(clamp(Turned(back, normal).y, -1, 1));
    color.a *= saturate(5 * (1 - abs(local.y))) * (decal.extent.w > 3.14 ? 1 : saturate((decal.extent.w - slope) / 0.175));
#ifdef LIT
    color.rgb = KliegLight(KliegMakeSurface(position, normal, color.rgb));
#endif
    color = InFog(color, position);
    if (any(abs(local) > 1) || !(color.a > 0) || distance > 0.9999 * KliegView.farPlane)
        discard;
    return ForBlending(float4(KliegEncode(color.rgb), color.a));
}

technique10 Decals
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetGeometryShader(NULL);
        SetPixelShader(CompileShader(ps_4_0, Shade()));
    }
}
