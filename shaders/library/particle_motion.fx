// One step in the life of a pool of particles. A geometry shader reads each slot and streams out what lives.
//
// The first `Held` slots are read from the last step; those after them are born in this one.
// A sub-emitter's particle is born with its ancestor, and flies unseen as that ancestor, by the same
// arithmetic and the same random key, until its own moment comes. So no pool has to read another.
//
// STAGES counts the ancestors and the particle itself. TURBULENT and FLOORED switch those features on.

#include <klieg/particle.fxh>

#define MOST_LAUNCHES 200

struct Stage
{
    float3 gravity;  // With the wind's pull.
    float drag;
    float3 direction;  // All zero for outward.
    float cosSpread;
    float3 extent;
    float inherit;
    float3 shape;  // Is a box; is flat; the exponent that spreads points from the centre to the rim.
    uint salt;     // Keeps the random numbers of sibling sub-emitters apart.
    float2 life;
    float2 speed;
    float turbulence;
    float frequency;
    float floorHeight;
    float bounce;
    uint perParent;  // The slots for each particle of the stage before.
    uint atDeath;    // The first so many wait for its death; the others leave it one by one.
    float interval;
    float paletteSize;
    uint4 palette[2];
};

// Particles born from one call, or from one frame of steady emission.
struct Launch
{
    uint firstSlot;
    uint endSlot;
    uint key;
    uint tint;       // 0 for none.
    float3 position;  // Of the first, and how it and the age change from each to the next.
    float age;
    float3 positionStep;
    float ageStep;
    float3 velocity;
    uint emitter;
    float4 rotation;
};

cbuffer Settings { Stage Stages[3]; };

cbuffer Step
{
    float Elapsed;
    float Clock;
    uint Held;
    uint Stamp;
    uint4 Kept[2];  // The emitters whose particles live on.
    uint LaunchCount;
    Launch OnlyLaunch;
};

cbuffer LaunchList { Launch Launches[MOST_LAUNCHES]; };

static const float Tau = 6.28318531;

// Evenly spread over the cone about a unit axis.
float3 InCone(float3 axis, float cosSpread, float2 random)
{
    float along = lerp(1, cosSpread, random.x), sine, cosine;
    sincos(Tau * random.y, sine, cosine);
    float3 side = normalize(abs(axis.y) < 0.9 ? float3(axis.z, 0, -axis.x) : float3(0, -axis.z, axis.y));
    return axis * along + (side * cosine + cross(axis, side) * sine) * sqrt(saturate(1 - along * along));
}

// Starts a stage's life at the particle's present place and velocity.
void Begin(inout Particle particle, Stage stage, float4 rotation)
{
    float4 where = KliegRandom(particle.tags.x + 1), how = KliegRandom(particle.tags.x + 2);
    float3 offset = 0, outward = float3(0, 1, 0);
#ifdef SHAPED
    float height = (2 * where.y - 1) * (1 - stage.shape.y), sine, cosine;
    sincos(Tau * where.x, sine, cosine);
    float level = sqrt(1 - height * height);
    outward = float3(cosine * level, height, sine * level);
    offset = stage.shape.x > 0 ? 2 * where.xyz - 1 : outward * pow(where.z, stage.shape.z);
    outward = normalize(offset);
#endif
    float3 heading = InCone(any(stage.direction) ? stage.direction : outward, stage.cosSpread, how.xy);
    float3 velocity = Rotate(rotation, heading) * lerp(stage.speed.x, stage.speed.y, how.z);
    particle.place = float4(particle.place.xyz + Rotate(rotation, offset * stage.extent), 0);
    particle.motion = float4(velocity + particle.motion.xyz * stage.inherit, lerp(stage.life.x, stage.life.y, how.w));
#ifdef PALETTE
    int pick = (int)(where.w * stage.paletteSize);
    uint4 four = pick < 4 ? stage.palette[0] : stage.palette[1];
    uint2 two = (pick & 2) != 0 ? four.zw : four.xy;
    if (stage.paletteSize > 0)
        particle.tags.z = (pick & 1) != 0 ? two.y : two.x;
#endif
}

// No component depends on its own axis, so the field has no sources or sinks: it stirs and does not clump.
float3 Swirl(float3 place, float time)
{
    float3 coarse = sin(place.yzx + time * float3(0.9, 1.1, 0.7)) + cos(place.zxy * 1.3 - time * 0.8);
    float3 fine = sin(place.zxy * 2.7 + place.yzx * 2.1 + time * float3(1.7, -1.9, 1.5));
    return 0.7 * coarse + 0.5 * fine;
}

// The exact solution of v' = force - drag v, so that the path does not depend on the frame rate.
void Coast(inout float3 position, inout float3 velocity, float3 force, float drag, float time)
{
    float x = drag * time;
    float second = x < 0.25 ? 0.5 - x * (1.0 / 6 - x * (1.0 / 24 - x * (1.0 / 120 - x / 720))) : (exp(-x) - 1 + x) / (x * x);
    float first = 1 - x * second;
    position += (velocity * first + force * (second * time)) * time;
    velocity = velocity * (1 - x * first) + force * (first * time);
}

