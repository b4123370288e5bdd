// An effect whose vertex shader takes a KliegInstance draws all its entities of one mesh at once.
#ifndef KLIEG_INSTANCING_FXH
#define KLIEG_INSTANCING_FXH

#include <klieg/view.fxh>

struct KliegInstance
{
    column_major float4x3 world : WORLD;
    float4 color : INSTANCE_COLOR;      // Linear light, and alpha.
    uint identity : INSTANCE_IDENTITY;  // Read it through the functions below.
    uint pose : INSTANCE_POSE;          // For klieg/deform.fxh.
};

float3 KliegWorldPosition(KliegInstance instance, float3 position)
{
    return mul(float4(position, 1), instance.world);
}

float3 KliegWorldDirection(KliegInstance instance, float3 direction)
{
    return mul(direction, (float3x3)instance.world);
}

// -1 under a mirroring transform, else 1.
float KliegHandedness(KliegInstance instance)
{
    return dot(instance.world[0], cross(instance.world[1], instance.world[2])) < 0 ? -1 : 1;
}

// A unit normal that is right under non-uniform and negative scale: the cofactors are the inverse transpose.
float3 KliegWorldNormal(KliegInstance instance, float3 normal)
{
    float3 x = instance.world[0], y = instance.world[1], z = instance.world[2];
    float3 turned = normal.x * cross(y, z) + normal.y * cross(z, x) + normal.z * cross(x, y);
    return turned * (KliegHandedness(instance) * rsqrt(max(dot(turned, turned), 1e-37)));
}

uint KliegEntityId(KliegInstance instance)
{
    return instance.identity & 0x07ffffff;
}

// 1 or 0, for KliegSurface.shadowed.
float KliegReceivesShadows(KliegInstance instance)
{
    return instance.identity >> 31 ? 0 : 1;
}

#endif
