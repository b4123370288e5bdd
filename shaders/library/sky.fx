// What shows where nothing else was drawn: a gradient with a sun and stars, a cube map or a panorama.

#include <klieg/color.fxh>
#include <klieg/random.fxh>
#include <klieg/screen.fxh>
#include <klieg/view.fxh>

row_major float3x3 Axes;  // The sky's own X, Y and Z in the world.

float3 Top, Horizon, Ground;
float3 ToSun, SunColor;
float SunRadius;  // As a chord of the unit sphere.
float Stars;

float Intensity = 1;
TextureCube Cube;
Texture2D Panorama;
SamplerState Around { Filter = MIN_MAG_MIP_LINEAR; AddressU = Wrap; AddressV = Clamp; };

static const float Pi = 3.14159265;

float3 LineOfSight(float2 uv)
{
    float2 focal = float2(KliegView.projection[0][0], KliegView.projection[1][1]);
    // Parallel rays would all meet one point of the sky, so an orthographic camera gets 60 degrees of it.
    if (KliegView.orthographic > 0)
        focal *= 1.7320508 / abs(focal.y);
    float2 across = (uv * float2(2, -2) + float2(-1, 1)) / focal;
    return normalize(KliegView.forward + KliegView.right * across.x + KliegView.up * across.y);
}

// Space is cut into cells, and a few of those that the unit sphere passes through hold a star.
float3 Starlight(float3 ray)
{
    const float cells = 60;
    float3 cell = floor(ray * cells);
    uint3 index = (uint3)(cell + 64);
    float4 random = KliegRandom(index.x + (index.y << 8) + (index.z << 16));
    float3 star = normalize(cell + 0.3 + 0.4 * random.xyz);
    float pixel = 2 / (abs(KliegView.projection[1][1]) * KliegView.rect.w);
    float radius = clamp(0.9 * pixel, 0.0007, 0.3 / cells);
    float brightness = pow(saturate(random.w * 6 - 5), 6);
    float3 tint = lerp(float3(1, 0.85, 0.7), float3(0.7, 0.85, 1), random.x);
    return tint * brightness * saturate(1 - distance(ray, star) / radius);
}

float4 PaintGradient(KliegScreenPixel pixel) : SV_Target
{
    float3 sight = LineOfSight(pixel.uv), ray = mul(Axes, sight);
    float low = 1 - saturate(ray.y);
    float3 light = lerp(Top, Horizon, low * low * low);
#ifdef STARS
    light += Stars * Starlight(ray) * saturate(ray.y * 4);
#endif
#ifdef SUN
    float away = distance(sight, ToSun) / SunRadius;
    float disc = saturate((1 - away) * 8 + 0.5);
    light += SunColor * (6 * disc + 0.9 / (1 + away * away) + 0.12 / (1 + 0.02 * away * away));
#endif
    return float4(KliegEncode(lerp(light, Ground, smoothstep(0, 0.12, -ray.y))), 1);
}

float4 PaintPicture(KliegScreenPixel pixel) : SV_Target
{
    float3 ray = mul(Axes, LineOfSight(pixel.uv));
#ifdef PANORAMA
    float2 uv = float2(0.5 + atan2(ray.x, -ray.z) / (2 * Pi), acos(clamp(ray.y, -1, 1)) / Pi);
    // The jump in u behind the viewer would pick the smallest mip along a seam.
    float2 alongX = ddx(uv), alongY = ddy(uv);
    float3 light = Panorama.SampleGrad(Around, uv, alongX - round(alongX), alongY - round(alongY)).rgb;
#else
    float3 light = Cube.Sample(Around, ray).rgb;
#endif
#ifdef DECODE_TEXTURE
    light = KliegDecode(light);
#endif
    return float4(KliegEncode(light * Intensity), 1);
}

technique10 Sky
{
#ifdef GRADIENT
    KLIEG_SCREEN_PASS(Only, PaintGradient())
#else
    KLIEG_SCREEN_PASS(Only, PaintPicture())
#endif
}
