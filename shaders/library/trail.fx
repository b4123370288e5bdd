// Trails: one strip of points holds many, and a geometry shader widens each segment into a quad.

#include <klieg/picture.fxh>

// For each trail, 32 texels: (life, colours, widths, intensity), (faces the camera), then colours from the
// 8th and widths from the 16th.
Texture2D<float4> Styles;

struct Corner
{
    float4 place : PLACE;    // Position, and the time of its birth.
    float4 across : ACROSS;  // The ribbon's direction from edge to edge, and the number of the stroke.
    float owner : OWNER;     // The trail's number, or -1.
};

struct Fragment
{
    float4 clip : SV_Position;
    float3 position : WORLDPOSITION;
    float4 color : COLOR;
    float3 place : PLACE;  // Its age from 0 to 1; metres from the middle, and half the width there.
};

Corner Fetch(Corner corner)
{
    return corner;
}

float4 Style(int trail, int texel)
{
    return Styles.Load(int3((trail & 31) * 32 + texel, trail >> 5, 0));
}

float4 Curve(int trail, int first, float keys, float age)
{
    float key = age * (keys - 1);
    int before = (int)key;
    return lerp(Style(trail, first + before), Style(trail, first + min(before + 1, (int)keys - 1)), key - before);
}

bool Joined(Corner a, Corner b)
{
    return a.owner == b.owner && a.across.w == b.across.w;
}

float3 Unit(float3 v)
{
    return v * rsqrt(max(dot(v, v), 1e-20));
}

[maxvertexcount(4)]
void Widen(lineadj Corner corners[4], inout TriangleStream<Fragment> stream)
{
    Corner older = corners[1], newer = corners[2];
    if (!Joined(older, newer) || older.owner < 0)
        return;
    int trail = (int)older.owner;
    float4 style = Style(trail, 0);
    bool facesCamera = Style(trail, 1).x > 0;
    float2 ages = (KliegTime - float2(older.place.w, newer.place.w)) / style.x;
    if (ages.y >= 1)
        return;
    // Neighbouring segments work out the same edge at the corner between them.
    float3 along = Unit(newer.place.xyz - older.place.xyz);
    float3 tangents[2] = {
        along + (Joined(corners[0], older) ? Unit(older.place.xyz - corners[0].place.xyz) : 0),
        along + (Joined(newer, corners[3]) ? Unit(corners[3].place.xyz - newer.place.xyz) : 0)
    };
    float expired = saturate((ages.x - 1) / max(ages.x - ages.y, 1e-9));
    float3 places[2] = { lerp(older.place.xyz, newer.place.xyz, expired), newer.place.xyz };
    float3 sides[2] = { lerp(older.across.xyz, newer.across.xyz, expired), newer.across.xyz };
    [unroll] for (int end = 0; end < 2; end++)
    {
        float age = saturate(ages[end]), reach = Curve(trail, 16, style.z, age).x / 2;
        float3 side = facesCamera ? Unit(cross(tangents[end], KliegToEye(places[end]))) : sides[end];
        Fragment fragment;
        fragment.color = Curve(trail, 8, style.y, age);
        fragment.color.rgb = KliegDecode(fragment.color.rgb) * style.w;
        [unroll] for (int edge = -1; edge <= 1; edge += 2)
        {
            fragment.position = places[end] + side * (reach * edge);
            fragment.clip = KliegProject(fragment.position);
            fragment.place = float3(age, reach * edge, reach);
            stream.Append(fragment);
        }
    }
}

float4 Shade(Fragment fragment) : SV_Target
{
    float4 color = fragment.color;
#ifdef HAS_PICTURE
    // Dividing here keeps the picture straight where the ribbon narrows.
    float across = fragment.place.y / max(fragment.place.z, 1e-9);
    color *= InLinearLight(Picture.Sample(PictureSampler, float2(fragment.place.x, 0.5 - 0.5 * across)));
#endif
    color = InFog(color, fragment.position);
    return ForBlending(float4(KliegEncode(color.rgb), color.a));
}

technique10 Trails
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, Fetch()));
        SetGeometryShader(CompileShader(gs_4_0, Widen()));
        SetPixelShader(CompileShader(ps_4_0, Shade()));
    }
}
