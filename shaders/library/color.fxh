// Lighting is done in linear light; the picture holds sRGB.
#ifndef KLIEG_COLOR_FXH
#define KLIEG_COLOR_FXH

// Values above 1 follow the same curve, so a float target keeps its bright parts.
float3 KliegEncode(float3 light)
{
    light = max(light, 0);
    return light <= 0.0031308 ? light * 12.92 : 1.055 * pow(light, 1 / 2.4) - 0.055;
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
