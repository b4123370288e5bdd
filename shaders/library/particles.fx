// Draws the particles that particle_motion.fx streams out, each as a quad from a geometry shader.
//
// COLORS and SIZES count the keys of the curves over a life. STAGE is the pool's own stage.

#include <klieg/particle.fxh>
#include <klieg/picture.fxh>
#include <klieg/scene_copy.fxh>

cbuffer Appearance
{
    float4 Colors[8];
    float4 Sizes[8];
    float2 Spin;  // The least and the most, in radians a second.
    float SizeVariation;
    float Stretch;
    float Intensity;
    float Softness;
    float FlipsBook;
};

cbuffer Pool
{
    uint4 Shown[2];  // The emitters whose particles are drawn.
    uint Stamp;
};

Texture2D<float> SceneDepth;

// A thinner particle would flicker between the pixels. It is drawn this wide, and fainter.
static const float LeastPixels = 1.5;

struct Sprite
{
    float4 center : CENTER;  // In clip space.
    float4 sides : SIDES;    // From the centre to the right edge (xy) and to the top (zw).
    float4 color : COLOR;
#ifdef HAS_PICTURE
    float2 cell : CELL;
#endif
};

struct Fragment
{
    float4 clip : SV_Position;
    float2 place : PLACE;
    nointerpolation float4 color : COLOR;
#ifdef HAS_PICTURE
    nointerpolation float2 cell : CELL;
#endif
};

Sprite Place(Particle particle)
{
    float3 position = particle.place.xyz, velocity = particle.motion.xyz;
#ifdef LOCAL_SPACE
    Emitter emitter = Emitters[particle.emitter];
    position = emitter.origin + Rotate(emitter.rotation, position);
    velocity = Rotate(emitter.rotation, velocity);
#endif
    float age = saturate(particle.place.w / particle.motion.w);
    float4 random = KliegRandom(particle.tags.x + 3);
    float4 color = Colors[0];
    [unroll] for (int key = 1; key < COLORS; key++)
        color = lerp(color, Colors[key], saturate(age * (COLORS - 1) - (key - 1)));
    float size = Sizes[0].x;
    [unroll] for (int sizeKey = 1; sizeKey < SIZES; sizeKey++)
        size = lerp(size, Sizes[sizeKey].x, saturate(age * (SIZES - 1) - (sizeKey - 1)));
    size *= 1 + SizeVariation * (2 * random.x - 1);
    color *= (int4)((particle.tags.zzzz >> uint4(0, 8, 16, 24)) & 255) / 255.0;
#if KLIEG_FOG || defined(BRIGHTENED)
    color = InFog(float4(KliegDecode(color.rgb) * Intensity, color.a), position);
    color.rgb = KliegEncode(color.rgb);
#endif

    Sprite sprite;
    sprite.center = KliegProject(position);
    float2 wanted = size, heading = float2(0, 1);
#if defined(STRETCHED)
    // Only the motion across the line of sight shows as a streak.
    float3 toEye = KliegToEye(position), sideways = velocity - toEye * (dot(velocity, KliegView.forward) / dot(toEye, KliegView.forward));
    float2 streak = float2(dot(sideways, KliegView.right), dot(sideways, KliegView.up)) * Stretch;
    wanted.y += length(streak);
    heading = normalize(streak + float2(0, 1e-9));
#elif defined(SPINNING)
    sincos(6.2831853 * random.y - lerp(Spin.x, Spin.y, random.z) * particle.place.w, heading.x, heading.y);
#endif
    float pixel = 2 * sprite.center.w / (abs(KliegView.projection[1][1]) * KliegView.rect.w);
    float2 drawn = max(wanted, max(LeastPixels * pixel, 1e-9));
    color.a *= wanted.x * wanted.y / (drawn.x * drawn.y);
    float2 focal = float2(KliegView.projection[0][0], KliegView.projection[1][1]) / 2;
    sprite.sides = float4(heading.y, -heading.x, heading) * drawn.xxyy * focal.xyxy;
    sprite.color = color;
    if (particle.tags.w != Stamp || StageOf(particle) != STAGE || !Among(Shown, particle.emitter))
        sprite.color.a = 0;
#ifdef HAS_PICTURE
    float cells = Cells.x * Cells.y;
    sprite.cell = CellCorner(min(floor(cells * (FlipsBook > 0 ? age : random.w)), cells - 1));
#endif
    return sprite;
}

[maxvertexcount(4)]
void Expand(point Sprite sprites[1], inout TriangleStream<Fragment> stream)
{
    Sprite sprite = sprites[0];
    if (!(sprite.color.a > 0 && sprite.center.z > 0))
        return;
    // A clip plane makes depth vary across the picture.
    float2 tilt = KliegView.projection._m02_m12 / KliegView.projection._m00_m11;
    Fragment fragment;
    fragment.color = sprite.color;
#ifdef HAS_PICTURE
    fragment.cell = sprite.cell;
#endif
    [unroll] for (int i = 0; i < 4; i++)
    {
        fragment.place = Corners[i];
        float2 offset = sprite.sides.xy * Corners[i].x + sprite.sides.zw * Corners[i].y;
        fragment.clip = sprite.center + float4(offset, dot(offset, tilt), 0);
        stream.Append(fragment);
    }
}

float4 Shade(Fragment fragment) : SV_Target
{
    float4 color = fragment.color;
    float inside = saturate(1 - dot(fragment.place, fragment.place));
#if defined(HAS_PICTURE)
    float4 texel = ReadCell(fragment.cell, fragment.place);
#ifndef DECODE_PICTURE
    texel.rgb = KliegEncode(texel.rgb);
#endif
    color *= texel;
#elif defined(SPRITE_GLOW)
    color.a *= inside * inside;
#elif defined(SPRITE_DISC)
    color.a *= saturate(inside / max(fwidth(inside), 1e-4));
#elif defined(SPRITE_RING)
    color.a *= saturate(1 - abs(inside - 0.25) * 4);
#endif
#ifdef SOFT
    float behind = KliegSceneDistance(SceneDepth, fragment.clip.xy);
    color.a *= saturate((behind - KliegDistanceAt(fragment.clip.xy, fragment.clip.z)) / Softness);
#endif
    return ForBlending(color);
}

technique10 Particles
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetGeometryShader(CompileShader(gs_4_0, Expand()));
        SetPixelShader(CompileShader(ps_4_0, Shade()));
    }
}
