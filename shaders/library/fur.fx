// Fur on the standard material. Shells are copies of the skin, lifted to a Level between 0 and 1, that show
// a cross-section of the hairs. Seen edge on they would fall apart, so there a geometry shader raises fins
// that show the hairs from the side. Draw the skin (Level 0), the fins, then the shells outward.

#undef KLIEG_FLAT_SHADING  // A fin must be lit like the skin under it.
#define KLIEG_SURFACE ShadeCoat
#include <klieg/standard.fx>

cbuffer Coat
{
    float Length = 0.08;
    float Density = 80;
    float Thickness = 0.9;
    float Unevenness = 0.5;
    float3 Bend = float3(0, -0.4, 0);
    float RootShade = 0.25;
    float3 Wind;
    float4 TipColor;
};
cbuffer Layer { float Level; };

struct Hair
{
    KliegFragment fragment;
    float3 growth : GROWTH;  // The way that hairs leave the skin.
    float4 root : ROOT0;     // The place on the unposed skin, in rows of hairs; and the level.
    float4 side : ROOT1;     // The unposed normal; and the opacity.
};

Hair PlantHair(KliegVertexInput vertex, float3 welded : WELDEDNORMAL, KliegInstance instance)
{
    float3 scale = float3(length(instance.world[0]), length(instance.world[1]), length(instance.world[2]));
    Hair hair;
    hair.fragment = KliegTransformVertex(vertex, instance);
    hair.root = float4(vertex.position * scale * Density, 0);
    hair.side = float4(vertex.normal / scale, 1);
#ifdef KLIEG_DEFORM
    float3 position = 0, tangent = 0;
    KliegDeform(vertex.deform, instance.pose, position, welded, tangent);
#endif
    hair.growth = KliegWorldNormal(instance, welded);
    return hair;
}

// A hair curves more toward its tip, and never gets longer.
Hair Lift(Hair hair, float level)
{
    float3 skin = hair.fragment.position;
    float phase = dot(skin, float3(2.3, 1.1, 1.7)) - 3 * KliegTime;
    float3 pull = Bend + Wind * (0.6 + 0.4 * sin(phase) + 0.2 * sin(2.3 * phase + 3 * skin.z));
    hair.fragment.position += normalize(hair.growth + pull * level + 1e-6) * (Length * level);
    hair.fragment.clip = KliegProject(hair.fragment.position);
    hair.root.w = level;
    return hair;
}

Hair PlaceShell(KliegVertexInput vertex, float3 welded : WELDEDNORMAL, KliegInstance instance)
{
    return Lift(PlantHair(vertex, welded, instance), Level);
}

[maxvertexcount(24)]
void RaiseFins(triangleadj Hair corners[6], inout TriangleStream<Hair> stream)
{
    for (int edge = 0; edge < 6; edge += 2)
    {
        Hair start = corners[edge], end = corners[(edge + 2) % 6];
        float3 a = start.fragment.position, b = end.fragment.position;
        float3 own = corners[(edge + 4) % 6].fragment.position, other = corners[edge + 1].fragment.position;
        // Two triangles share an edge, in opposite directions; one of them raises its fin.
        bool ours = all(own == other) || (a.x != b.x ? a.x < b.x : a.y != b.y ? a.y < b.y : a.z < b.z);
        float3 toEye = KliegToEye((a + b) / 2), sideways = cross(b - a, toEye);
        bool outline = dot(sideways, own - a) * dot(sideways, other - a) >= 0;
        // Beside the outline, fins fade in, so that they do not pop as the view turns.
        float2 opacity = saturate(2 - 5 * abs(float2(dot(start.growth, toEye), dot(end.growth, toEye))));
        opacity = outline ? 1 : opacity;
        if (ours && any(opacity))
        {
            start.side.w = opacity.x;
            end.side.w = opacity.y;
            for (int row = 0; row < 4; row++)
            {
                stream.Append(Lift(start, row / 3.0));
                stream.Append(Lift(end, row / 3.0));
            }
            stream.RestartStrip();
        }
    }
}

