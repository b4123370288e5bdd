// Every built-in material, and the base of every ExtendedMaterial. The engine compiles one variant for each
// mix of settings that a scene uses.
//
// KLIEG_PASS_COLOR shades, KLIEG_PASS_SHADOW fills a shadow map, and KLIEG_PASS_IDENTITY writes entity ids.
// KLIEG_ROUTED names the system value by which a geometry shader sends each triangle to its view.
// KLIEG_VERTEX, KLIEG_SURFACE and KLIEG_COLOR name the hooks of a file that includes this one.

#if !defined(KLIEG_PASS_SHADOW) && !defined(KLIEG_PASS_IDENTITY)
#define KLIEG_PASS_COLOR
#endif
// A hook that changes the surface comes too late for lighting by vertex.
#if defined(KLIEG_SURFACE) && KLIEG_SHADING == 1
#undef KLIEG_SHADING
#define KLIEG_SHADING 2
#endif

#ifdef KLIEG_EXTENDED
#define NEEDS_NORMAL 1
#define HAS_UV0 1
#define HAS_UV1 1
#endif

#include <klieg/instancing.fxh>
#include <klieg/lighting.fxh>
#include <klieg/standard_material.fxh>
#ifdef KLIEG_DEFORM
#include <klieg/deform.fxh>
#endif

#if defined(KLIEG_PASS_COLOR) && KLIEG_SHADING == KLIEG_GOURAUD
#define LIT_BY_VERTEX
#endif
// Otherwise the pixel shader needs no position or normal, and the vertex shader hands on none.
#if defined(KLIEG_EXTENDED) || defined(KLIEG_SURFACE) || defined(KLIEG_COLOR) || defined(HAS_ReflectionMap)
#define NEEDS_SURFACE
#elif defined(KLIEG_PASS_COLOR) && KLIEG_SHADING > KLIEG_GOURAUD
#define NEEDS_SURFACE
#else
#if defined(LIT_BY_VERTEX) && (KLIEG_SUN_SHADOWS || KLIEG_LAMP_SHADOWS)
#define NEEDS_SURFACE
#endif
// With no map, the vertex shader can add the emission. That spares each pixel a read of the constants.
#if defined(KLIEG_PASS_COLOR) && !defined(HAS_BaseMap) && !defined(HAS_EmissiveMap)
#define EMITS_BY_VERTEX
#endif
#endif

#include <klieg/standard_vertex.fxh>
#include <klieg/standard_surface.fxh>

#ifdef KLIEG_PASS_COLOR
float3 KliegLightPixel(KliegFragment fragment, KliegSurface surface, float3 texel)
{
#ifdef LIT_BY_VERTEX
    float3 light = fragment.diffuse * texel;
#ifndef KLIEG_MATT
    light += fragment.specular;
#endif
#if KLIEG_SUN_SHADOWS || KLIEG_LAMP_SHADOWS
    float3 shadowed = fragment.shadowedDiffuse * texel;
#ifndef KLIEG_MATT
    shadowed += fragment.shadowedSpecular;
#endif
    light += shadowed * (surface.shadowed > 0 ? KliegShadow(surface.position, surface.faceNormal) : 1);
#endif
    return light;
#elif KLIEG_SHADING == KLIEG_UNLIT
    return surface.albedo;
#else
#ifdef KLIEG_TRANSMISSION
    KliegRefract(surface, KliegAttenuation);
#endif
    return KliegLight(surface);
#endif
}

float4 KliegShadePixel(KliegFragment fragment, bool front : SV_IsFrontFace) : SV_Target
{
    KliegSurface surface;
    KliegPixel pixel;
    float3 texel;
    KliegReadPixel(fragment, front, surface, pixel, texel);
#ifdef HAS_ReflectionMap
    float3 mirrored = KliegReadReflectionMap(reflect(-surface.toEye, surface.normal)) * surface.albedo;
#endif
#ifndef KLIEG_COLOR
    KliegCutHole(pixel);
#endif

    float3 light = KliegLightPixel(fragment, surface, texel);
#ifdef HAS_ReflectionMap
    light = lerp(light, mirrored, KliegReflectivity);
#endif
#ifdef KLIEG_CLEARCOAT
    pixel.emission *= 1 - KliegCoatShare(surface);
#endif
#ifndef EMITS_BY_VERTEX
    light += pixel.emission;
#endif
#ifdef KLIEG_COLOR
    KLIEG_COLOR(light, surface, pixel);
    KliegCutHole(pixel);
#endif

#if KLIEG_FOG && defined(KLIEG_FADE_IN_FOG)
    // Mixing in the fog's colour would add or multiply it twice, so these blends fade out.
    pixel.alpha *= 1 - KliegFogAmount(fragment.position);
#elif KLIEG_FOG
    light = KliegFog(light, fragment.position);
#endif

#ifdef KLIEG_OPAQUE
    return float4(KliegEncode(light), 1);
#elif defined(KLIEG_PREMULTIPLY)
    return float4(KliegEncode(light) * pixel.alpha, pixel.alpha);
#else
    return float4(KliegEncode(light), pixel.alpha);
#endif
}
#else
#ifdef KLIEG_PASS_IDENTITY
uint KliegShadePixel(KliegFragment fragment, bool front : SV_IsFrontFace) : SV_Target
#else
void KliegShadePixel(KliegFragment fragment, bool front : SV_IsFrontFace)
#endif
{
#if defined(ALPHA_TEST) || defined(KLIEG_SURFACE)
    KliegSurface surface;
    KliegPixel pixel;
    float3 texel;
    KliegReadPixel(fragment, front, surface, pixel, texel);
    KliegCutHole(pixel);
#endif
#ifdef KLIEG_PASS_IDENTITY
    return fragment.identity & 0x07ffffff;
#endif
}
#endif

// The standard pass, for a technique of your own that adds others.
#ifdef KLIEG_ROUTED
#define STANDARD_GEOMETRY CompileShader(gs_4_0, KliegRouteTriangle())
#else
#define STANDARD_GEOMETRY NULL
#endif
#if defined(KLIEG_PASS_SHADOW) && !defined(ALPHA_TEST) && !defined(KLIEG_SURFACE)
#define STANDARD_PIXEL NULL
#else
#define STANDARD_PIXEL CompileShader(ps_4_0, KliegShadePixel())
#endif
#define KLIEG_STANDARD_PASS(Name) \
    pass Name \
    { \
        SetVertexShader(CompileShader(vs_4_0, KliegTransformVertex())); \
        SetGeometryShader(STANDARD_GEOMETRY); \
        SetPixelShader(STANDARD_PIXEL); \
    }

technique10 KliegStandard
{
    KLIEG_STANDARD_PASS(Surface)
}
