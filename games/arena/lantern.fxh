// The light that everything in the arena shares.
//
// The lantern fades more slowly than a real lamp, so that it reaches the wall. On high quality the engine's
// shadow map says where it falls. On low, only the pillars cast shadows, and those are worked out here.
#define KLIEG_MATT
#include <klieg/instancing.fxh>
#include <klieg/lighting.fxh>

// These follow ground.py.
static const float3 LanternPlace = float3(0, 4.6, 0);
static const float PillarRing = 13, PillarRadius = 1.1;

float Burning = 1;  // falls when the player dies

static const float3 LanternColor = float3(4.2, 2.1, 0.62);
static const float GlowStrength = 2.2;

float3 LanternLight(float3 position, out float3 toLantern)
{
    float3 offset = LanternPlace - position;
    float distanceSquared = dot(offset, offset);
    toLantern = offset * rsqrt(distanceSquared);
    return LanternColor * Burning / (1 + distanceSquared * 0.007);
}

// Folding the floor three times lays all eight pillars on one.
float PillarShade(float2 place)
{
    place = abs(place);
    place = float2(max(place.x, place.y), min(place.x, place.y));
    float along = dot(place, float2(0.92388, 0.38268));
    float aside = abs(dot(place, float2(-0.38268, 0.92388)));
    return along < PillarRing ? 1 : saturate((aside - along * (PillarRadius / PillarRing)) * 4 + 0.5);
}

// The sky, the moon, and the flashes of guns and explosions, which are held back from blinding.
float3 OtherLight(float3 position, float3 normal)
{
    float3 light = KliegUnshadowedLight(KliegMakeSurface(position, normal, 1));
    return light / (1 + 0.15 * (light.r + light.g + light.b));
}

// A gamma of 2 is near enough to sRGB, and far cheaper where the CPU does the drawing.
float3 Linear(float3 color) { return color * color; }
float4 Display(float3 light) { return float4(sqrt(light), 1); }

#define TECHNIQUE(Name, Vertex, Pixel) \
    technique10 Name { pass { \
        SetVertexShader(CompileShader(vs_4_0, Vertex)); \
        SetPixelShader(CompileShader(ps_4_0, Pixel)); } }

#define SHADOW_TECHNIQUE(Vertex) \
    technique10 KliegShadow { pass { \
        SetVertexShader(CompileShader(vs_4_0, Vertex)); \
        SetPixelShader(NULL); } }
