// The settings and maps of the standard material. The engine defines each HAS_... that applies.
#ifndef KLIEG_STANDARD_MATERIAL_FXH
#define KLIEG_STANDARD_MATERIAL_FXH

#include <klieg/color.fxh>

// Eight rows of settings, then two for the UV transform of each map in use; see standard_settings.py.
#ifndef KLIEG_MAP_COUNT
#define KLIEG_MAP_COUNT 0
#endif
#define KLIEG_CONSTANT_ROWS (8 + 2 * KLIEG_MAP_COUNT)
cbuffer KliegMaterialBuffer { float4 KliegMaterialConstants[KLIEG_CONSTANT_ROWS]; };

#ifdef KLIEG_MATERIAL_TABLE
// Many materials in one draw: the table holds the rows of each, and an entity's id leads to its slot.
Buffer<float4> KliegMaterialTable;
Buffer<uint> KliegMaterialSlots;
static int KliegFirstRow;
#define KLIEG_ROW(row) KliegMaterialTable.Load(KliegFirstRow + (row))
#else
#define KLIEG_ROW(row) KliegMaterialConstants[row]
#endif

#define KliegSpecular KLIEG_ROW(0).rgb
#define KliegShininess KLIEG_ROW(0).w
#define KliegEmissive KLIEG_ROW(1).rgb
#define KliegEmissiveStrength KLIEG_ROW(1).w
#ifndef KliegMetallic
#define KliegMetallic KLIEG_ROW(2).x
#define KliegRoughness KLIEG_ROW(2).y
#endif
#define KliegNormalScale KLIEG_ROW(2).z
#define KliegOcclusionStrength KLIEG_ROW(2).w
#define KliegReflectivity KLIEG_ROW(3).x
#ifndef KliegAlphaCutoff
#define KliegAlphaCutoff KLIEG_ROW(3).y
#endif
#define KliegClearcoat KLIEG_ROW(3).zw            // Strength and roughness.
#define KliegSheen KLIEG_ROW(4)                   // Colour and roughness.
#define KliegSpecularTint KLIEG_ROW(5)            // Colour and strength.
#define KliegAttenuation KLIEG_ROW(6)             // Colour, and one over the distance.
#define KliegIor KLIEG_ROW(7).x
#define KliegTransmission KLIEG_ROW(7).y
#define KliegThickness KLIEG_ROW(7).z
#define KliegClearcoatNormalScale KLIEG_ROW(7).w

// Render textures hold sRGB in a format that sampling does not decode.
float4 KliegDecoded(float4 texel)
{
    return float4(KliegDecode(texel.rgb), texel.a);
}

float2 KliegMoveUv(float2 uv, float4 across, float4 down)
{
    return float2(dot(float3(uv, 1), across.xyz), dot(float3(uv, 1), down.xyz));
}

// A map of your own. Its sampler and its transform follow the Texture that Python assigns to it.
#define KLIEG_MAP(Name) \
    Texture2D Name; \
    SamplerState Name##Sampler; \
    float4 Name##Transform[2] = {float4(1, 0, 0, 0), float4(0, 1, 0, 0)};
#define KLIEG_MAP_UV(Name, uv) KliegMoveUv(uv, Name##Transform[0], Name##Transform[1])
#define KLIEG_SAMPLE(Name, uv) Name.Sample(Name##Sampler, KLIEG_MAP_UV(Name, uv))

// For a built-in map, HAS_Name is int3(its number among those in use, its UV set, whether to decode it).
#define BUILT_IN_UV(Name, uvs) \
    KliegMoveUv(HAS_##Name.y ? uvs.zw : uvs.xy, KLIEG_ROW(8 + 2 * HAS_##Name.x), KLIEG_ROW(9 + 2 * HAS_##Name.x))
#define BUILT_IN_MAP(Name) \
    Texture2D Klieg##Name; \
    SamplerState Klieg##Name##Sampler; \
    float4 KliegRead##Name(float4 uvs) \
    { \
        float4 texel = Klieg##Name.Sample(Klieg##Name##Sampler, BUILT_IN_UV(Name, uvs)); \
        return HAS_##Name.z ? KliegDecoded(texel) : texel; \
    }

#ifdef HAS_BaseMap
BUILT_IN_MAP(BaseMap)
#endif
#ifdef HAS_NormalMap
BUILT_IN_MAP(NormalMap)
#endif
#ifdef HAS_EmissiveMap
BUILT_IN_MAP(EmissiveMap)
#endif
#ifdef HAS_OcclusionMap
BUILT_IN_MAP(OcclusionMap)
#endif
#ifdef HAS_MetallicRoughnessMap
BUILT_IN_MAP(MetallicRoughnessMap)
#endif
#ifdef HAS_ClearcoatMap
BUILT_IN_MAP(ClearcoatMap)
#endif
#ifdef HAS_ClearcoatRoughnessMap
BUILT_IN_MAP(ClearcoatRoughnessMap)
#endif
#ifdef HAS_ClearcoatNormalMap
BUILT_IN_MAP(ClearcoatNormalMap)
#endif
#ifdef HAS_SheenMap
BUILT_IN_MAP(SheenMap)
#endif
#ifdef HAS_SheenRoughnessMap
BUILT_IN_MAP(SheenRoughnessMap)
#endif
#ifdef HAS_SpecularStrengthMap
BUILT_IN_MAP(SpecularStrengthMap)
#endif
#ifdef HAS_SpecularColorMap
BUILT_IN_MAP(SpecularColorMap)
#endif
#ifdef HAS_TransmissionMap
BUILT_IN_MAP(TransmissionMap)
#endif
#ifdef HAS_ThicknessMap
BUILT_IN_MAP(ThicknessMap)
#endif

#ifdef HAS_ReflectionMap
TextureCube KliegReflectionMap;
SamplerState KliegReflectionMapSampler;

float3 KliegReadReflectionMap(float3 direction)
{
    float4 texel = KliegReflectionMap.Sample(KliegReflectionMapSampler, direction);
    return HAS_ReflectionMap.z ? KliegDecode(texel.rgb) : texel.rgb;
}
#endif

#endif