float4 Random(float2 cell)
{
    uint2 whole = (uint2)(int2)cell;
    uint hash = whole.x * 1597334673u ^ whole.y * 3812015801u;
    hash = (hash ^ (hash >> 15)) * 2246822519u;
    hash ^= hash >> 13;
    return ((uint4(hash, hash >> 8, hash >> 16, hash >> 24) & 255) + 0.5) / 256;
}

// Each cell of a grid has one tapering hair. Gives how much of the pixel it covers, and its brightness.
float2 HairAt(float2 place, float level, float pixel)
{
    float2 cell = floor(place);
    float4 random = Random(cell);
    float radius = Thickness / 2 * sqrt(saturate(1 - level / (1 - Unevenness * random.z)));
    float2 center = 0.5 + (random.xy - 0.5) * (1 - 0.7 * Thickness);
    float inside = radius - distance(place - cell, center);
    return float2(saturate(min(inside / pixel + 0.5, 2 * radius / pixel)), random.w);
}

// The opacity of the coat at a pixel, and a brightness about 1.
float2 Coverage(Hair hair)
{
    float3 weight = abs(hair.side.xyz), root = hair.root.xyz;
    float2 place = weight.y >= max(weight.x, weight.z) ? root.xz : weight.x >= weight.z ? root.zy : root.xy;
    float level = hair.root.w, pixel = max(max(length(ddx(root)), length(ddy(root))), 1e-4);
    // A second grid, turned, hides the rows of the first.
    float2 one = HairAt(place, level, pixel);
    float2 two = HairAt(mul(place, float2x2(0.8, 0.6, -0.6, 0.8)) + 31.7, level, pixel);
    float2 near = float2(1 - (1 - one.x) * (1 - two.x), 0.7 + 0.6 * (one.x > two.x ? one.y : two.y));

    // Hairs thinner than a pixel would shimmer, so they give way to their average.
    float shortest = 1 - Unevenness, reaching = max(level, shortest);
    float taper = Unevenness > 1e-3 ? (1 - reaching + level * log(reaching)) / Unevenness : 1 - level;
    float bare = 1 - 0.785 * Thickness * Thickness * taper;
    float2 coat = lerp(near, float2(1 - bare * bare, 1), saturate(pixel - 0.7));
    return float2(coat.x * hair.side.w, coat.y);
}

// How much of the pixel the hair covers.
static float Covered;

void ShadeCoat(inout KliegSurface surface, inout KliegPixel pixel)
{
#ifdef KLIEG_PASS_COLOR
    pixel.visible = Covered >= 0.004;
#else
    pixel.visible = Covered >= 0.4;
#endif
}

#ifdef KLIEG_PASS_COLOR
float4 ShadeHair(Hair hair, bool front : SV_IsFrontFace, uniform bool fin) : SV_Target
{
    float2 coat = Coverage(hair);
    if (!fin && Level == 0)
        coat = 1;
    Covered = coat.x;
    float level = hair.root.w;
    KliegFragment fragment = hair.fragment;
    fragment.color.rgb = lerp(fragment.color.rgb, TipColor.rgb, TipColor.a * level * level);
    // Hairs shade one another, the more so the deeper they lie.
    fragment.color.rgb *= Length > 0 ? lerp(RootShade, 1, saturate(1.5 * level)) * coat.y : 1;
    float4 color = KliegShadePixel(fragment, fin || front);
#ifdef KLIEG_PREMULTIPLY
    return color * coat.x;
#else
    return float4(color.rgb, color.a * coat.x);
#endif
}
#else
void ShadeHair(Hair hair, uniform bool fin)
{
    Covered = fin ? Coverage(hair).x : 1;
    KliegShadePixel(hair.fragment, true);
}
#endif

technique10 Fur
{
    pass Shell
    {
        SetVertexShader(CompileShader(vs_4_0, PlaceShell()));
        SetGeometryShader(NULL);
        SetPixelShader(CompileShader(ps_4_0, ShadeHair(false)));
    }
    pass Fins
    {
        SetVertexShader(CompileShader(vs_4_0, PlantHair()));
        SetGeometryShader(CompileShader(gs_4_0, RaiseFins()));
        SetPixelShader(CompileShader(ps_4_0, ShadeHair(true)));
    }
}
