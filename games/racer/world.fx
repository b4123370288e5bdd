// Everything in the racer but billboards and dust. Light and haze are worked out a vertex at a time, which
// leaves a pixel next to nothing to do. With SUN_SHADOWS it also chooses between sunlight and shade.
#include <klieg/instancing.fxh>
#include <klieg/lighting.fxh>

Texture2D Dirt;

SamplerState AlongTheRoad
{
#ifdef SUN_SHADOWS
    Filter = MIN_MAG_MIP_LINEAR;
#else
    Filter = MIN_MAG_LINEAR_MIP_POINT;
#endif
    AddressU = Clamp;
    AddressV = Wrap;
    MipLODBias = -0.7;
};

struct Pixel
{
    float4 clip : SV_Position;
    centroid float3 lit : COLOR0;
#ifdef SUN_SHADOWS
    centroid float3 shaded : COLOR1;
    float3 position : WORLDPOSITION;
    float3 normal : NORMAL;
#endif
};

// A colour whose alpha is 0 glows: it takes no light.
Pixel Light(float3 position, float3 normal, float4 color, bool glossy)
{
    float3 albedo = KliegDecode(color.rgb);
    float3 shaded = albedo * lerp(1, KliegAmbient(normal), color.a);
    float3 sun = albedo * max(dot(normal, KliegSuns[0].toLight), 0);
    if (glossy)
    {
        float3 toEye = KliegToEye(position);
        float glancing = pow(1.001 - saturate(dot(normal, toEye)), 4);
        shaded += color.a * (0.01 + 0.16 * glancing) * KliegFogColor;
        sun += 0.5 * pow(saturate(dot(normal, normalize(toEye + KliegSuns[0].toLight))), 24);
    }

    Pixel pixel;
    pixel.clip = KliegProject(position);
    pixel.lit = KliegEncode(KliegFog(shaded + sun * KliegSuns[0].color * color.a, position));
#ifdef SUN_SHADOWS
    pixel.shaded = KliegEncode(KliegFog(shaded, position));
    pixel.position = position;
    pixel.normal = normal;
#endif
    return pixel;
}

float4 Paint(Pixel pixel) : SV_Target
{
#ifdef SUN_SHADOWS
    return float4(lerp(pixel.shaded, pixel.lit, KliegShadow(pixel.position, pixel.normal)), 1);
#else
    return float4(pixel.lit, 1);
#endif
}

Pixel LightFacet(float3 position : POSITION, float3 normal : NORMAL, float4 color : COLOR,
                 KliegInstance instance, uniform bool glossy)
{
    normal = normalize(KliegWorldDirection(instance, normal));
    return Light(KliegWorldPosition(instance, position), normal, color, glossy);
}

technique10 Matt
{
    pass
    {
        SetVertexShader(CompileShader(vs_4_0, LightFacet(false)));
        SetPixelShader(CompileShader(ps_4_0, Paint()));
    }
}

technique10 Glossy
{
    pass
    {
        SetVertexShader(CompileShader(vs_4_0, LightFacet(true)));
        SetPixelShader(CompileShader(ps_4_0, Paint()));
    }
}

struct RoadPixel
{
    Pixel light;
    float3 uvAndHaze : TEXCOORD0;
};

// The road is lit as if white. Its texture fades to white in the haze, so that the product is right.
RoadPixel LightRoad(float3 position : POSITION, float3 normal : NORMAL, float2 uv : TEXCOORD0)
{
    RoadPixel pixel;
    pixel.light = Light(position, normal, 1, false);
    pixel.uvAndHaze = float3(uv, pow(KliegFogAmount(position) + 1e-6, 0.85));
    return pixel;
}

float4 PaintRoad(RoadPixel pixel) : SV_Target
{
    float3 dirt = lerp(Dirt.Sample(AlongTheRoad, pixel.uvAndHaze.xy).rgb, 1, pixel.uvAndHaze.z);
    return float4(Paint(pixel.light).rgb * dirt, 1);
}

technique10 Road
{
    pass
    {
        SetVertexShader(CompileShader(vs_4_0, LightRoad()));
        SetPixelShader(CompileShader(ps_4_0, PaintRoad()));
    }
}

// The horizon goes round whoever looks, just inside the far plane.
float4 Surround(float3 position : POSITION, inout float4 color : COLOR) : SV_Position
{
    float4 clip = mul(float4(position, 0), KliegView.viewProjection);
    clip.z = clip.w * (1 - 4e-5 / length(position));
    return clip;
}

float4 PaintHorizon(float4 color : COLOR) : SV_Target
{
    return color;
}

technique10 Horizon
{
    pass
    {
        SetVertexShader(CompileShader(vs_4_0, Surround()));
        SetPixelShader(CompileShader(ps_4_0, PaintHorizon()));
    }
}
