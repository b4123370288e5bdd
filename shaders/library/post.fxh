// The picture that a built-in post effect reads. It holds sRGB, on the same curve above 1.
#ifndef KLIEG_POST_FXH
#define KLIEG_POST_FXH

#include <klieg/color.fxh>
#include <klieg/screen.fxh>

Texture2D Source;
float2 Texel;  // The size of one of its texels, in UV.
SamplerState Smoothly { Filter = MIN_MAG_MIP_LINEAR; AddressU = Clamp; AddressV = Clamp; };

// `offset` is in texels.
float4 ReadSource(float2 uv, float2 offset)
{
    return Source.SampleLevel(Smoothly, uv + offset * Texel, 0);
}

// Linear light. One infinite or NaN pixel would otherwise spread over the whole picture.
float3 LightOf(float3 srgb)
{
    return KliegDecode(srgb > 0 ? min(srgb, 64) : 0);
}

#endif
