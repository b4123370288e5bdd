// glTF's metallic-roughness BRDF, and image-based light. Colours are linear, and vectors are of unit length.
#ifndef KLIEG_PBR_FXH
#define KLIEG_PBR_FXH

#include <klieg/lights.fxh>
#include <klieg/surface.fxh>

// The environment blurred for each roughness, from 0 in the first mip to 1 in the sixth.
TextureCube KliegEnvironment;
// By N.V across and roughness down: the scale and bias that turn F0 into the share of light reflected,
// and the share that a white sheen reflects.
Texture2D KliegBrdfTable;
// (intensity, cosine and sine of the turn about +Y, 1 if the scene has an environment).
float4 KliegEnvironmentSettings;

SamplerState KliegEnvironmentSampler
{
    Filter = MIN_MAG_MIP_LINEAR;
    AddressU = Clamp;
    AddressV = Clamp;
    AddressW = Clamp;
};

float3 KliegHalfway(float3 toLight, float3 toEye)
{
    float3 halfway = toLight + toEye;
    return halfway * rsqrt(max(dot(halfway, halfway), 1e-12));
}

// Schlick's weight: 0 when seen head on, 1 at a grazing angle.
float KliegGrazing(float cosine)
{
    float away = 1 - saturate(cosine);
    return away * away * away * away * away;
}

// GGX's distribution times Smith's visibility, times pi.
float KliegMicrofacets(float3 normal, float3 toEye, float3 toLight, float3 halfway, float alpha)
{
    float nl = saturate(dot(normal, toLight));
    float nv = max(abs(dot(normal, toEye)), 1e-4);
    float nh = saturate(dot(normal, halfway));
    // A perfect mirror would show a point light in no pixel at all.
    alpha = max(alpha, 0.002);
    float alpha2 = alpha * alpha;

    float3 across = cross(normal, halfway);
    float spread = dot(across, across) + nh * nh * alpha2;
    float distribution = alpha2 / max(spread * spread, 1e-14);
    float masking = nl * sqrt(lerp(nv * nv, 1, alpha2)) + nv * sqrt(lerp(nl * nl, 1, alpha2));
    return distribution * 0.5 / masking;
}

// BRDF times N.L times pi, to be multiplied by a light's colour. With the pi, a light of intensity 1 makes a
// white matte surface as bright as it does in the other shading models.
float3 KliegPbrDirect(KliegSurface surface, float3 toLight)
{
    float3 halfway = KliegHalfway(toLight, surface.toEye);
    float specular = KliegMicrofacets(surface.normal, surface.toEye, toLight, halfway, surface.roughness * surface.roughness);
    float fresnel = KliegGrazing(dot(surface.toEye, halfway));
    float3 dielectric = lerp(surface.albedo, specular, lerp(0.04, 1, fresnel));
    float3 metal = specular * lerp(surface.albedo, 1, fresnel);
    return lerp(dielectric, metal, surface.metallic) * saturate(dot(surface.normal, toLight));
}

float3 KliegEnvironmentLight(float3 direction, float roughness)
{
    float4 settings = KliegEnvironmentSettings;
    float3 turned = float3(
        direction.x * settings.y - direction.z * settings.z,
        direction.y,
        direction.x * settings.z + direction.z * settings.y);
    return settings.x * KliegEnvironment.SampleLevel(KliegEnvironmentSampler, turned, 5 * roughness).rgb;
}

// The share of even light that the specular lobe reflects, with the bounces between microfacets that the
// table leaves out (Fdez-Aguera, 2019). A white metal so reflects everything, at any roughness.
float3 KliegSpecularAlbedo(float3 f0, float2 table)
{
    float3 once = f0 * table.x + table.y;
    float3 average = lerp(f0, 1, 1.0 / 21);
    return once / (1 - average * (1 - table.x - table.y));
}

// The scene's environment, or without one its ambient light. The blur for roughness 1 is the cosine lobe,
// which is what a matte surface gathers.
float3 KliegSurroundings(float3 direction, float roughness)
{
    return KliegEnvironmentSettings.w > 0 ? KliegEnvironmentLight(direction, roughness) : KliegAmbient(direction);
}

float3 KliegLookUpBrdf(float cosine, float roughness)
{
    float2 place = float2(saturate(abs(cosine)), roughness);
    return KliegBrdfTable.SampleLevel(KliegEnvironmentSampler, (place * 31 + 0.5) / 32, 0).rgb;
}

// What a surface sends to the eye of the light from all round.
float3 KliegPbrAmbient(KliegSurface surface)
{
    float3 diffuseLight = KliegSurroundings(surface.normal, 1);
    float3 specularLight = KliegSurroundings(reflect(-surface.toEye, surface.normal), surface.roughness);
    float2 table = KliegLookUpBrdf(dot(surface.normal, surface.toEye), surface.roughness).rg;
    float3 dielectric = lerp(surface.albedo * diffuseLight, specularLight, KliegSpecularAlbedo(0.04, table));
    float3 metal = specularLight * KliegSpecularAlbedo(surface.albedo, table);
    return lerp(dielectric, metal, surface.metallic) * surface.occlusion;
}

#endif
