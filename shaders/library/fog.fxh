#ifndef KLIEG_FOG_FXH
#define KLIEG_FOG_FXH

#include <klieg/lights.fxh>
#include <klieg/view.fxh>

// How much of a point the scene's fog hides, from 0 to 1.
float KliegFogAmount(float3 position)
{
#if KLIEG_FOG
    float depth = max(distance(position, KliegView.eye) - KliegFogShape.x, 0);
    return KliegFogShape.z > 0 ? 1 - exp(-KliegFogShape.z * depth) : saturate(depth * KliegFogShape.y);
#else
    return 0;
#endif
}

float3 KliegFog(float3 light, float3 position)
{
    return lerp(light, KliegFogColor, KliegFogAmount(position));
}

#endif
