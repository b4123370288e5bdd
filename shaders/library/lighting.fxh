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
#ifdef KLIEG_LAYERED
#include <klieg/pbr_layers.fxh>
#endif

// What a surface sends to the eye of a white light of strength 1.
float3 KliegReflect(KliegSurface surface, float3 toLight)
{
#ifdef KLIEG_LAYERED
    return KliegLayeredDirect(surface, toLight);
#elif KLIEG_SHADING == KLIEG_PBR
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

// Ambient light and the first `count` of KliegLamps, the last of which is dimmed to `lastShare`.
float3 KliegGatherLights(KliegSurface surface, int count, float lastShare)
{
#ifdef KLIEG_LAYERED
    float3 light = KliegLayeredAmbient(surface);
#elif KLIEG_SHADING == KLIEG_PBR
    float3 light = KliegPbrAmbient(surface);
#else
    float3 light = surface.albedo * KliegAmbient(surface.normal) * surface.occlusion;
#endif
    // A software driver runs the body of a `for` loop once more than it needs to; so the test is at the end.
    int lamp = 0;
    do
    {
        float3 toLight;
        float3 arriving = KliegLampLight(KliegLamps[lamp], surface.position, toLight);
        lamp++;
#if KLIEG_SUN_SHADOWS
        arriving *= lamp < count ? 1 : lamp == count ? lastShare : 0;  // Without them, the rest are black.
#endif
#if KLIEG_SHADING == KLIEG_PBR
        if (any(arriving))  // The other models cost less than the branch.
#endif
            light += arriving * KliegReflect(surface, toLight);
    } while (lamp < count);
    return light;
}

// Ambient light and the lights that have no shadow map.
float3 KliegUnshadowedLight(KliegSurface surface)
{
    return KliegGatherLights(surface, KLIEG_LAMPS + KLIEG_SUNS - KLIEG_SHADOWED_SUNS, 1);
}

float3 KliegShadowedLampLight(KliegSurface surface)
{
    float3 light = 0;
#if KLIEG_LAMP_SHADOWS
    int lamp = 0;
    do
    {
        float3 toLight;
        float3 reflected = KliegLampLight(KliegShadowedLamps[lamp], surface.position, toLight);
        reflected *= KliegReflect(surface, toLight);
        if (surface.shadowed > 0 && any(reflected))
            reflected *= KliegLampShadow(lamp, surface.position, surface.faceNormal);
        light += reflected;
    } while (++lamp < KLIEG_SHADOWED_LAMPS);
#endif
    return light;
}

// The lights that have shadow maps. With surface.shadowed = 0, no map is read.
float3 KliegShadowedLight(KliegSurface surface)
{
    float3 light = KliegShadowedLampLight(surface);
#if KLIEG_SUN_SHADOWS
    for (int sun = 0; sun < KLIEG_SHADOWED_SUNS; sun++)
    {
        float3 reflected = KliegSuns[sun].color * KliegReflect(surface, KliegSuns[sun].toLight);
        if (surface.shadowed > 0 && any(reflected))
            reflected *= KliegSunShadow(sun, surface.position, surface.faceNormal);
        light += reflected;
    }
#endif
    return light;
}

// All of the scene's light on a surface, in linear light. Pass the result to KliegFog and KliegEncode.
float3 KliegLight(KliegSurface surface)
{
#ifdef KLIEG_ONE_SHADOWED_SUN
    // The usual scene. Its sun takes the turn of the loop that would otherwise be spent on no light at all.
    float share = surface.shadowed > 0 ? KliegSunShadow(0, surface.position, surface.faceNormal) : 1;
    return KliegGatherLights(surface, KLIEG_LAMPS + KLIEG_SUNS, share) + KliegShadowedLampLight(surface);
#else
    return KliegUnshadowedLight(surface) + KliegShadowedLight(surface);
#endif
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
    int lamp = 0;
    do
    {
        float3 toLight;
        float weight = KliegLuminance(KliegLampLight(KliegShadowedLamps[lamp], position, toLight));
        weight *= max(dot(normal, toLight), 1e-3);
        if (weight > 0)
            arrived += weight * KliegLampShadow(lamp, position, normal);
        sent += weight;
    } while (++lamp < KLIEG_SHADOWED_LAMPS);
#endif
    return sent > 0 ? arrived / sent : 1;
}

#endif
