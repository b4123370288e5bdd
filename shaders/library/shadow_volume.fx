// Shadow volumes from triangles with adjacency. Each is closed at both ends, so that counting the faces
// behind a pixel is right wherever the camera is. The engine sets the stencil states.

#include <klieg/instancing.fxh>
#ifdef KLIEG_DEFORM
#include <klieg/deform.fxh>
#endif

float4 Source = float4(0, 1, 0, 0);  // A lamp's position and 1, or the way to a sun and 0.
float Bias = 0.03;
bool Watertight = true;              // If not, triangles cast from either side.
float4 VolumeColor = float4(1, 1, 0, 0.1);

struct Vertex
{
    float3 position : POSITION;
#ifdef KLIEG_DEFORM
    KliegDeformInput deform;
#endif
};

struct Corner
{
    float3 position : WORLDPOSITION;
    float handedness : HANDEDNESS;
};

struct Extruded
{
    float4 clip : SV_Position;
};

Corner PlaceCorner(Vertex vertex, KliegInstance instance)
{
    float3 position = vertex.position;
#ifdef KLIEG_DEFORM
    position = KliegDeformPosition(vertex.deform, instance.pose, position);
#endif
    Corner corner;
    corner.position = KliegWorldPosition(instance, position);
    corner.handedness = KliegHandedness(instance);
    return corner;
}

float3 FromLight(float3 position)
{
    return position * Source.w - Source.xyz;
}

bool Before(float3 a, float3 b)
{
    return a.x != b.x ? a.x < b.x : a.y != b.y ? a.y < b.y : a.z < b.z;
}

// 1 if the light sees the triangle counter-clockwise, -1 if clockwise, 0 if edge on. Its neighbours ask too,
// starting from other corners, and must get the same answer to the last bit or the volume would leak.
float Facing(float3 a, float3 b, float3 c)
{
    bool fromB = Before(b, a) && Before(b, c), fromC = Before(c, a) && Before(c, b);
    float3 first = fromB ? b : fromC ? c : a;
    float3 second = fromB ? c : fromC ? a : b;
    float3 third = fromB ? a : fromC ? b : c;
    float3 normal = cross(second - first, third - first), away = FromLight(first);
    float facing = -dot(normal, away);
    return abs(facing) > 1e-4 * length(normal) * length(away) ? sign(facing) : 0;
}

Extruded Near(float3 position)
{
    // The depth buffer is coarser far away, so the gap to the lit surface grows too.
    float gap = Bias + 1e-3 * distance(position, KliegView.eye) * (1 - KliegView.orthographic);
    Extruded extruded;
    extruded.clip = KliegProject(position + normalize(FromLight(position) + 1e-20) * gap);
    return extruded;
}

Extruded Far(float3 position)
{
    // Without perspective, a point at infinity has no place in the picture: stop a thousand times as far.
    float w = KliegView.orthographic * 1e-3;
    Extruded extruded;
    extruded.clip = mul(float4(FromLight(position) + position * w, w), KliegView.viewProjection);
    return extruded;
}

[maxvertexcount(18)]
void Extrude(triangleadj Corner corners[6], inout TriangleStream<Extruded> stream, uniform bool caps)
{
    float facing = Facing(corners[0].position, corners[2].position, corners[4].position);
    if (facing == 0 || (Watertight && facing != corners[0].handedness))
        return;

    // Whichever side is lit, wind the volume the same way round, so that no two volumes cancel out.
    bool keep = facing > 0;
    for (int edge = 0; edge < 6; edge += 2)
    {
        float3 start = corners[edge].position, end = corners[(edge + 2) % 6].position;
        if (Facing(start, corners[edge + 1].position, end) != facing)
        {
            float3 a = keep ? start : end, b = keep ? end : start;
            stream.Append(Near(b));
            stream.Append(Near(a));
            stream.Append(Far(b));
            stream.Append(Far(a));
            stream.RestartStrip();
        }
    }
    if (!caps)
        return;
    float3 first = corners[0].position;
    float3 second = keep ? corners[2].position : corners[4].position;
    float3 third = keep ? corners[4].position : corners[2].position;
    stream.Append(Near(first));
    stream.Append(Near(second));
    stream.Append(Near(third));
    stream.RestartStrip();
    // A sun's rays all meet in one point.
    if (Source.w + KliegView.orthographic > 0)
    {
        stream.Append(Far(first));
        stream.Append(Far(third));
        stream.Append(Far(second));
    }
}

float4 CoverViewport(uint corner : SV_VertexID) : SV_Position
{
    return float4(float2(corner & 1, corner >> 1) * 4 - 1, 0, 1);
}

float4 PaintVolume() : SV_Target
{
    return VolumeColor;
}

technique10 Count
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, PlaceCorner()));
        SetGeometryShader(CompileShader(gs_4_0, Extrude(true)));
        SetPixelShader(NULL);
    }
}

technique10 Mark
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, CoverViewport()));
        SetGeometryShader(NULL);
        SetPixelShader(NULL);
    }
}

technique10 Show
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, PlaceCorner()));
        SetGeometryShader(CompileShader(gs_4_0, Extrude(false)));
        SetPixelShader(CompileShader(ps_4_0, PaintVolume()));
    }
}
