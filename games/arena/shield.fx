// The shield, seen from inside: a dome of hexagonal cells that grow in from the rim and ripple when struck.
// Each cell is shaped and lit in the vertex shader. A dark one shrinks to a point, and so costs no pixels.
#include <klieg/instancing.fxh>

float Raised;   // 0 to 1
float Parry;    // 1 while a blow would be parried
float Energy;   // 0 to 1; cells drop out as it runs low
float Wound;    // 0 to 1; the rim burns red on the side of a blow that landed
float3 Impact;  // where on the dome the last blow fell, and the seconds since

static const float DomeRadius = 0.5;

struct Pixel
{
    float4 clip : SV_Position;
    float3 color : COLOR;
    float edge : TEXCOORD0;  // 0 in the middle of a cell and 1 on its outline
};

// `corner` is the offset from the cell's centre; `cell` is that centre, in a disc of radius 1 round the aim.
Pixel Place(float3 corner : POSITION, float2 cell : TEXCOORD0, KliegInstance instance)
{
    float outward = length(cell);
    float chance = frac(sin(dot(cell, float2(91.7, 47.3))) * 437.5);
    float grown = saturate(Raised * 2.2 - (1 - outward) - 0.2 * chance);
    float failing = frac(chance + KliegTime * 3) < 0.3 + 3 * Energy ? 1 : 0;
    float sweep = 0.75 + 0.25 * sin(outward * 14 - KliegTime * 6 + chance * 2);
    float ripple = saturate(1 - 7 * abs(distance(cell, Impact.xy) - Impact.z * 3)) * saturate(1 - Impact.z * 2);

    float rim = smoothstep(0.3, 0.7, outward + 0.1 * chance + 0.04 * Parry);
    float3 tint = lerp(float3(0.15, 0.65, 1), float3(1, 0.8, 0.35), Parry);
    float3 color = (tint * rim * sweep * failing + float3(0.6, 0.9, 1) * ripple) * grown;
    float wound = Wound * smoothstep(0.5, 0.85, outward + 0.1 * chance + 0.28 * dot(cell, Impact.xy));
    color += float3(1, 0.06, 0.1) * wound;

    float size = dot(color, 1) > 0.08 ? 0.94 * max(grown, saturate(0.45 + wound)) : 0;
    float2 onDisc = (cell + corner.xy * size) * 0.66;
    float3 onDome = float3(2 * onDisc, dot(onDisc, onDisc) - 1) / (1 + dot(onDisc, onDisc));

    Pixel pixel;
    pixel.clip = KliegProject(KliegWorldPosition(instance, onDome * DomeRadius));
    pixel.color = color;
    pixel.edge = any(corner.xy) ? 1 : 0;
    return pixel;
}

float4 Shade(Pixel pixel) : SV_Target
{
    float glow = pixel.edge * pixel.edge;
    glow *= glow;
    return float4(pixel.color * (0.1 + 0.25 * glow + 0.5 * saturate(pixel.edge * 25 - 23)), 1);
}

BlendState Add
{
    BlendEnable[0] = TRUE;
    SrcBlend = ONE;
    DestBlend = ONE;
    SrcBlendAlpha = ZERO;
    DestBlendAlpha = ONE;
};

DepthStencilState Behind { DepthWriteMask = ZERO; };

technique10 Shield
{
    pass
    {
        SetBlendState(Add, float4(0, 0, 0, 0), 0xFFFFFFFF);
        SetDepthStencilState(Behind, 0);
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetPixelShader(CompileShader(ps_4_0, Shade()));
    }
}
