// Every built-in material. The engine compiles one variant for each mix of settings that a scene uses.
//
// PASS_COLOR shades, PASS_DEPTH fills a shadow map, and PASS_IDENTITY writes entity ids.
// KLIEG_ROUTED names the system value by which a geometry shader sends each triangle to its view.

#include <klieg/instancing.fxh>
#include <klieg/lighting.fxh>
#include <klieg/standard_material.fxh>
#ifdef KLIEG_DEFORM
#include <klieg/deform.fxh>
#endif

#if !defined(PASS_DEPTH) && !defined(PASS_IDENTITY)
#define PASS_COLOR
#endif
#if defined(PASS_COLOR) && KLIEG_SHADING != KLIEG_UNLIT
#define LIT
#endif
#if defined(LIT) && (KLIEG_SUN_SHADOWS || KLIEG_LAMP_SHADOWS)
#define SHADOWED
#endif
#if defined(LIT) && KLIEG_SHADING == KLIEG_GOURAUD
#define LIT_BY_VERTEX
#endif
#if (defined(LIT) || defined(HAS_REFLECTION_MAP)) && !defined(FLAT_SHADING)
#define NEEDS_NORMAL
#endif

struct Vertex
{
    float3 position : POSITION;
#ifdef NEEDS_NORMAL
    float3 normal : NORMAL;
#endif
#ifdef HAS_NORMAL_MAP
    float4 tangent : TANGENT;
#endif
#ifdef HAS_UV0
    float2 uv0 : TEXCOORD0;
#endif
#ifdef HAS_UV1
    float2 uv1 : TEXCOORD1;
#endif
#ifdef HAS_VERTEX_COLORS
    float4 color : COLOR;
#endif
#ifdef KLIEG_DEFORM
    KliegDeformInput deform;
#endif
};

struct Fragment
{
    float4 clip : SV_Position;
#ifdef HAS_VERTEX_COLORS
    centroid float4 color : COLOR0;
#else
    nointerpolation float4 color : COLOR0;
#endif
    float3 position : WORLDPOSITION;
    float3 normal : NORMAL;
    float4 tangent : TANGENT;
    float4 uvs : TEXCOORD0;
    nointerpolation uint identity : IDENTITY;
#ifdef LIT_BY_VERTEX
    // Centroid, because a multisampled edge would otherwise extrapolate to colours no vertex has.
    centroid float3 diffuse : DIFFUSE0;
    centroid float3 specular : SPECULAR0;
    centroid float3 shadowedDiffuse : DIFFUSE1;
    centroid float3 shadowedSpecular : SPECULAR1;
#endif
};

void ChooseView(uint identity)
{
#ifdef KLIEG_ROUTED
    KliegViewIndex = (identity >> 27) & 15;
#endif
}

#ifdef LIT_BY_VERTEX
// Diffuse and specular light stay apart, so that the texture tints only the first.
void LightVertex(inout Fragment fragment, float3 normal)
{
    KliegSurface surface = KliegMakeSurface(fragment.position, normal, fragment.color.rgb);
    surface.normal = normal;
    surface.shadowed = 0;
    surface.shininess = Shininess;
    fragment.diffuse = KliegUnshadowedLight(surface);
    fragment.shadowedDiffuse = KliegShadowedLight(surface);
#ifndef KLIEG_MATT
    surface.albedo = 0;
    surface.specular = Specular;
    fragment.specular = KliegUnshadowedLight(surface);
    fragment.shadowedSpecular = KliegShadowedLight(surface);
#endif
}
#endif

Fragment TransformVertex(Vertex vertex, KliegInstance instance)
{
    ChooseView(instance.identity);
    float3 position = vertex.position, normal = float3(0, 1, 0), tangent = float3(1, 0, 0);
#ifdef NEEDS_NORMAL
    normal = vertex.normal;
#endif
#ifdef HAS_NORMAL_MAP
    tangent = vertex.tangent.xyz;
#endif
#ifdef KLIEG_DEFORM
    KliegDeform(vertex.deform, instance.pose, position, normal, tangent);
#endif

    Fragment fragment = (Fragment)0;
    fragment.position = KliegWorldPosition(instance, position);
    fragment.clip = KliegProject(fragment.position);
    fragment.color = instance.color;
    fragment.identity = instance.identity;
#ifdef NEEDS_NORMAL
    fragment.normal = KliegWorldNormal(instance, normal);
#endif
#ifdef HAS_NORMAL_MAP
    fragment.tangent = float4(KliegWorldDirection(instance, tangent), vertex.tangent.w * KliegHandedness(instance));
#endif
#ifdef HAS_UV0
    fragment.uvs.xy = vertex.uv0;
#endif
#ifdef HAS_UV1
    fragment.uvs.zw = vertex.uv1;
#endif
#ifdef HAS_VERTEX_COLORS
    fragment.color *= Decoded(vertex.color);
#endif
#ifdef LIT_BY_VERTEX
    float3 lit = fragment.normal;
#ifdef DOUBLE_SIDED
    lit = dot(lit, KliegToEye(fragment.position)) < 0 ? -lit : lit;
#endif
    LightVertex(fragment, lit);
#endif
    return fragment;
}

#ifdef KLIEG_ROUTED
struct RoutedFragment
{
    Fragment fragment;
    uint slot : KLIEG_ROUTED;
};

[maxvertexcount(3)]
void RouteTriangle(triangle Fragment corners[3], inout TriangleStream<RoutedFragment> stream)
{
    ChooseView(corners[0].identity);
    RoutedFragment routed;
    routed.slot = (uint)KliegView.slot;
    for (int i = 0; i < 3; i++)
    {
        routed.fragment = corners[i];
        stream.Append(routed);
    }
}
#endif

