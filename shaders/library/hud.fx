// The HUD: one instance for each rounded box, glyph or image, placed in pixels from the top left.
// Colours are sRGB values and are blended as they are, like those of any 2D interface.

float2 ScreenSize;
Texture2D Glyphs;
Texture2D Picture;

SamplerState Smooth
{
    Filter = MIN_MAG_MIP_LINEAR;
    AddressU = Clamp;
    AddressV = Clamp;
};

SamplerState PictureSampler
{
    Filter = MIN_MAG_MIP_LINEAR;
    AddressU = Clamp;
    AddressV = Clamp;
};

#define KIND_BOX 0
#define KIND_GLYPH 1
#define KIND_PICTURE 2         // with premultiplied alpha
#define KIND_OPAQUE_PICTURE 3  // a render target, whose alpha means nothing
#define KIND_GREY_PICTURE 4    // one channel, such as depth

struct Quad
{
    float2 corner : POSITION;
    float4 rect : RECT;         // x, y, width, height
    float4 clipRect : CLIPRECT; // left, top, right, bottom
    float4 uv : TEXCOORD0;      // at the top left and the bottom right
    float4 top : COLOR0;
    float4 bottom : COLOR1;
    float4 border : COLOR2;
    float4 shape : SHAPE;       // corner radius, border width, edge softness, kind
    float4 extra : EXTRA;       // clockwise angle, mip level, unused, 1 if the gradient runs sideways
    float4 uvLimits : TEXCOORD1; // sampling stays inside, so that an atlas's other cells do not bleed in
};

struct Pixel
{
    float4 position : SV_Position;
    float4 local : TEXCOORD0;   // offset from the centre, half size
    float4 uv : TEXCOORD1;      // u, v, mip level
    float4 inside : TEXCOORD2;  // distances to the clip rectangle's edges
    float4 color : COLOR0;
    nointerpolation float4 border : COLOR1;
    nointerpolation float4 shape : TEXCOORD3;
    nointerpolation float4 uvLimits : TEXCOORD4;
};

Pixel Place(Quad quad)
{
    float2 halfSize = quad.rect.zw * 0.5;
    // The quad grows to leave room for its soft edge. An empty one stays empty.
    float grow = quad.shape.w == KIND_GLYPH || min(quad.rect.z, quad.rect.w) <= 0.0 ? 0.0 : quad.shape.z;
    float2 local = (quad.corner * 2.0 - 1.0) * (halfSize + grow);
    float2 along = local / max(quad.rect.zw, 0.001) + 0.5;
    float s = sin(quad.extra.x);
    float c = cos(quad.extra.x);
    float2 screen = quad.rect.xy + halfSize + float2(local.x * c - local.y * s, local.x * s + local.y * c);

    Pixel pixel;
    pixel.position = float4(screen / ScreenSize * float2(2.0, -2.0) + float2(-1.0, 1.0), 0.0, 1.0);
    pixel.local = float4(local, halfSize);
    pixel.uv = float4(lerp(quad.uv.xy, quad.uv.zw, along), quad.extra.y, 0.0);
    pixel.inside = float4(screen - quad.clipRect.xy, quad.clipRect.zw - screen);
    pixel.color = lerp(quad.top, quad.bottom, quad.extra.w > 0.0 ? along.x : along.y);
    pixel.border = quad.border;
    pixel.shape = quad.shape;
    pixel.uvLimits = quad.uvLimits;
    return pixel;
}

float4 Premultiplied(float4 color)
{
    return float4(color.rgb * color.a, color.a);
}

// `fill`, premultiplied, inside the quad's rounded outline, with its border.
float4 Shaped(Pixel pixel, float4 fill)
{
    float radius = min(pixel.shape.x, min(pixel.local.z, pixel.local.w));
    float2 q = abs(pixel.local.xy) - pixel.local.zw + radius;
    float outside = length(max(q, 0.0)) + min(max(q.x, q.y), 0.0) - radius;
    float coverage = smoothstep(0.0, 1.0, 0.5 - outside / pixel.shape.z);
    float4 edge = Premultiplied(pixel.border) * saturate(0.5 + outside + pixel.shape.y);
    return (edge + fill * (1.0 - edge.a)) * coverage;
}

float4 Clipped(Pixel pixel, float4 color)
{
    float2 nearest = min(pixel.inside.xy, pixel.inside.zw);
    return min(nearest.x, nearest.y) < 0.0 ? float4(0.0, 0.0, 0.0, 0.0) : color;
}

float4 BoxOrGlyph(Pixel pixel)
{
    if (pixel.shape.w == KIND_GLYPH)
        return Premultiplied(pixel.color) * Glyphs.SampleLevel(Smooth, pixel.uv.xy, 0.0).r;
    return Shaped(pixel, Premultiplied(saturate(pixel.color)));
}

float4 Paint(Pixel pixel) : SV_Target
{
    return Clipped(pixel, BoxOrGlyph(pixel));
}

float4 PaintWithPicture(Pixel pixel) : SV_Target
{
    if (pixel.shape.w < KIND_PICTURE)
        return Clipped(pixel, BoxOrGlyph(pixel));
    float2 uv = clamp(pixel.uv.xy, pixel.uvLimits.xy, pixel.uvLimits.zw);
    float4 texel = Picture.SampleLevel(PictureSampler, uv, pixel.uv.z);
    if (pixel.shape.w != KIND_PICTURE)
        texel = float4(saturate(pixel.shape.w == KIND_GREY_PICTURE ? texel.rrr : texel.rgb), 1.0);
    return Clipped(pixel, Shaped(pixel, texel * Premultiplied(saturate(pixel.color))));
}

// Two passes to choose between, not to run in turn: software renderers pay for an unused branch.
technique10 Hud
{
    pass Plain
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetGeometryShader(NULL);
        SetPixelShader(CompileShader(ps_4_0, Paint()));
    }
    pass WithPicture
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetGeometryShader(NULL);
        SetPixelShader(CompileShader(ps_4_0, PaintWithPicture()));
    }
}
