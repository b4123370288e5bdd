// A flag whose vertex shader makes it flutter. The pole is at x = 0, where the cloth stays still.
// Klieg draws shadow maps with this same vertex shader, so the shadow flutters too.

#include <klieg/instancing.fxh>
#include <klieg/lighting.fxh>

float Time : TIME;
float Amplitude = 0.09;
Texture2D Cloth;
SamplerState Smooth { Filter = MIN_MAG_MIP_LINEAR; AddressU = Clamp; AddressV = Clamp; };

struct Fragment
{
    float4 clip : SV_Position;
    float3 position : WORLDPOSITION;
    float3 normal : NORMAL;
    float2 uv : TEXCOORD0;
};

Fragment Flutter(float3 position : POSITION, float2 uv : TEXCOORD0, KliegInstance instance)
{
    float x = position.x, y = position.y, angle = (Time % 360) * 2;
    float wave = sin(x + angle) + sin(y / 2 + angle);
    position.z = wave * x * Amplitude;
    // The slopes of that formula along x and y give the normal.
    float2 slope = float2(wave + x * cos(x + angle), x * cos(y / 2 + angle) / 2) * Amplitude;

    Fragment fragment;
    fragment.position = KliegWorldPosition(instance, position);
    fragment.clip = KliegProject(fragment.position);
    fragment.normal = KliegWorldNormal(instance, float3(-slope, 1));
    fragment.uv = uv;
    return fragment;
}

float4 Shade(Fragment fragment, bool front : SV_IsFrontFace) : SV_Target
{
    float3 albedo = KliegDecode(Cloth.Sample(Smooth, fragment.uv).rgb);
    KliegSurface surface = KliegMakeSurface(fragment.position, front ? fragment.normal : -fragment.normal, albedo);
    surface.specular = 0.06;
    surface.shininess = 12;
    return float4(KliegEncode(KliegFog(KliegLight(surface), fragment.position)), 1);
}

technique10 Wave
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, Flutter()));
        SetGeometryShader(NULL);
        SetPixelShader(CompileShader(ps_4_0, Shade()));
    }
}
