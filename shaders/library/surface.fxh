// What lighting needs to know of a point. Positions and directions are in world space, colours linear.
#ifndef KLIEG_SURFACE_FXH
#define KLIEG_SURFACE_FXH

#include <klieg/view.fxh>

struct KliegSurface
{
    float3 position;
    float3 normal;
    float3 faceNormal;  // Without the normal map; shadow bias follows it.
    float3 toEye;
    float3 albedo;
    float3 specular;
    float shininess;
    float metallic;
    float roughness;
    float occlusion;
    float shadowed;     // 1 if shadows fall on it, else 0.
#if defined(KLIEG_LAYERED) || defined(KLIEG_EXTENDED)
    float ior;
    float specularStrength;
    float3 specularColor;
    float clearcoat;
    float clearcoatRoughness;
    float3 clearcoatNormal;
    float3 sheen;
    float sheenRoughness;
    float transmission;
    float thickness;    // In metres.
    float3 behind;      // The light that the surface lets through, before its own colour tints it.
    float3 attenuation; // The share of light that is left after the way through the inside.
#endif
};

// A matt surface that takes shadows. Change its fields before lighting it, if you like.
KliegSurface KliegMakeSurface(float3 position, float3 normal, float3 albedo)
{
    KliegSurface surface = (KliegSurface)0;
    surface.position = position;
    surface.normal = surface.faceNormal = normalize(normal);
    surface.toEye = KliegToEye(position);
    surface.albedo = albedo;
    surface.shininess = 32;
    surface.roughness = 0.5;
    surface.occlusion = 1;
    surface.shadowed = 1;
    return surface;
}

#endif
