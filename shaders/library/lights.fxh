// The scene's lights and fog, as the engine fills them in.
#ifndef KLIEG_LIGHTS_FXH
#define KLIEG_LIGHTS_FXH

struct KliegShadowMap
{
    float3 right;
    float resolution;
    float3 up;
    float filterWidth;
    float3 bias;    // Constant, slope-scaled and along the normal, in texels.
    float texel;    // The width of one texel of the texture array, in UV.
    float4 depth;   // A sun: the plane that gives depth. A lamp: depth = x + y / distance, focal length, layer.
};

struct KliegSun
{
    float3 toLight;
    float3 color;
};

// A point light, or a spot light: the cone gives saturate(cos(angle) * coneScale + coneOffset).
// With an inverseRangeSquared of 0 it is a sun, and `position` is the unit vector toward it.
struct KliegLamp
{
    float3 position;
    float inverseRangeSquared;
    float3 direction;
    float coneScale;
    float3 color;
    float coneOffset;
};

// In KliegSuns those with shadows come first. KliegLamps holds the lamps without shadows, then the suns once
// more, those with shadows last, so that one loop can take them all.
cbuffer KliegLights
{
    float3 KliegAmbientSky;
    float3 KliegAmbientGround;
    float3 KliegFogColor;
    float4 KliegFogShape;     // Start, 1 / (end - start) or 0, density or 0.
    float4 KliegLightCounts;  // Suns, shadowed suns, lamps without shadows, lamps with.
    KliegSun KliegSuns[32];
    KliegLamp KliegLamps[96];
    KliegLamp KliegShadowedLamps[16];
    KliegShadowMap KliegSunShadows[4];
    KliegShadowMap KliegLampShadows[16];
};

// Read while drawing, so that lights can come and go without a new shader.
#define KLIEG_SUNS (int)KliegLightCounts.x
#define KLIEG_LAMPS (int)KliegLightCounts.z
#define KLIEG_SHADOWED_LAMPS (KLIEG_LAMP_SHADOWS ? (int)KliegLightCounts.w : 0)

// The engine defines these to fit the scene, so that one without shadows or fog does not pay for them.
#ifndef KLIEG_SUN_SHADOWS
#define KLIEG_SHADOWED_SUNS (int)KliegLightCounts.y
#define KLIEG_SUN_SHADOWS 1
#define KLIEG_LAMP_SHADOWS 1
#define KLIEG_FOG 1
#endif

// The light that a lamp brings to a point, and the unit vector toward the lamp.
float3 KliegLampLight(KliegLamp lamp, float3 position, out float3 toLight)
{
    float3 offset = lamp.position - position * sign(lamp.inverseRangeSquared);
    float distanceSquared = max(dot(offset, offset), 1e-4);
    float inverseDistance = rsqrt(distanceSquared);
    toLight = offset * inverseDistance;
    float reach = distanceSquared * lamp.inverseRangeSquared;
    float window = saturate(1 - reach * reach);
    float cone = saturate(dot(-toLight, lamp.direction) * lamp.coneScale + lamp.coneOffset);
    float amount = window * cone * inverseDistance;
    return lamp.color * (amount * amount);
}

float3 KliegAmbient(float3 normal)
{
    return lerp(KliegAmbientGround, KliegAmbientSky, normal.y * 0.5 + 0.5);
}

#endif
