// The sea of the showcase. Edit it while the demo runs.

#include <klieg/instancing.fxh>
#include <klieg/lighting.fxh>
#include <klieg/scene_copy.fxh>

float Time : TIME;
Texture2D Mirror;   // The island, from a PlanarReflection.
Texture2D Land;     // The land's height: 0.5 at the shore.
float LandWidth;
SamplerState Smooth { Filter = MIN_MAG_MIP_LINEAR; AddressU = Clamp; AddressV = Clamp; };

static const float3 Deep = float3(0.004, 0.022, 0.05), Shallow = float3(0.02, 0.33, 0.3);

float4 Place(float3 position : POSITION, KliegInstance instance, out float3 world : WORLDPOSITION) : SV_Position
{
    world = KliegWorldPosition(instance, position);
    return KliegProject(world);
}

// The slope of six crossing waves. Those finer than a pixel are left out, or they would sparkle.
float2 Slope(float2 at)
{
    float pixel = length(fwidth(at)), frequency = 0.7;
    float2 heading = float2(0.8, 0.6), slope = 0;
    for (int i = 0; i < 6; i++)
    {
        float phase = dot(at + 6 * slope, heading) * frequency + Time * sqrt(frequency) * 1.3;
        slope += heading * cos(phase) * 0.022 * saturate(1 - 0.3 * pixel * frequency);
        heading = mul(heading, float2x2(-0.42, 0.91, -0.91, -0.42));
        frequency *= 1.6;
    }
    return slope;
}

float4 Shade(float3 world : WORLDPOSITION, float4 pixel : SV_Position) : SV_Target
{
    float2 slope = Slope(world.xz);
    KliegSurface water = KliegMakeSurface(world, float3(-slope.x, 1, -slope.y), 0);
    float land = Land.Sample(Smooth, world.xz / LandWidth + 0.5).r;
    float surf = smoothstep(0.44, 0.5, land + slope.x * 0.25) * (0.55 + 0.45 * sin(land * 150 - Time * 2));
    water.albedo = lerp(lerp(Deep, Shallow, smoothstep(0.15, 0.5, land)), 0.8, surf);
    water.specular = 1.2;
    water.shininess = 900;

    float2 uv = KliegViewUV(pixel.xy) + slope * float2(0.1, -0.3);
    float fresnel = 0.12 + 0.8 * pow(1 - saturate(dot(water.normal, water.toEye)), 3);
    float3 light = KliegLight(water) + KliegDecode(Mirror.Sample(Smooth, uv).rgb) * fresnel * (1 - surf);
    return float4(KliegEncode(KliegFog(light, world)), 1);
}

technique10 Sea
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetGeometryShader(NULL);
        SetPixelShader(CompileShader(ps_4_0, Shade()));
    }
}
