// One layer of a light's shadow maps in grey: the nearest white, the farthest dark, nothing black.

Texture2DArray<float> Maps;
int Layer;
float Resolution = 1;
float NearShare = 1;  // The near plane over the far one; 1 where depth is linear already.

float Distance(float depth)
{
    return depth * NearShare / (1 - depth * (1 - NearShare));
}

float DepthAt(float2 uv)
{
    return Maps.Load(int4(uv * Resolution, Layer, 0));
}

// Depths fill a small part of their range, so a grid of texels finds the part to spread the greys over.
float4 CoverViewport(uint corner : SV_VertexID, out float2 uv : TEXCOORD0, out float2 span : SPAN) : SV_Position
{
    float2 found = float2(1, 0);
    for (int texel = 0; texel < 32 * 32; texel++)
    {
        float depth = DepthAt((float2(texel & 31, texel >> 5) + 0.5) / 32);
        found = depth < 1 ? float2(min(found.x, depth), max(found.y, depth)) : found;
    }
    span = float2(Distance(found.x), Distance(found.y));
    uv = float2(corner & 1, corner >> 1) * 2;
    return float4(uv.x * 2 - 1, 1 - uv.y * 2, 0, 1);
}

float4 ShowDepth(float4 pixel : SV_Position, float2 uv : TEXCOORD0, float2 span : SPAN) : SV_Target
{
    float depth = DepthAt(uv);
    float share = saturate((Distance(depth) - span.x) / max(span.y - span.x, 1e-4));
    return float4((depth < 1 ? 1 - 0.8 * share : 0).xxx, 1);
}

technique10 Show
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, CoverViewport()));
        SetGeometryShader(NULL);
        SetPixelShader(CompileShader(ps_4_0, ShowDepth()));
    }
}
