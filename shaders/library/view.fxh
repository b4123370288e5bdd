// The view being drawn, which in a shadow pass is the light's, and the clock. The engine fills both.
#ifndef KLIEG_VIEW_FXH
#define KLIEG_VIEW_FXH

struct KliegViewData
{
    row_major float4x4 viewProjection;
    row_major float4x4 view;
    row_major float4x4 projection;
    row_major float4x4 inverseViewProjection;
    float3 eye;
    float orthographic;
    float3 right;
    float nearPlane;
    float3 up;
    float farPlane;
    float3 forward;
    float slot;           // The viewport or target layer that a shared pass sends this view to.
    float4 rect;          // x, y, width and height in pixels.
    float4 cascades[16];  // Four for each shadowed sun: the map's offset (xy), scale and layer.
    float2 depthRange;    // What clip-space depths 0 and 1 are stored as.
    float2 targetSize;    // The pixels of the whole target, of which `rect` is a part.
};

#ifdef KLIEG_ROUTED
cbuffer KliegViewList { KliegViewData KliegViews[16]; };
static uint KliegViewIndex;
#define KliegView KliegViews[KliegViewIndex]
#else
cbuffer KliegCurrentView { KliegViewData KliegView; };
#endif

cbuffer KliegClock
{
    float KliegTime;
    float KliegDeltaTime;
};

float4 KliegProject(float3 worldPosition)
{
    return mul(float4(worldPosition, 1), KliegView.viewProjection);
}

// The unit vector from a point toward the viewer.
float3 KliegToEye(float3 worldPosition)
{
    return KliegView.orthographic > 0 ? -KliegView.forward : normalize(KliegView.eye - worldPosition);
}

// Clip-space depth, from 0 to 1, as a distance along the line of sight.
float KliegLinearDepth(float depth)
{
    float n = KliegView.nearPlane, f = KliegView.farPlane;
    return KliegView.orthographic > 0 ? lerp(n, f, depth) : n * f / (f - depth * (f - n));
}

#endif
