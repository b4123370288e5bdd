// Sprites and tiles: each instance is a quad in its entity's XY plane that shows a rectangle of the picture.

#include <klieg/instancing.fxh>
#include <klieg/picture.fxh>

struct Fragment
{
    float4 clip : SV_Position;
    float2 texel : TEXEL;
    nointerpolation float4 limits : LIMITS;  // The centres of the rectangle's first and last texels.
    nointerpolation float4 color : COLOR;
    float3 position : WORLDPOSITION;
    nointerpolation uint id : ID;
};

// `shape` is the pivot's (u, v), and the metres for a texel across and down. `rect` is in texels.
Fragment Place(KliegInstance instance, float4 shape : SHAPE, float4 rect : RECT, uint vertex : SV_VertexID)
{
    float2 corner = float2(vertex & 1, vertex >> 1), size = rect.zw * shape.zw * float2(1, -1);
    Fragment fragment;
    fragment.position = KliegWorldPosition(instance, float3((corner - shape.xy) * size, 0));
    fragment.clip = KliegProject(fragment.position);
#ifdef SNAPPED
    // Move the whole quad until an edge lies between pixels, so that texels come out equally wide.
    // The pivots of a map's tiles are whole numbers, so they all move alike.
    float2 halfView = KliegView.rect.zw / 2;
    float2 edge = (KliegProject(KliegWorldPosition(instance, float3(-frac(shape.xy) * size, 0))).xy + 1) * halfView;
    fragment.clip.xy += KliegView.orthographic * (floor(edge + 0.501) - edge) / halfView;
#endif
    fragment.texel = rect.xy + corner * rect.zw;
    fragment.limits = float4(rect.xy + 0.5, rect.xy + rect.zw - 0.5);
    fragment.color = float4(KliegEncode(instance.color.rgb), instance.color.a);
#ifdef BLEND_PREMULTIPLIED
    fragment.color.rgb *= fragment.color.a;
#endif
    fragment.id = KliegEntityId(instance);
    return fragment;
}

// As sRGB, so that an untinted texel reaches the screen as it is.
float4 BaseColor(Fragment fragment)
{
    float4 texel = Picture.Sample(PictureSampler, clamp(fragment.texel, fragment.limits.xy, fragment.limits.zw) / PictureSize);
#ifdef LINEAR_PICTURE
    texel.rgb = KliegEncode(texel.rgb);
#endif
    return texel * fragment.color;
}

#ifdef PASS_IDENTITY
uint Shade(Fragment fragment) : SV_Target
{
    clip(BaseColor(fragment).a - 0.01);
    return fragment.id;
}
#else
float4 Shade(Fragment fragment) : SV_Target
{
    float4 color = BaseColor(fragment);
#if KLIEG_FOG
    color = InFog(float4(KliegDecode(color.rgb), color.a), fragment.position);
    color.rgb = KliegEncode(color.rgb);
#endif
    return ForBlending(color);
}
#endif

technique10 Sprites
{
    pass Only
    {
        SetVertexShader(CompileShader(vs_4_0, Place()));
        SetGeometryShader(NULL);
        SetPixelShader(CompileShader(ps_4_0, Shade()));
    }
}