// Flies for `time` of the `left` seconds that remain of this step. Returns whether the floor ended its life.
bool Fly(inout Particle particle, Stage stage, float time, inout float left)
{
    float3 position = particle.place.xyz, velocity = particle.motion.xyz;
    bool landed = false;
#if defined(TURBULENT) || defined(FLOORED)
#ifdef TURBULENT
    float clock = Clock + Emitters[particle.emitter].clockOffset;
#endif
    float pieces = clamp(ceil(time * 30 - 0.01), 1, 64), piece = time / pieces;
    for (time = 0; pieces > 0 && !landed; pieces--)
    {
        float3 force = stage.gravity, from = position, before = velocity;
        float flown = piece;
#ifdef TURBULENT
        force += stage.turbulence * Swirl(position * stage.frequency, clock - left + time);
#endif
        Coast(position, velocity, force, stage.drag, piece);
#ifdef FLOORED
        if (position.y < stage.floorHeight && velocity.y < 0)
        {
            float share = saturate((from.y - stage.floorHeight) / max(from.y - position.y, 1e-9));
            position = lerp(from, position, share);
            position.y = stage.floorHeight;
            velocity = lerp(before, velocity, share);
            landed = stage.bounce == 0;
            if (landed)
                flown *= share;
            else
            {
                velocity = float3(velocity.x, abs(velocity.y), velocity.z) * stage.bounce;
                Coast(position, velocity, force, stage.drag, piece * (1 - share));
                position.y = max(position.y, stage.floorHeight);
            }
        }
#endif
        time += flown;
    }
#else
    Coast(position, velocity, stage.gravity, stage.drag, time);
#endif
    particle.place = float4(position, particle.place.w + time);
    particle.motion.xyz = velocity;
    left -= time;
    return landed;
}

// Returns the seconds since its birth.
float Bear(uint slot, Launch launch, out Particle particle)
{
    uint number = slot - launch.firstSlot, lineage = 0;
    [unroll] for (int stage = STAGES - 1; stage > 0; stage--)
    {
        lineage |= (number % Stages[stage].perParent) << (15 * (stage - 1));
        number /= Stages[stage].perParent;
    }
    particle.place = float4(launch.position + launch.positionStep * (int)number, 0);
    particle.motion = float4(launch.velocity, 0);
    particle.tags = uint4(KliegHash(launch.key + number), lineage, 0xffffffffu, 0);
    particle.emitter = launch.emitter;
    Begin(particle, Stages[0], launch.rotation);
    if (launch.tint != 0)
        particle.tags.z = launch.tint;
    return max(launch.age + launch.ageStep * (int)number, 0);
}

// Takes it through the stages that end within `left` seconds. Returns whether it still lives.
bool Live(inout Particle particle, float left)
{
    [unroll] for (uint stage = 0; stage < STAGES - 1; stage++)
    {
        if (StageOf(particle) == stage)
        {
            Stage next = Stages[stage + 1];
            uint child = (particle.tags.y >> (15 * stage)) & 0x7fff;
            bool trails = child >= next.atDeath;
            float until = trails ? ((int)(child - next.atDeath) + 0.5) * next.interval : particle.motion.w;
            float wait = max(until - particle.place.w, 0);
            bool due = wait <= left;
            bool landed = Fly(particle, Stages[stage], min(wait, left), left);
            if (trails && (landed || until > particle.motion.w))
                return false;
            if (!due && !landed)
                return true;
            particle.tags.x = KliegHash(particle.tags.x + 16 + child + next.salt);
            particle.tags.y += 1u << 30;
            Begin(particle, next, float4(0, 0, 0, 1));
        }
    }
    return !Fly(particle, Stages[STAGES - 1], left, left) && particle.place.w < particle.motion.w;
}

Particle Fetch(Particle particle)
{
    return particle;
}

// The slot is not SV_VertexID, which Mesa's softpipe starts again from 0 after every 4,096 vertices.
[maxvertexcount(1)]
void Advance(point Particle stored[1], uint slot : SV_PrimitiveID, inout PointStream<Particle> stream, uniform bool manyLaunches)
{
    Particle particle = stored[0];
    float left = Elapsed;
    if (slot >= Held)
    {
        if (manyLaunches)
        {
            uint low = 0, high = LaunchCount - 1;
            while (low < high)
            {
                uint middle = (low + high) >> 1;
                if (slot >= Launches[middle].endSlot)
                    low = middle + 1;
                else
                    high = middle;
            }
            left = Bear(slot, Launches[low], particle);
        }
        else
            left = Bear(slot, OnlyLaunch, particle);
    }
    else if (particle.tags.w != Stamp - 1 || !Among(Kept, particle.emitter))
        return;
    if (Live(particle, left))
    {
        particle.tags.w = Stamp;
        stream.Append(particle);
    }
}

technique10 Move
{
    pass OneLaunch
    {
        SetVertexShader(CompileShader(vs_4_0, Fetch()));
        SetGeometryShader(ConstructGSWithSO(CompileShader(gs_4_0, Advance(false)), "PLACE; MOTION; TAGS; EMITTER"));
        SetPixelShader(NULL);
    }

    pass ManyLaunches
    {
        SetVertexShader(CompileShader(vs_4_0, Fetch()));
        SetGeometryShader(ConstructGSWithSO(CompileShader(gs_4_0, Advance(true)), "PLACE; MOTION; TAGS; EMITTER"));
        SetPixelShader(NULL);
    }
}
