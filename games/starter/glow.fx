// A ball with a bright rim and rising bands. Check it with: klieg fx check glow.fx

// The engine fills these in, by their semantics.
float4x4 World : WORLD;
float4x4 ViewProjection : VIEWPROJECTION;
float3 Eye : CAMERAPOSITION;
float Time : TIME;

// The game sets this one: Material.from_effect("glow.fx", Glow=...), or material["Glow"] = ...
float3 Glow = float3(1, 1, 1);

struct Pixel
{
    float4 position : SV_Position;
    float3 world : TEXCOORD0;
    float3 normal : NORMAL;
};

Pixel Place(float3 position : POSITION, float3 normal : NORMAL)
{
    Pixel pixel;
    pixel.world = mul(float4(position, 1), World).xyz;
    pixel.normal = mul(normal, (float3x3)World);
    pixel.position = mul(float4(pixel.world, 1), ViewProjection);
    return pixel;
}

float4 Shade(Pixel pixel) : SV_Target
{
    float rim = 1 - saturate(dot(normalize(pixel.normal), normalize(Eye - pixel.world)));
    float bands = 0.5 + 0.5 * sin(pixel.world.y * 14 - Time * 5);
    return float4(Glow * (0.55 + 0.35 * bands) + rim * rim, 1);
}

technique10 Orb
{
    pass
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetPixelShader(CompileShader(ps_4_0, Shade()));
    }
}
