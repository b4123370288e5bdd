// The standard material, with its settings chosen for each triangle by a geometry shader.

// An entry's values are multiplied in later, so that a metallic_roughness_map still counts.
#define KliegMetallic 1
#define KliegRoughness 1
#define KLIEG_SURFACE ApplyEntry
#include <klieg/standard.fx>

struct PaletteEntry
{
    nointerpolation float4 color : ENTRY0;
    nointerpolation float4 highlight : ENTRY1;  // Specular colour and shininess.
    nointerpolation float4 glow : ENTRY2;       // Emitted light, and the picture's number or -1.
    nointerpolation float4 finish : ENTRY3;     // Metallic, roughness, 1 if unlit, and the upper limit.
};

static const int Cycle = 0, Random = 1, BySlope = 2, ByHeight = 3;

cbuffer Palette
{
    float4 Entries[4 * 64];
    int EntryCount = 1;
    int Rule = 0;
    int TableLength = 1;
};
Texture2D Table;  // For any other rule: an entry's number for each triangle, 2048 to a row.

// The w of a transform says that the picture is a render texture.
KLIEG_MAP(Picture0)
KLIEG_MAP(Picture1)
KLIEG_MAP(Picture2)
KLIEG_MAP(Picture3)

struct PaletteFragment
{
    KliegFragment fragment;
    PaletteEntry entry;
};

struct Corner
{
    KliegFragment fragment;
    float handedness : HANDEDNESS;
};

Corner PlaceCorner(KliegVertexInput vertex, KliegInstance instance)
{
    Corner corner;
    corner.fragment = KliegTransformVertex(vertex, instance);
    corner.handedness = KliegHandedness(instance);
    return corner;
}

int ChooseEntry(uint primitive, float3 a, float3 b, float3 c, float handedness)
{
    if (Rule == Cycle)
        return primitive % (uint)EntryCount;
    if (Rule == Random)
    {
        uint hash = primitive * 747796405u + 2891336453u;
        hash = ((hash >> ((hash >> 28) + 4)) ^ hash) * 277803737u;
        return ((hash >> 22) ^ hash) % (uint)EntryCount;
    }
    if (Rule != BySlope && Rule != ByHeight)
    {
        uint place = primitive % (uint)TableLength;
        return (int)round(Table.Load(int3(place & 2047, place >> 11, 0)).r * 255);
    }
    float3 normal = cross(b - a, c - a) * handedness;
    float measure = Rule == BySlope ? degrees(atan2(length(normal.xz), normal.y)) : (a.y + b.y + c.y) / 3;
    int entry = 0;
    while (entry < EntryCount - 1 && measure >= Entries[4 * entry + 3].w)
        entry++;
    return entry;
}

[maxvertexcount(3)]
void SwapMaterial(triangle Corner corners[3], uint primitive : SV_PrimitiveID, inout TriangleStream<PaletteFragment> stream)
{
    int first = 4 * ChooseEntry(
        primitive, corners[0].fragment.position, corners[1].fragment.position, corners[2].fragment.position,
        corners[0].handedness);
    PaletteFragment painted;
    painted.entry.color = Entries[first];
    painted.entry.highlight = Entries[first + 1];
    painted.entry.glow = Entries[first + 2];
    painted.entry.finish = Entries[first + 3];
    for (int i = 0; i < 3; i++)
    {
        painted.fragment = corners[i].fragment;
        stream.Append(painted);
    }
}

// Gradients are taken outside the branch, where they are defined.
#define READ_PICTURE(number) \
    if (picture == number) \
    { \
        float2 at = KLIEG_MAP_UV(Picture##number, uv); \
        texel = Picture##number.SampleGrad( \
            Picture##number##Sampler, at, KLIEG_MAP_UV(Picture##number, uv + across) - at, KLIEG_MAP_UV(Picture##number, uv + down) - at); \
        texel = Picture##number##Transform[0].w > 0 ? KliegDecoded(texel) : texel; \
    }

float4 PictureTexel(int picture, float2 uv)
{
    float2 across = ddx(uv), down = ddy(uv);
    float4 texel = 1;
    READ_PICTURE(0)
    READ_PICTURE(1)
    READ_PICTURE(2)
    READ_PICTURE(3)
    return texel;
}

static PaletteEntry Chosen;

void ApplyEntry(inout KliegSurface surface, inout KliegPixel pixel)
{
    surface.specular = Chosen.highlight.rgb;
    surface.shininess = Chosen.highlight.a;
    surface.metallic *= Chosen.finish.x;
    surface.roughness *= Chosen.finish.y;
    pixel.emission += Chosen.glow.rgb;
    if (Chosen.finish.z > 0)
    {
        pixel.emission += surface.albedo;
        surface.albedo = surface.specular = 0;
        surface.metallic = 1;
    }
}

float4 ShadeEntry(PaletteFragment painted, bool front : SV_IsFrontFace, uniform bool textured) : SV_Target
{
    Chosen = painted.entry;
    KliegFragment fragment = painted.fragment;
    fragment.color *= Chosen.color;
    if (textured)
        fragment.color *= PictureTexel((int)Chosen.glow.w, fragment.uvs.xy);
    return KliegShadePixel(fragment, front);
}

#define PALETTE_PASS(Name, textured) \
    pass Name \
    { \
        SetVertexShader(CompileShader(vs_4_0, PlaceCorner())); \
        SetGeometryShader(CompileShader(gs_4_0, SwapMaterial())); \
        SetPixelShader(CompileShader(ps_4_0, ShadeEntry(textured))); \
    }

technique10 Palette
{
    PALETTE_PASS(Plain, false)
    PALETTE_PASS(Textured, true)
}
