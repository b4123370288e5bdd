// Reading the copies that RenderContext.scene_depth and scene_color give. A `pixel` is SV_Position.xy.
#ifndef KLIEG_SCENE_COPY_FXH
#define KLIEG_SCENE_COPY_FXH

#include <klieg/view.fxh>

// Where a pixel lies in its view, from (0, 0) at the top left to (1, 1).
float2 KliegViewUV(float2 pixel)
{
    return (pixel - KliegView.rect.xy) / KliegView.rect.zw;
}

// Where it lies in a copy, which holds the whole target. It is kept inside the view.
float2 KliegCopyUV(float2 pixel)
{
    return clamp(pixel, KliegView.rect.xy + 0.5, KliegView.rect.xy + KliegView.rect.zw - 0.5) / KliegView.targetSize;
}

// The view's right and up at a pixel: in metres, or with perspective in metres for each metre of distance.
float2 KliegSideways(float2 pixel)
{
    float2 clip = KliegViewUV(pixel) * float2(2, -2) + float2(-1, 1);
    return clip / float2(KliegView.projection[0][0], KliegView.projection[1][1]);
}

// A stored depth, such as SV_Position.z, as metres along the line of sight. A clip plane tilts depth,
// so unlike KliegLinearDepth this takes the pixel.
float KliegDistanceAt(float2 pixel, float stored)
{
    float4 row = KliegView.projection._m02_m12_m22_m32;
    float depth = saturate((stored - KliegView.depthRange.x) / (KliegView.depthRange.y - KliegView.depthRange.x));
    float ahead = dot(KliegView.view._m02_m12_m22, KliegView.forward);
    depth -= dot(KliegSideways(pixel), row.xy);
    if (KliegView.orthographic > 0)
        return (depth - row.w) / (row.z * ahead);
    // A ray that never comes to this depth has met nothing.
    float nearness = (depth - row.z * ahead) / row.w;
    return 1 / max(nearness, 1 / KliegView.farPlane);
}

// Metres along the line of sight to the solid thing at a pixel, or to the far plane.
float KliegSceneDistance(Texture2D<float> depths, float2 pixel)
{
    return KliegDistanceAt(pixel, depths.Load(int3(KliegCopyUV(pixel) * KliegView.targetSize, 0)));
}

// The world point that lies at a distance behind a pixel.
float3 KliegPointAt(float2 pixel, float distance)
{
    float2 across = KliegSideways(pixel) * (KliegView.orthographic > 0 ? 1 : distance);
    return KliegView.eye + KliegView.forward * distance + KliegView.right * across.x + KliegView.up * across.y;
}

#endif
