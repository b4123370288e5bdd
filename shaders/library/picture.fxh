// What billboards, particles, trails and decals share: the picture, its atlas, and the step from colour to
// blending. Define BLEND_ and the name of the blending preset, as in BLEND_ADDITIVE.
#ifndef KLIEG_PICTURE_FXH
#define KLIEG_PICTURE_FXH

#include <klieg/color.fxh>
#include <klieg/fog.fxh>

Texture2D Picture;
SamplerState PictureSampler { Filter = MIN_MAG_MIP_LINEAR; AddressU = Clamp; AddressV = Clamp; };

cbuffer Atlas
{
    float2 Cells = 1;  // Columns and rows.
    float2 PictureSize = 1;
    float PictureEncoded;
};

// In the order of a triangle strip, with y up.
static const float2 Corners[4] = { float2(-1, 1), float2(1, 1), float2(-1, -1), float2(1, -1) };

// Cells count along the rows, from the top left.
float2 CellCorner(float cell)
{
    float row = floor((cell + 0.5) / Cells.x);
    return float2(cell - row * Cells.x, row) / Cells;
}

// `place` runs from -1 to 1 with y up. Reads stay half a texel inside the cell, clear of its neighbours.
float4 ReadCell(float2 corner, float2 place)
{
    float2 margin = 0.5 / PictureSize;
    return Picture.Sample(PictureSampler, corner + clamp((place * float2(0.5, -0.5) + 0.5) / Cells, margin, 1 / Cells - margin));
}

float4 InLinearLight(float4 texel)
{
    return float4(PictureEncoded > 0 ? KliegDecode(texel.rgb) : texel.rgb, texel.a);
}

#if defined(BLEND_ADDITIVE) || defined(BLEND_SUBTRACTIVE) || defined(BLEND_MULTIPLY) || defined(BLEND_SCREEN)
#define FADE_IN_FOG
#endif

// Linear light and alpha, seen through the scene's fog.
float4 InFog(float4 color, float3 position)
{
#if KLIEG_FOG && defined(FADE_IN_FOG)
    color.a *= 1 - KliegFogAmount(position);
#elif KLIEG_FOG
    color.rgb = KliegFog(color.rgb, position);
#endif
    return color;
}

float4 ForBlending(float4 color)
{
#if defined(BLEND_OPAQUE)
    color.a = 1;
#elif defined(BLEND_ADDITIVE)
    // An 8-bit target clamps before it blends, which would turn a bright colour white as it fades.
    color = float4(color.rgb * color.a, 1);
#elif defined(BLEND_MULTIPLY) || defined(BLEND_SCREEN)
    color.rgb *= color.a;
#endif
    return color;
}

#endif
