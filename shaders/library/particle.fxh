// One particle, as stream output stores it.
#ifndef KLIEG_PARTICLE_FXH
#define KLIEG_PARTICLE_FXH

#include <klieg/random.fxh>

struct Particle
{
    float4 place : PLACE;    // Position, and age in seconds.
    float4 motion : MOTION;  // Velocity, and the age at which it dies.
    // x: a random key.
    // y: its numbers among the children of its ancestors (15 bits each), and above them its present stage.
    // z: its tint, as four bytes.
    // w: the step that wrote it. A slot that the last step did not write is free.
    uint4 tags : TAGS;
    uint emitter : EMITTER;  // Which of those that share the pool gave birth to it.
};

struct Emitter
{
    float4 rotation;  // With `origin`, from the space of its local particles to the world.
    float3 origin;
    float clockOffset;  // Its own clock less the pool's.
};

cbuffer EmitterList { Emitter Emitters[256]; };

// `emitters` has a bit for each.
bool Among(uint4 emitters[2], uint emitter)
{
    uint4 four = emitter < 128 ? emitters[0] : emitters[1];
    uint2 two = (emitter & 64) != 0 ? four.zw : four.xy;
    return (((emitter & 32) != 0 ? two.y : two.x) >> (emitter & 31) & 1) != 0;
}

uint StageOf(Particle particle)
{
    return particle.tags.y >> 30;
}

float3 Rotate(float4 quaternion, float3 v)
{
    return v + 2 * cross(quaternion.xyz, cross(quaternion.xyz, v) + quaternion.w * v);
}

#endif
