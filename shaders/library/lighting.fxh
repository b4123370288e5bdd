// The scene's lights on a surface. Define KLIEG_SHADING before including this to pick the model.
#ifndef KLIEG_LIGHTING_FXH
#define KLIEG_LIGHTING_FXH

#define KLIEG_UNLIT 0
#define KLIEG_GOURAUD 1
#define KLIEG_PHONG 2
#define KLIEG_BLINN_PHONG 3
#define KLIEG_PBR 4
#ifndef KLIEG_SHADING
#define KLIEG_SHADING KLIEG_BLINN_PHONG
#endif

#include <klieg/color.fxh>
#include <klieg/fog.fxh>
#include <klieg/shadows.fxh>
#include <klieg/surface.fxh>
#if KLIEG_SHADING == KLIEG_PBR
#include <klieg/pbr.fxh>
#endif

// What a surface sends to the eye of a white light of strength 1.
float3 KliegReflect(KliegSurface surface, float3 toLight)
{
#if KLIEG_SHADING == KLIEG_PBR
    return KliegPbrDirect(surface, toLight);
#else
    float facing = dot(surface.normal, toLight);
    float3 light = surface.albedo * max(facing, 0);
#ifndef KLIEG_MATT
#if KLIEG_SHADING == KLIEG_BLINN_PHONG
    float aligned = dot(surface.normal, normalize(toLight + surface.toEye + 1e-9));
#else
    float aligned = dot(2 * facing * surface.normal - toLight, surface.toEye);
#endif
    light += surface.specular * (facing > 0 ? pow(max(aligned, 1e-9), surface.shininess) : 0);
#endif
    return light;
#endif
}

// Ambient light and the lights that have no shadow map.
float3 KliegUnshadowedLight(KliegSurface surface)
{
#if KLIEG_SHADING == KLIEG_PBR
    float3 light = KliegPbrAmbient(surface);
#else
    float3 light = surface.albedo * KliegAmbient(surface.normal) * surface.occlusion;
#endif
    for (int sun = KLIEG_SHADOWED_SUNS; sun < KLIEG_SUNS; sun++)
        light += KliegSuns[sun].color * KliegReflect(surface, KliegSuns[sun].toLight);
    for (int lamp = 0; lamp < KLIEG_LAMPS; lamp++)
    {
        float3 toLight;
        float3 arriving = KliegLampLight(KliegLamps[lamp], surface.position, toLight);
        if (any(arriving))
            light += arriving * KliegReflect(surface, toLight);
    }
    return light;
}

// The lights that have shadow maps. With surface.shadowed = 0, no map is read.
float3 KliegShadowedLight(KliegSurface surface)
{
    float3 light = 0;
#if KLIEG_SUN_SHADOWS
    for (int sun = 0; sun < KLIEG_SHADOWED_SUNS; sun++)
    {
        float3 reflected = KliegSuns[sun].color * KliegReflect(surface, KliegSuns[sun].toLight);
        if (surface.shadowed > 0 && any(reflected))
            reflected *= KliegSunShadow(sun, surface.position, surface.faceNormal);
        light += reflected;
    }
#endif
#if KLIEG_LAMP_SHADOWS
    for (int lamp = 0; lamp < KLIEG_SHADOWED_LAMPS; lamp++)
    {
        float3 toLight;
        float3 reflected = KliegLampLight(KliegShadowedLamps[lamp], surface.position, toLight);
        reflected *= KliegReflect(surface, toLight);
        if (surface.shadowed > 0 && any(reflected))
            reflected *= KliegLampShadow(lamp, surface.position, surface.faceNormal);
        light += reflected;
    }
#endif
    return light;
}

// All of the scene's light on a surface, in linear light. Pass the result to KliegFog and KliegEncode.
float3 KliegLight(KliegSurface surface)
{
    return KliegUnshadowedLight(surface) + KliegShadowedLight(surface);
}

// The share of the shadowed lights' light that reaches a point, for lighting worked out elsewhere.
float KliegShadow(float3 position, float3 normal)
{
    float arrived = 0, sent = 0;
#if KLIEG_SUN_SHADOWS
    for (int sun = 0; sun < KLIEG_SHADOWED_SUNS; sun++)
    {
        float weight = KliegLuminance(KliegSuns[sun].color) * max(dot(normal, KliegSuns[sun].toLight), 1e-3);
        arrived += weight * KliegSunShadow(sun, position, normal);
        sent += weight;
    }
#endif
#if KLIEG_LAMP_SHADOWS
    for (int lamp = 0; lamp < KLIEG_SHADOWED_LAMPS; lamp++)
    {
        float3 toLight;
        float weight = KliegLuminance(KliegLampLight(KliegShadowedLamps[lamp], position, toLight));
        weight *= max(dot(normal, toLight), 1e-3);
        if (weight > 0)
            arrived += weight * KliegLampShadow(lamp, position, normal);
        sent += weight;
    }
#endif
    return sent > 0 ? arrived / sent : 1;
}

#endif
