// One triangle that covers the viewport. Draw three vertices, with no vertex buffer.
#ifndef KLIEG_SCREEN_FXH
#define KLIEG_SCREEN_FXH

struct KliegScreenPixel
{
    float4 position : SV_Position;
    float2 uv : TEXCOORD0;
};

// It lies on the far plane, so with a depth test it shows only where nothing else was drawn.
KliegScreenPixel KliegCoverScreen(uint corner : SV_VertexID)
{
    KliegScreenPixel pixel;
    pixel.uv = float2((corner << 1) & 2, corner & 2);
    pixel.position = float4(pixel.uv * float2(2, -2) + float2(-1, 1), 1, 1);
    return pixel;
}

#define KLIEG_SCREEN_PASS(Name, Shader) \
    pass Name \
    { \
        SetVertexShader(CompileShader(vs_4_0, KliegCoverScreen())); \
        SetGeometryShader(NULL); \
        SetPixelShader(CompileShader(ps_4_0, Shader)); \
    }

#endif
