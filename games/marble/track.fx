// The course and its scenery: lit a vertex at a time, chequered, hazy with distance, and shadowed by the ball.
#include <klieg/instancing.fxh>
#include <klieg/lighting.fxh>

float3 Ball = float3(0, 1000, 0);
float3 Haze;  // sRGB

struct Vertex
{
    float3 position : POSITION;
    float3 normal : NORMAL;
    float4 color : COLOR;
    float2 uv : TEXCOORD0;  // metres; a constant one gives a plain surface
};

struct Pixel
{
    float4 position : SV_Position;
    float4 lit : COLOR0;  // the colour in sunlight, and the haze
    float3 fromBall : TEXCOORD0;
    float2 uv : TEXCOORD1;
#ifdef SUN_SHADOWS
    float3 shaded : COLOR1;
    float3 normal : NORMAL;
#endif
};

Pixel Light(Vertex vertex, KliegInstance instance)
{
    float3 position = KliegWorldPosition(instance, vertex.position);
    float3 normal = normalize(KliegWorldDirection(instance, vertex.normal));
    float3 albedo = KliegDecode(vertex.color.rgb) * instance.color.rgb;
    float3 ambient = KliegAmbient(normal);
    float3 sun = KliegSuns[0].color * max(dot(normal, KliegSuns[0].toLight), 0);

    Pixel pixel;
    pixel.position = KliegProject(position);
    pixel.lit.rgb = KliegEncode(albedo * (ambient + sun));
    pixel.lit.a = 1 - exp(-max(distance(position, KliegView.eye) - 18, 0) / 130);
    pixel.fromBall = position - Ball;
    pixel.uv = vertex.uv;
#ifdef SUN_SHADOWS
    pixel.shaded = KliegEncode(albedo * ambient);
    pixel.normal = normal;
#endif
    return pixel;
}

float4 Paint(Pixel pixel) : SV_Target
{
    float3 color = pixel.lit.rgb;
#ifdef SUN_SHADOWS
    color = lerp(pixel.shaded, color, KliegShadow(pixel.fromBall + Ball, pixel.normal));
#endif

    // A triangle wave, steepened into a square one as far as the pixel's size allows.
    float2 wave = 0.5 - abs(frac(pixel.uv * 0.5 + 0.25) * 2 - 1);
    float2 sides = clamp(2 * wave / (fwidth(pixel.uv) + 1e-3), -1, 1);
    float shade = 0.935 + 0.065 * sides.x * sides.y;

    // The ball's shadow falls straight down, to show where a jump will land.
    float below = -pixel.fromBall.y;
    float spot = saturate(1.5 - 3.2 * dot(pixel.fromBall.xz, pixel.fromBall.xz));
    shade *= 1 - spot * spot * saturate(below * 4) * saturate(0.5 - 0.035 * below);

    return float4(lerp(color * shade, Haze, pixel.lit.a), 1);
}

technique10 Track
{
    pass
    {
        SetVertexShader(CompileShader(vs_4_0, Light()));
        SetPixelShader(CompileShader(ps_4_0, Paint()));
    }
}
