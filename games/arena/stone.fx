// Walls, pillars, guns and pick-ups. A vertex colour with an alpha of 0 glows.
#include "lantern.fxh"

struct Vertex
{
    float3 position : POSITION;
    float3 normal : NORMAL;
    float4 color : COLOR;
};

struct Painted
{
    float4 clip : SV_Position;
    centroid float3 color : COLOR0;
};

struct Surface
{
    float4 clip : SV_Position;
    float3 position : TEXCOORD0;
    float3 normal : NORMAL;
    centroid float4 paint : COLOR0;
};

Surface Place(Vertex vertex, KliegInstance instance)
{
    Surface surface;
    surface.position = KliegWorldPosition(instance, vertex.position);
    surface.normal = KliegWorldNormal(instance, vertex.normal);
    surface.clip = KliegProject(surface.position);
    surface.paint = float4(Linear(vertex.color.rgb) * instance.color.rgb, vertex.color.a);
    return surface;
}

float4 Light(Surface surface, float shade, float glow)
{
    float3 toLantern;
    float3 light = LanternLight(surface.position, toLantern);
    light *= shade * saturate(dot(surface.normal, toLantern));
    light += OtherLight(surface.position, surface.normal);
    return Display(surface.paint.rgb * lerp(glow, light, surface.paint.a));
}

Painted LightVertex(Vertex vertex, KliegInstance instance)
{
    Surface surface = Place(vertex, instance);
    Painted painted;
    painted.clip = surface.clip;
    painted.color = Light(surface, PillarShade(surface.position.xz), 1.15).rgb;
    return painted;
}

float4 Paint(Painted painted) : SV_Target
{
    return float4(painted.color, 1);
}

float4 LightPixel(Surface surface) : SV_Target
{
    return Light(surface, KliegShadow(surface.position, surface.normal), GlowStrength);
}

float4 PlaceOnly(float3 position : POSITION, KliegInstance instance) : SV_Position
{
    return KliegProject(KliegWorldPosition(instance, position));
}

TECHNIQUE(Low, LightVertex(), Paint())
TECHNIQUE(High, Place(), LightPixel())
SHADOW_TECHNIQUE(PlaceOnly())
