// A post effect as Direct3D 9 and XNA games wrote them: one pixel shader, with the picture in sampler 0.

sampler Picture : register(s0);
float Time : TIME;
float2 Size : VIEWPORTPIXELSIZE;
float Bulge = 0.12;

float4 OldTv(float2 uv : TEXCOORD0) : COLOR
{
    float2 centered = uv * 2 - 1;
    centered *= 1 + Bulge * (dot(centered, centered) - 1) / 2;
    uv = centered / 2 + 0.5;

    float2 fringe = centered * 1.5 / Size;
    float3 color = float3(tex2D(Picture, uv + fringe).r, tex2D(Picture, uv).g, tex2D(Picture, uv - fringe).b);
    float scanLines = 1 + 0.15 * sin(uv.y * Size.y * 1.6);
    float hum = 1 + 0.04 * sin(uv.y * 7 - Time * 3);
    float2 frame = saturate((1 - abs(centered)) * 30);
    return float4(color * scanLines * hum * frame.x * frame.y * (1 - 0.2 * dot(centered, centered)), 1);
}

technique Television
{
    pass Only { PixelShader = compile ps_3_0 OldTv(); }
}
