// Hexagonal flagstones, which light up as a shock wave passes.
#include "lantern.fxh"

float4 Shocks[2] = (float4[2])0;       // x, z, radius
float4 ShockColors[2] = (float4[2])0;  // linear light; black when there is none

static const float TileWidth = 1.5;
static const float3 Up = float3(0, 1, 0);

struct Pixel
{
    float4 clip : SV_Position;
    float2 place : TEXCOORD0;
    float3 lantern : COLOR0;
    float3 other : COLOR1;
};

Pixel Place(float3 position : POSITION)
{
    Pixel pixel;
    float3 toLantern;
    pixel.clip = KliegProject(position);
    pixel.place = position.xz;
    pixel.lantern = LanternLight(position, toLantern);
    pixel.lantern *= 0.5 + 0.45 * toLantern.y;
    pixel.other = OtherLight(position, Up);
    return pixel;
}

struct Tile
{
    float2 center;
    float2 offset;  // from the centre, in tile widths
    float inset;    // from the nearest edge, likewise
    float chance;
};

Tile TileAt(float2 place)
{
    const float2 Period = float2(1, 1.7320508);
    float2 cells = place / (Period * TileWidth);
    float2 one = (frac(cells) - 0.5) * Period, other = (frac(cells + 0.5) - 0.5) * Period;
    Tile tile;
    tile.offset = dot(one, one) < dot(other, other) ? one : other;
    tile.center = place - tile.offset * TileWidth;
    tile.inset = 0.5 - max(abs(tile.offset.x), dot(abs(tile.offset), Period * 0.5));
    float2 number = round(tile.center * (2 / (Period * TileWidth)));
    tile.chance = frac((number.x * 0.7549 + number.y * 0.5698) * (number.x * 0.31 - number.y * 0.47 + 7));
    return tile;
}

float4 Shade(Pixel pixel, uniform bool high) : SV_Target
{
    Tile tile = TileAt(pixel.place);
    float blur = dot(fwidth(pixel.place), 0.5 / TileWidth);
    float seam = saturate((0.016 - tile.inset) / blur + 0.5) * saturate(1.1 - 4 * blur);
    float3 albedo = float3(0.15, 0.16, 0.2) * (0.72 + 0.5 * tile.chance) * (1 - 0.8 * seam);

    float3 light;
    if (high)
    {
        float3 position = float3(pixel.place.x, 0, pixel.place.y), toLantern = normalize(LanternPlace - position);
        float2 tilt = (frac(tile.chance * float2(17, 59)) - 0.5) * 0.07;
        tilt += tile.offset * saturate(1 - tile.inset * 16) * saturate(0.7 - 8 * blur);
        float3 normal = normalize(float3(tilt.x, 1, tilt.y));
        float gloss = pow(saturate(dot(normal, normalize(toLantern + KliegToEye(position)))), 70) * (1 - seam);
        float3 lantern = pixel.lantern * KliegShadow(position, Up);
        light = albedo * (lantern * saturate(1 + 1.5 * dot(tilt, toLantern.xz)) + OtherLight(position, normal));
        light += lantern * gloss * 0.22;
    }
    else
        light = albedo * (pixel.lantern * PillarShade(pixel.place) + pixel.other);

    for (int i = 0; i < 2; i++)
    {
        float ring = saturate(1 - 0.7 * abs(distance(tile.center, Shocks[i].xy) - Shocks[i].z));
        light += ShockColors[i].rgb * (ring * (0.16 + 2 * seam));
    }
    return Display(light);
}

TECHNIQUE(Low, Place(), Shade(false))
TECHNIQUE(High, Place(), Shade(true))
