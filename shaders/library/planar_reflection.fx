// The surface of a PlanarReflection. RIPPLES adds waves, and CLEAR shows what lies under it.

#include <klieg/lighting.fxh>
#include <klieg/scene_copy.fxh>

float3 Center, Normal;
float3 Across, Along;  // From the centre to two edges.
float4 Tint, BodyColor, Background;
float Reflectivity, Clarity, HasReflection;
float3 Ripples;  // Steepness, the longest wavelength, and a factor on time.

Texture2D Reflection, SceneColor;
Texture2D<float> SceneDepth;
SamplerState Smooth { Filter = MIN_MAG_MIP_LINEAR; AddressU = Clamp; AddressV = Clamp; };

float4 Place(uint corner : SV_VertexID, out float3 position : WORLDPOSITION) : SV_Position
{
    // Under a mirroring scale the front must stay on the normal's side.
    float3 across = Across * (dot(cross(Along, Across), Normal) < 0 ? -1 : 1);
    position = Center + across * (corner & 2 ? 1 : -1) + Along * (corner & 1 ? 1 : -1);
    return KliegProject(position);
}

// The slope of seven crossing waves. Those finer than a pixel are left out, or they would sparkle.
float2 Slope(float2 at)
{
    float pixel = length(fwidth(at)), frequency = 6.2831853 / Ripples.y;
    float2 heading = float2(0.8, 0.6), slope = 0;
    for (int i = 0; i < 7; i++)
    {
        float phase = dot(at + Ripples.y * 0.15 * slope, heading) * frequency + KliegTime * Ripples.z * sqrt(frequency);
        slope += heading * cos(phase) * 0.4 * saturate(1 - 0.4 * pixel * frequency);
        heading = mul(heading, float2x2(-0.42, 0.91, -0.91, -0.42));
        frequency *= 1.45;
    }
    return slope * Ripples.x;
}

float4 Shade(float3 position : WORLDPOSITION, float4 clip : SV_Position) : SV_Target
{
    float3 tilt = 0;
#ifdef RIPPLES
    float3 x = normalize(Across), z = normalize(Along);
    float2 slope = Slope(float2(dot(position - Center, x), dot(position - Center, z)));
    tilt = -slope.x * x - slope.y * z;
#endif
    KliegSurface surface = KliegMakeSurface(position, Normal + tilt, KliegDecode(BodyColor.rgb));
    surface.faceNormal = Normal;
    float2 shift = float2(dot(tilt, KliegView.right), dot(tilt, KliegView.forward - KliegView.up)) * 0.25;
    float3 body = KliegLight(surface);

#ifdef CLEAR
    // Waves bend the view only where there is water under them, and never bring in what stands above it.
    float here = KliegDistanceAt(clip.xy, clip.z), under = KliegSceneDistance(SceneDepth, clip.xy) - here;
    shift *= saturate(under);
    float2 bent = clip.xy + shift * KliegView.rect.w * 0.5;
    float bentUnder = KliegSceneDistance(SceneDepth, bent) - here;
    float3 behind = KliegDecode(SceneColor.SampleLevel(Smooth, KliegCopyUV(bentUnder > 0 ? bent : clip.xy), 0).rgb);
    float metres = max(bentUnder > 0 ? bentUnder : under, 0) / dot(-surface.toEye, KliegView.forward);
    body = lerp(body, behind, exp(-metres / Clarity));
#endif

    float3 mirrored = HasReflection > 0 ? Reflection.SampleLevel(Smooth, KliegViewUV(clip.xy) + shift, 0).rgb : Background.rgb;
    float share = lerp(Reflectivity, 1, pow(1 - saturate(dot(surface.normal, surface.toEye)), 5));
    // The mirrored view has been through the fog already, over the whole way.
    float3 light = lerp(KliegFog(body, position), KliegDecode(mirrored) * KliegDecode(Tint.rgb), share);
#ifdef RIPPLES
    surface.albedo = 0;
    surface.specular = 1.5;
    surface.shininess = 700;
    light += KliegLight(surface) * (1 - KliegFogAmount(position));
#endif
    return float4(KliegEncode(light), 1);
}

technique10 Surface
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetGeometryShader(NULL);
        SetPixelShader(CompileShader(ps_4_0, Shade()));
    }
}
