// The light above a threshold is halved in size again and again, blended back up, and added to the picture.
// Every filter's weights sum to 1, so the glow holds as much light as was taken.

#include <klieg/post.fxh>

float Threshold;
float Limit;  // Additive layers pile up to values that would flood the picture.
float Spread;
float Intensity;
Texture2D Glow;

float3 Excess(float2 uv, float2 offset)
{
    float3 light = LightOf(ReadSource(uv, offset).rgb);
    float brightest = max(light.r, max(light.g, light.b));
    return light * (clamp(brightest - Threshold, 0, Limit) / max(brightest, 1e-6));
}

// Each texel is decoded on its own: the mean of encoded values would make small lights flicker as they move.
float4 Extract(KliegScreenPixel pixel) : SV_Target
{
    float3 upper = Excess(pixel.uv, float2(-0.5, -0.5)) + Excess(pixel.uv, float2(0.5, -0.5));
    return float4((upper + Excess(pixel.uv, float2(-0.5, 0.5)) + Excess(pixel.uv, float2(0.5, 0.5))) / 4, 1);
}

float3 FourTaps(float2 uv, float reach)
{
    float4 upper = ReadSource(uv, float2(-reach, -reach)) + ReadSource(uv, float2(reach, -reach));
    return (upper + ReadSource(uv, float2(-reach, reach)) + ReadSource(uv, float2(reach, reach))).rgb / 4;
}

// Bilinear taps at 0.75 weigh four texels a side as 1, 3, 3, 1.
float4 Shrink(KliegScreenPixel pixel) : SV_Target
{
    return float4(FourTaps(pixel.uv, 0.75), 1);
}

// Drawn over the finer level with alpha blending.
float4 Widen(KliegScreenPixel pixel) : SV_Target
{
    return float4(FourTaps(pixel.uv, 0.6), Spread);
}

float4 Add(KliegScreenPixel pixel) : SV_Target
{
    float4 color = Source.Load(int3(pixel.position.xy, 0));
    return float4(KliegEncode(LightOf(color.rgb) + Intensity * Glow.SampleLevel(Smoothly, pixel.uv, 0).rgb), color.a);
}

technique10 Bloom
{
    KLIEG_SCREEN_PASS(Extract, Extract())
    KLIEG_SCREEN_PASS(Shrink, Shrink())
    KLIEG_SCREEN_PASS(Widen, Widen())
    KLIEG_SCREEN_PASS(Add, Add())
}
