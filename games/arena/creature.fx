// The horde: skinned and instanced. Facets come from the pixel's derivatives, so corners share vertices.
// A vertex colour with an alpha of 0 glows. An entity's colour is not paint: red is a hit's flash, green the
// heat of a wind-up and blue a stun.
#include "lantern.fxh"
#define KLIEG_INFLUENCES 1
#define KLIEG_MORPHS 0
#include <klieg/deform.fxh>

struct Vertex
{
    float3 position : POSITION;
    float4 color : COLOR;
    KliegDeformInput deform;
};

struct Pixel
{
    float4 clip : SV_Position;
    float3 position : TEXCOORD0;
    nointerpolation float3 toLantern : TEXCOORD1;
    centroid float3 lantern : COLOR0;
    centroid float3 other : COLOR1;
    centroid float3 glow : COLOR2;
};

float3 Posed(Vertex vertex, KliegInstance instance)
{
    return KliegWorldPosition(instance, KliegDeformPosition(vertex.deform, instance.pose, vertex.position));
}

Pixel Place(Vertex vertex, KliegInstance instance, uniform bool high)
{
    Pixel pixel;
    pixel.position = Posed(vertex, instance);
    pixel.clip = KliegProject(pixel.position);
    float3 paint = Linear(vertex.color.rgb), albedo = paint * vertex.color.a, state = instance.color.rgb;
    pixel.lantern = albedo * LanternLight(pixel.position, pixel.toLantern);
    pixel.lantern *= high ? 1 : PillarShade(pixel.position.xz);
    pixel.other = albedo * (OtherLight(pixel.position, float3(0, 1, 0)) + 0.25);
    float3 glow = lerp(paint, float3(0.2, 0.8, 1), state.b) + state.g;
    pixel.glow = glow * (1 - vertex.color.a) * (high ? GlowStrength : 1.15) + state.r + state.g * paint;
    return pixel;
}

float4 Shade(Pixel pixel, uniform bool high) : SV_Target
{
    float3 normal = normalize(cross(ddy(pixel.position), ddx(pixel.position)));
    float lit = saturate(dot(normal, pixel.toLantern)) * (high ? KliegShadow(pixel.position, normal) : 1);
    float facet = 0.62 + 0.38 * dot(normal, float3(0.5, 0.8, 0.33));
    return Display(pixel.lantern * lit + (pixel.other + pixel.glow) * facet);
}

float4 PlaceOnly(Vertex vertex, KliegInstance instance) : SV_Position
{
    return KliegProject(Posed(vertex, instance));
}

TECHNIQUE(Low, Place(false), Shade(false))
TECHNIQUE(High, Place(true), Shade(true))
SHADOW_TECHNIQUE(PlaceOnly())
