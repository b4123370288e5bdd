// Deferred shading in three steps: describe each pixel's surface, add each lamp's light where it reaches,
// and show the sum. A lamp costs only the pixels that it covers, however many triangles there are.

#include <klieg/color.fxh>
#include <klieg/instancing.fxh>

Texture2D Albedo;
Texture2D Normals;
Texture2D Positions;
Texture2D Light;
int Shown = 0;  // 0 is the finished picture; 1 to 4 are the textures above.

struct Fragment
{
    float4 clip : SV_Position;
    float3 position : WORLDPOSITION;
    float3 normal : NORMAL;
    nointerpolation float3 color : COLOR;
    nointerpolation float4 sphere : SPHERE;  // The entity's position and scale: a lamp's centre and reach.
};

Fragment Place(float3 position : POSITION, float3 normal : NORMAL, KliegInstance instance)
{
    Fragment fragment;
    fragment.position = KliegWorldPosition(instance, position);
    fragment.clip = KliegProject(fragment.position);
    fragment.normal = KliegWorldNormal(instance, normal);
    fragment.color = instance.color.rgb;
    fragment.sphere = float4(instance.world[3], length(instance.world[0]));
    return fragment;
}

void Describe(
    Fragment fragment, uniform float glow,
    out float4 albedo : SV_Target0, out float4 normal : SV_Target1, out float4 position : SV_Target2)
{
    albedo = float4(KliegEncode(fragment.color), 1);
    normal = float4(normalize(fragment.normal), glow);
    position = float4(fragment.position, 1);
}

float4 AddLamp(Fragment fragment) : SV_Target
{
    int3 pixel = int3(fragment.clip.xy, 0);
    float3 position = Positions.Load(pixel).xyz, normal = Normals.Load(pixel).xyz;
    float3 offset = fragment.sphere.xyz - position, toLight = normalize(offset);
    float fade = saturate(1 - length(offset) / (0.9 * fragment.sphere.w));
    float highlight = pow(saturate(dot(normal, normalize(toLight + KliegToEye(position)))), 50);
    float3 reflected = KliegDecode(Albedo.Load(pixel).rgb) + highlight;
    return float4(3 * fragment.color * fade * fade * saturate(dot(normal, toLight)) * reflected, 0);
}

float4 CoverScreen(float3 position : POSITION) : SV_Position
{
    return float4(position.xy * 2, 0, 1);
}

float4 Compose(float4 place : SV_Position) : SV_Target
{
    int3 pixel = int3(place.xy, 0);
    float4 albedo = Albedo.Load(pixel), normal = Normals.Load(pixel), position = Positions.Load(pixel);
    float3 ambient = float3(0.012, 0.015, 0.03) * (1.5 + normal.y);
    float3 light = Light.Load(pixel).rgb + KliegDecode(albedo.rgb) * ambient + normal.w * (2 * KliegDecode(albedo.rgb) + 1);
    float3 finished = KliegEncode((1 - exp(-light)) * position.w * saturate(2.2 - length(position.xz) / 7));
    float3 shown[5] = { finished, albedo.rgb, normal.xyz / 2 + 0.5, frac(position.xyz / 4 + 0.01), Light.Load(pixel).rgb };
    return float4(shown[Shown], 1);
}

BlendState Add { BlendEnable[0] = TRUE; SrcBlend = ONE; DestBlend = ONE; };
DepthStencilState NoDepth { DepthEnable = FALSE; };
// The far side of a lamp's sphere still covers the right pixels when the camera is inside it.
RasterizerState FarSide { CullMode = FRONT; };

technique10 Surface
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetPixelShader(CompileShader(ps_4_0, Describe(0)));
    }
}

technique10 Bulb
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetPixelShader(CompileShader(ps_4_0, Describe(1)));
    }
}

technique10 Lamp
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetPixelShader(CompileShader(ps_4_0, AddLamp()));
        SetBlendState(Add, float4(0, 0, 0, 0), 0xffffffff);
        SetDepthStencilState(NoDepth, 0);
        SetRasterizerState(FarSide);
    }
}

technique10 Picture
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, CoverScreen()));
        SetPixelShader(CompileShader(ps_4_0, Compose()));
    }
}
