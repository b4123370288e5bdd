// The night and the dawn, painted on vertices. Stars, planet and aurora add their colour to the gradient.
#include <klieg/view.fxh>

float Dawn;  // 0 to 1

struct Pixel
{
    float4 clip : SV_Position;
    centroid float3 color : COLOR;
};

// An alpha under 1 marks the aurora, which sways and shimmers.
Pixel Place(float3 position : POSITION, float4 color : COLOR)
{
    float phase = position.x * 0.035 + position.z * 0.02, sway = 1 - color.a;
    position.y += sway * 9 * sin(phase + KliegTime * 0.4);
    color.rgb *= 1 - sway * (0.35 + 0.35 * sin(phase * 2.7 - KliegTime * 0.9));

    float low = 1 - saturate(normalize(position).y);
    float3 zenith = lerp(float3(0.025, 0.03, 0.1), float3(0.25, 0.45, 0.8), Dawn);
    float3 horizon = lerp(float3(0.3, 0.17, 0.45), float3(1.25, 0.75, 0.42), Dawn);
    Pixel pixel;
    pixel.clip = KliegProject(KliegView.eye + position);
    pixel.color = lerp(zenith, horizon, low * low * low) + color.rgb * (1 - 0.75 * Dawn);
    return pixel;
}

float4 Paint(Pixel pixel) : SV_Target
{
    return float4(pixel.color, 1);
}

technique10 Sky
{
    pass
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetPixelShader(CompileShader(ps_4_0, Paint()));
    }
}
