// Lines of a fixed width in pixels. A core profile draws only thin ones, so a geometry shader makes quads.

#include <klieg/view.fxh>

row_major float4x4 World;
float Width = 1;

struct End
{
    float4 clip : SV_Position;
    float4 color : COLOR;
};

End Project(float3 position : POSITION, float4 color : COLOR)
{
    End end = { KliegProject(mul(float4(position, 1), World).xyz), color };
    return end;
}

[maxvertexcount(4)]
void Widen(line End ends[2], inout TriangleStream<End> stream)
{
    float4 first = ends[0].clip, second = ends[1].clip;
    if (first.z < 0 && second.z < 0)
        return;
    // An end behind the camera has no place on the screen; cut the line at the near plane.
    float4 cut = lerp(first, second, first.z / (first.z - second.z));
    float4 clips[2] = { first.z < 0 ? cut : first, second.z < 0 ? cut : second };
    float2 pixels = KliegView.rect.zw;
    float2 along = normalize((clips[1].xy / clips[1].w - clips[0].xy / clips[0].w) * pixels + float2(1e-6, 0));
    float2 side = float2(-along.y, along.x) * Width / pixels;
    [unroll] for (int i = 0; i < 4; i++)
    {
        End corner = { clips[i / 2], ends[i / 2].color };
        corner.clip.xy += (i % 2 == 0 ? side : -side) * corner.clip.w;
        // A little nearer, so that a line that lies on a surface shows.
        corner.clip.z = max(corner.clip.z - (KliegView.orthographic > 0 ? 1e-4 : 0.01 * KliegView.nearPlane), 0);
        stream.Append(corner);
    }
}

float4 Paint(End end) : SV_Target
{
    return end.color;
}

technique10 DebugLines
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, Project()));
        SetGeometryShader(CompileShader(gs_4_0, Widen()));
        SetPixelShader(CompileShader(ps_4_0, Paint()));
    }
}
