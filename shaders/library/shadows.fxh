// The second pass of shadow mapping. Each function gives the share of a light that arrives, from 0 to 1.
#ifndef KLIEG_SHADOWS_FXH
#define KLIEG_SHADOWS_FXH

#include <klieg/lights.fxh>
#include <klieg/view.fxh>

#ifndef KLIEG_CASCADES
#define KLIEG_CASCADES 4
#endif

Texture2DArray<float> KliegSunMaps;
Texture2DArray<float> KliegLampMaps;

SamplerComparisonState KliegShadowSampler
{
    Filter = COMPARISON_MIN_MAG_LINEAR_MIP_POINT;
    AddressU = Clamp;
    AddressV = Clamp;
    ComparisonFunc = LESS_EQUAL;
};

float KliegFilterWidth(KliegShadowMap map)
{
#ifdef KLIEG_PCF
    return KLIEG_PCF;
#else
    return map.filterWidth;
#endif
}

// A box filter. Each bilinear comparison covers 2 x 2 texels, so a width of 3 takes four taps, not nine.
float KliegFilterShadow(Texture2DArray<float> maps, KliegShadowMap map, float2 uv, float layer, float depth)
{
    float width = KliegFilterWidth(map);
    float2 texels = uv * map.resolution - 0.5;
    texels = width > 0 ? texels : round(texels);
    width = max(width, 1);
    int last = (int)width / 2;
    float2 corner = floor(texels);
    float2 fraction = texels - corner;
    corner += 0.5 - last;
    float lit = 0;
    for (int row = 0; row <= last; row++)
    {
        for (int column = 0; column <= last; column++)
        {
            float2 before = float2(column == 0 ? 1 - fraction.x : 1, row == 0 ? 1 - fraction.y : 1);
            float2 after = float2(column == last ? fraction.x : 1, row == last ? fraction.y : 1);
            float2 weight = before + after;
            float2 tap = (corner + 2 * float2(column, row) + after / weight) * map.texel;
            lit += weight.x * weight.y * maps.SampleCmpLevelZero(KliegShadowSampler, float3(tap, layer), saturate(depth));
        }
    }
    return lit / (width * width);
}

// How far to move a point before the test, in texels. A wider filter reaches farther up a slope.
float3 KliegShadowBias(KliegShadowMap map, float3 normal, float3 toLight)
{
    float reach = (max(KliegFilterWidth(map), 1) + 1) / 2;
    float cosine = saturate(dot(normal, toLight));
    float sine = sqrt(1 - cosine * cosine);
    float slope = sine / max(cosine, 0.25);
    return toLight * (map.bias.x + map.bias.y * reach * slope) + normal * (map.bias.z * reach * sine);
}

float KliegSunShadow(int sun, float3 position, float3 normal)
{
    KliegShadowMap map = KliegSunShadows[sun];
    float2 across = float2(dot(position, map.right), dot(position, map.up));
    // Room for the filter and the bias at the edge of each cascade.
    float limit = 0.5 - (1.5 * KliegFilterWidth(map) + 3) / map.resolution;
    float4 chosen = 0;
    float edge = 1;
    for (int i = KLIEG_CASCADES - 1; i >= 0; i--)
    {
        float4 cascade = KliegView.cascades[sun * 4 + i];
        float2 offCenter = abs(across * cascade.z + cascade.xy - 0.5);
        float outward = max(offCenter.x, offCenter.y);
        chosen = outward < limit ? cascade : chosen;
        edge = min(edge, outward);
    }
    if (chosen.z == 0)
        return 1;
    position += KliegShadowBias(map, normal, KliegSuns[sun].toLight) / (chosen.z * map.resolution);
    float2 uv = float2(dot(position, map.right), dot(position, map.up)) * chosen.z + chosen.xy;
    float lit = KliegFilterShadow(KliegSunMaps, map, uv, chosen.w, dot(float4(position, 1), map.depth));
    // Shadows fade out over the rim of the widest cascade.
    return lerp(1, lit, saturate((limit - edge) * 25));
}

float KliegLampShadow(int index, float3 position, float3 normal)
{
    KliegLamp lamp = KliegShadowedLamps[index];
    KliegShadowMap map = KliegLampShadows[index];
    float3 offset = position - lamp.position;
    float reach = length(offset);
    offset += KliegShadowBias(map, normal, -offset / reach) * (2 * reach / (map.depth.z * map.resolution));

    float layer = map.depth.w;
    float3 local = float3(dot(offset, map.right), dot(offset, map.up), dot(offset, lamp.direction));
    if (lamp.coneScale == 0)
    {
        // A point light's six faces, in the order +X, -X, +Y, -Y, +Z, -Z, laid out as in a cube map.
        float3 size = abs(offset);
        float3 side = offset < 0 ? -1 : 1;
        if (size.x >= size.y && size.x >= size.z)
        {
            local = float3(-side.x * offset.z, offset.y, size.x);
            layer += 0.5 - 0.5 * side.x;
        }
        else if (size.y >= size.z)
        {
            local = float3(offset.x, -side.y * offset.z, size.y);
            layer += 2.5 - 0.5 * side.y;
        }
        else
        {
            local = float3(side.z * offset.x, offset.y, size.z);
            layer += 4.5 - 0.5 * side.z;
        }
    }
    float2 uv = 0.5 + float2(0.5, -0.5) * local.xy * (map.depth.z / local.z);
    if (local.z <= 0 || any(uv != saturate(uv)))
        return 1;
    return KliegFilterShadow(KliegLampMaps, map, uv, layer, map.depth.x + map.depth.y / local.z);
}

#endif
