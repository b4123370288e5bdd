// Lighting is done in linear light; the picture holds sRGB.
#ifndef KLIEG_COLOR_FXH
#define KLIEG_COLOR_FXH

// Values above 1 follow the same curve, so a float target keeps its bright parts.
float3 KliegEncode(float3 light)
{
#ifdef KLIEG_EIGHT_BIT
    // A fit that is within a twelfth of a level, at a fraction of pow's cost on a software driver.
    light = saturate(light);
    float3 s = sqrt(light);
    float3 curve = ((((0.5173458 * s - 1.6237959) * s + 2.0317323) * s - 1.4028157) * s + 1.5179676) * s - 0.0401107;
#else
    light = max(light, 0);
    float3 curve = 1.055 * pow(light, 1 / 2.4) - 0.055;
#endif
    return light <= 0.0031308 ? light * 12.92 : curve;
}

float3 KliegDecode(float3 srgb)
{
    srgb = max(srgb, 0);
    return srgb <= 0.04045 ? srgb / 12.92 : pow((srgb + 0.055) / 1.055, 2.4);
}

float KliegLuminance(float3 light)
{
    return dot(light, float3(0.2126, 0.7152, 0.0722));
}

#endif