float4 BaseColor(Fragment fragment, out float3 texel)
{
    float4 sampled = BaseTexel(fragment.uvs);
    float4 color = fragment.color * sampled;
    texel = sampled.rgb;
#ifdef ALPHA_TO_COVERAGE
    // Sharpened to a pixel's width about the cutoff, so that edges are smooth and insides solid.
    color.a = saturate((color.a - AlphaCutoff) / max(fwidth(color.a), 1e-4) + 0.5);
#elif defined(ALPHA_TEST)
    clip(color.a - AlphaCutoff);
#endif
    return color;
}

KliegSurface DescribeSurface(Fragment fragment, float3 albedo, bool front)
{
#ifdef FLAT_SHADING
    float3 normal = normalize(cross(ddx(fragment.position), ddy(fragment.position)));
    float side = dot(normal, KliegToEye(fragment.position)) < 0 ? -1 : 1;
    normal *= side;
    side = 1;
#elif defined(DOUBLE_SIDED)
    float side = front ? 1 : -1;
    float3 normal = fragment.normal;
#else
    float side = 1;
    float3 normal = fragment.normal;
#endif
    KliegSurface surface = KliegMakeSurface(fragment.position, normal, albedo);
#ifdef HAS_NORMAL_MAP
    float3 bump = SAMPLE_MAP(NormalMap, fragment.uvs.HAS_NORMAL_MAP).xyz * 2 - 1;
#ifdef TWO_CHANNEL_NORMALS
    bump.z = sqrt(saturate(1 - dot(bump.xy, bump.xy)));
#endif
    float3 tangent = normalize(fragment.tangent.xyz - surface.normal * dot(fragment.tangent.xyz, surface.normal) + 1e-12);
    float3 bitangent = cross(surface.normal, tangent) * (fragment.tangent.w < 0 ? -1 : 1);
    surface.normal = normalize((tangent * bump.x + bitangent * bump.y) * NormalScale + surface.normal * bump.z);
#endif
    surface.normal *= side;
    surface.faceNormal *= side;
    surface.specular = Specular;
    surface.shininess = Shininess;
    surface.metallic = Metallic;
    surface.roughness = Roughness;
    surface.shadowed = fragment.identity >> 31 ? 0 : 1;
#ifdef HAS_METALLIC_ROUGHNESS_MAP
    float4 packed = SAMPLE_MAP(MetallicRoughnessMap, fragment.uvs.HAS_METALLIC_ROUGHNESS_MAP);
    surface.roughness *= packed.g;
    surface.metallic *= packed.b;
#endif
#ifdef HAS_OCCLUSION_MAP
    surface.occlusion = lerp(1, SAMPLE_MAP(OcclusionMap, fragment.uvs.HAS_OCCLUSION_MAP).r, OcclusionStrength);
#endif
    return surface;
}

#ifdef PASS_COLOR
float4 ShadePixel(Fragment fragment, bool front : SV_IsFrontFace) : SV_Target
{
    ChooseView(fragment.identity);
    float3 texel;
    float4 color = BaseColor(fragment, texel);
#if defined(SHADOWED) || defined(HAS_REFLECTION_MAP) || (defined(LIT) && !defined(LIT_BY_VERTEX))
    KliegSurface surface = DescribeSurface(fragment, color.rgb, front);
#endif

#ifdef LIT_BY_VERTEX
    float3 light = fragment.diffuse * texel;
#ifndef KLIEG_MATT
    light += fragment.specular;
#endif
#ifdef SHADOWED
    float3 shadowed = fragment.shadowedDiffuse * texel;
#ifndef KLIEG_MATT
    shadowed += fragment.shadowedSpecular;
#endif
    light += shadowed * (surface.shadowed > 0 ? KliegShadow(surface.position, surface.faceNormal) : 1);
#endif
#elif defined(LIT)
    float3 light = KliegLight(surface);
#else
    float3 light = color.rgb;
#endif

#ifdef HAS_REFLECTION_MAP
    float3 mirrored = ReflectedLight(reflect(-surface.toEye, surface.normal)) * color.rgb;
    light = lerp(light, mirrored, Reflectivity);
#endif
#ifdef HAS_EMISSION
    light += EmittedLight(fragment.uvs);
#endif

#if KLIEG_FOG && defined(FADE_IN_FOG)
    // Mixing in the fog's colour would add or multiply it twice, so these blends fade out.
    color.a *= 1 - KliegFogAmount(fragment.position);
#elif KLIEG_FOG
    light = KliegFog(light, fragment.position);
#endif

#ifdef OPAQUE
    return float4(KliegEncode(light), 1);
#elif defined(PREMULTIPLY)
    return float4(KliegEncode(light) * color.a, color.a);
#else
    return float4(KliegEncode(light), color.a);
#endif
}
#elif defined(PASS_IDENTITY)
uint ShadePixel(Fragment fragment) : SV_Target
{
    float3 texel;
    BaseColor(fragment, texel);
    return fragment.identity & 0x07ffffff;
}
#else
void ShadePixel(Fragment fragment)
{
    float3 texel;
    BaseColor(fragment, texel);
}
#endif

technique10 Standard
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, TransformVertex()));
#ifdef KLIEG_ROUTED
        SetGeometryShader(CompileShader(gs_4_0, RouteTriangle()));
#else
        SetGeometryShader(NULL);
#endif
#if defined(PASS_DEPTH) && !defined(ALPHA_TEST)
        SetPixelShader(NULL);
#else
        SetPixelShader(CompileShader(ps_4_0, ShadePixel()));
#endif
    }
}
