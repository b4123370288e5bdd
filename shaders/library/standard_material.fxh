// The settings and maps of a built-in material. The engine defines each HAS_... that applies.
#ifndef KLIEG_STANDARD_MATERIAL_FXH
#define KLIEG_STANDARD_MATERIAL_FXH

#include <klieg/color.fxh>

cbuffer Material
{
    float3 Specular;
    float Shininess;
    float3 Emissive;
    float AlphaCutoff;
    float Metallic;
    float Roughness;
    float NormalScale;
    float OcclusionStrength;
    float Reflectivity;
};

// A map reads the UV set that its HAS_... names (xy or zw), through its own transform.
#define DECLARE_MAP(Name) Texture2D Name; SamplerState Name##Sampler; float4 Name##Transform[2];
#define MAP_UV(Name, uv) float2(dot(float3(uv, 1), Name##Transform[0].xyz), dot(float3(uv, 1), Name##Transform[1].xyz))
#define SAMPLE_MAP(Name, uv) Name.Sample(Name##Sampler, MAP_UV(Name, uv))

DECLARE_MAP(BaseMap)
DECLARE_MAP(NormalMap)
DECLARE_MAP(EmissiveMap)
DECLARE_MAP(OcclusionMap)
DECLARE_MAP(MetallicRoughnessMap)
TextureCube ReflectionMap;
SamplerState ReflectionMapSampler;

// Render textures hold sRGB in a format that sampling does not decode.
float4 Decoded(float4 texel)
{
    return float4(KliegDecode(texel.rgb), texel.a);
}

float4 BaseTexel(float4 uvs)
{
#ifndef HAS_BASE_MAP
    return 1;
#elif defined(DECODE_BASE_MAP)
    return Decoded(SAMPLE_MAP(BaseMap, uvs.HAS_BASE_MAP));
#else
    return SAMPLE_MAP(BaseMap, uvs.HAS_BASE_MAP);
#endif
}

float3 EmittedLight(float4 uvs)
{
#ifndef HAS_EMISSIVE_MAP
    return Emissive;
#elif defined(DECODE_EMISSIVE_MAP)
    return Emissive * Decoded(SAMPLE_MAP(EmissiveMap, uvs.HAS_EMISSIVE_MAP)).rgb;
#else
    return Emissive * SAMPLE_MAP(EmissiveMap, uvs.HAS_EMISSIVE_MAP).rgb;
#endif
}

float3 ReflectedLight(float3 direction)
{
    float4 texel = ReflectionMap.Sample(ReflectionMapSampler, direction);
#ifdef DECODE_REFLECTION_MAP
    texel = Decoded(texel);
#endif
    return texel.rgb;
}

#endif
