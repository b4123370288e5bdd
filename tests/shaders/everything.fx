// A little of everything, for tests that damage it.
#define SCALE(x) ((x) * 2)
#if defined(SCALE) && 1 < 2
typedef float3 Color;
#endif
struct Light { Color color; float2x2 turn; int kinds[2]; float Power() { return color.x; } };
cbuffer Frame : register(b0) { row_major float4x4 World : WORLD : packoffset(c0); }
Light Lights[2];
float Time < string Label = "time"; float2 Range = {0, 1}; > = SCALE(0.5f);
int Mode = 1;
static const float Weights[] = { 0.25, 0.5, 0.25 };
static uint Count;
texture Wood;
Texture2D Maps[2];
SamplerState Linear { Filter = MIN_MAG_MIP_LINEAR; AddressU = Wrap; };
sampler2D Old = sampler_state { Texture = <Wood>; MinFilter = <Mode>; };
BlendState Add { BlendEnable[0] = TRUE; SrcBlend = ONE; };
struct Vertex { float4 position : SV_Position; float2 uv : TEXCOORD0; nointerpolation uint id : ID; };

float4 Blur(Texture2D map, float2 uv, inout float total, float gain = 1)
{
    float4 sum = 0;
    [unroll] for (int i = 0; i < 3; i++) { sum += map.Sample(Linear, uv, int2(i, 0)) * Weights[i]; total++; }
    return sum * gain;
}
Vertex VS(float3 position : POSITION, uint id : SV_VertexID)
{
    Vertex result = (Vertex)0;
    result.position = mul(float4(position, 1), World);
    sincos(Time, result.uv.x, result.uv.y);
    result.id = id << 1 | Count++;
    return result;
}
[maxvertexcount(3)]
void GS(triangle Vertex corners[3], inout TriangleStream<Vertex> stream)
{
    int i = 0;
    do stream.Append(corners[i]); while (++i < 3);
    stream.RestartStrip();
}
float4 PS(Vertex input, uniform bool lit) : SV_Target
{
    float total;
    Light light = Lights[input.id % 2];
    light.turn._12_21 *= lit ? light.Power() : -1;
    switch (light.kinds[1]) { case 0: discard; default: break; }
    clip(input.uv - 0.1);
    return Blur(Maps[Mode], mul(input.uv, light.turn), total) / total + (any(input.uv > 1) && !lit);
}
float4 OldPS(float2 uv : TEXCOORD0) : COLOR { return tex2Dlod(Old, uv.xyxy); }
PixelShader Shaders[2] = { compile ps_3_0 OldPS(), NULL };

technique10 New
{
    pass P0
    {
        SetVertexShader(CompileShader(vs_4_0, VS()));
        SetGeometryShader(ConstructGSWithSO(CompileShader(gs_4_0, GS()), "SV_Position.xyz; ID"));
        SetPixelShader(CompileShader(ps_4_0, PS(true)));
        SetBlendState(Add, float4(0, 0, 0, 0), 0xFFFFFFFF);
    }
}
technique Legacy
{
    pass { PixelShader = (Shaders[Mode]); AlphaTestEnable = (Time > 1); AlphaRef = 128; CullMode = None; }
}
