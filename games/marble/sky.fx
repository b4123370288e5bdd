// The sky above and a sea of cloud below, painted on the inside of a box round whoever looks.
#include <klieg/view.fxh>

float3 Zenith, Horizon, Cloud, CloudShade;  // sRGB
float3 ToSun;
float Stars;
Texture2D Clouds;  // how sunlit the cloud tops are

SamplerState Tiled
{
    Filter = MIN_MAG_LINEAR_MIP_POINT;
    AddressU = Wrap;
    AddressV = Wrap;
};

static const float CloudDepth = 70;
static const float CloudTile = 420;

struct Pixel
{
    float4 position : SV_Position;
    float3 ray : TEXCOORD0;
};

Pixel Surround(float3 position : POSITION)
{
    Pixel pixel;
    pixel.position = KliegProject(KliegView.eye + position);
    pixel.position.z = pixel.position.w * 0.99999;
    pixel.ray = position;
    return pixel;
}

float4 PaintClouds(Pixel pixel) : SV_Target
{
    float2 reach = pixel.ray.xz / max(-pixel.ray.y, 1e-3);
    float2 uv = (KliegView.eye.xz + reach * CloudDepth + KliegTime * 1.5) / CloudTile;
    float3 color = lerp(CloudShade, Cloud, Clouds.SampleLevel(Tiled, uv, 0).r);
    return float4(lerp(Horizon, color, 1 / (1 + 0.03 * dot(reach, reach))), 1);
}

float4 PaintSky(Pixel pixel) : SV_Target
{
    float3 ray = normalize(pixel.ray);
    float low = 1 - saturate(ray.y);
    low *= low;
    float3 color = lerp(Zenith, Horizon, low * low);
    float3 fromSun = ray - ToSun;
    color += (1 - low) * 0.02 / (dot(fromSun, fromSun) + 0.008);

    float3 cell = floor(ray * 70);
    float3 offset = ray * 70 - cell - 0.5;
    float3 mixed = frac(cell * float3(0.3183, 0.4671, 0.7137));
    float chance = frac(dot(mixed, mixed.yzx + 19.19) * 47.3);
    color += Stars * (1 - low * low) * saturate(chance * 12 - 11) * saturate(1.5 - 30 * dot(offset, offset));
    return float4(color, 1);
}

RasterizerState Inside { CullMode = None; };

technique10 Below
{
    pass
    {
        SetRasterizerState(Inside);
        SetVertexShader(CompileShader(vs_4_0, Surround()));
        SetPixelShader(CompileShader(ps_4_0, PaintClouds()));
    }
}

technique10 Above
{
    pass
    {
        SetRasterizerState(Inside);
        SetVertexShader(CompileShader(vs_4_0, Surround()));
        SetPixelShader(CompileShader(ps_4_0, PaintSky()));
    }
}
