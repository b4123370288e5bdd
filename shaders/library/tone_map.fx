// Curves from unbounded linear light to the range of a screen. Each pass is one of them.

#include <klieg/post.fxh>

float Exposure = 1;

#define ACES 0
#define REINHARD 1
#define SOFT 2
#define LINEAR 3

float4 Map(KliegScreenPixel pixel, uniform int curve) : SV_Target
{
    float4 color = Source.Load(int3(pixel.position.xy, 0));
    float3 light = LightOf(color.rgb) * Exposure;
    if (curve == ACES)  // Krzysztof Narkowicz's fit of the ACES film curve.
        light = light * (2.51 * light + 0.03) / (light * (2.43 * light + 0.59) + 0.14);
    else if (curve == REINHARD)
        light /= 1 + light;
    else if (curve == SOFT)  // Straight up to 0.6, then bending toward 1 with no kink.
        light = light < 0.6 ? light : 1 - 0.16 / max(light - 0.2, 0.4);
    return float4(KliegEncode(saturate(light)), color.a);
}

technique10 ToneMap
{
    KLIEG_SCREEN_PASS(Aces, Map(ACES))
    KLIEG_SCREEN_PASS(Reinhard, Map(REINHARD))
    KLIEG_SCREEN_PASS(Soft, Map(SOFT))
    KLIEG_SCREEN_PASS(Linear, Map(LINEAR))
}
