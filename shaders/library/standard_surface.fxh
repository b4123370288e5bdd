// Reads the standard material's settings and maps at a pixel. Include standard.fx, not this.

// What the KLIEG_SURFACE and KLIEG_COLOR hooks know of a pixel, beside its KliegSurface.
struct KliegPixel
{
    float alpha;
    float3 emission;       // In linear light.
    bool visible;          // False makes a hole, in shadows and for picking too.
    float2 uv;
    float2 uv2;
    float3 localPosition;  // In the mesh, before skinning.
    float4 custom;         // From the vertex hook.
    float2 screen;         // In pixels, from the target's top left.
    bool front;
    uint entity;
};

#ifdef KLIEG_SURFACE
void KLIEG_SURFACE(inout KliegSurface surface, inout KliegPixel pixel);
#endif
#ifdef KLIEG_COLOR
void KLIEG_COLOR(inout float3 color, KliegSurface surface, inout KliegPixel pixel);
#endif

// A normal map's texel as a world normal. `map` is its HAS_..., and `twoChannels` says that it stores no z.
float3 KliegBump(KliegFragment fragment, float3 normal, float3 texel, float scale, int3 map, bool twoChannels)
{
    float3 bump = texel * 2 - 1;
    if (twoChannels)
        bump.z = sqrt(saturate(1 - dot(bump.xy, bump.xy)));
    float3 tangent = normalize(fragment.tangent.xyz - normal * dot(fragment.tangent.xyz, normal) + 1e-12);
    float3 bitangent = cross(normal, tangent) * (fragment.tangent.w < 0 ? -1 : 1);
#ifdef GENERATED_TANGENTS
    // They follow the first UV set as the mesh has it, but the bumps follow the UVs that the map is read at.
    if (map.y)
    {
        float2 across = ddx(fragment.uvs.zw), down = ddy(fragment.uvs.zw);
        float3 x = ddx(fragment.position), y = ddy(fragment.position);
        float side = across.x * down.y < down.x * across.y ? -1 : 1;
        tangent = (x * down.y - y * across.y) * side;
        tangent = normalize(tangent - normal * dot(tangent, normal) + 1e-18);
        bitangent = cross(normal, tangent);
        bitangent *= dot(bitangent, x * down.x - y * across.x) * side < 0 ? -1 : 1;
    }
    float2 u = KLIEG_ROW(8 + 2 * map.x).xy, v = KLIEG_ROW(9 + 2 * map.x).xy;
    float mirrored = u.x * v.y < u.y * v.x ? -1 : 1;
    float3 alongU = normalize(tangent * v.y + bitangent * v.x + 1e-12) * mirrored;
    bitangent = normalize(tangent * u.y + bitangent * u.x + 1e-12) * mirrored;
    tangent = alongU;
#endif
    return normalize((tangent * bump.x + bitangent * bump.y) * scale + normal * bump.z);
}

#ifdef KLIEG_LAYERED
// `side` is -1 on the back of a double-sided surface.
void KliegReadLayers(inout KliegSurface surface, KliegFragment fragment, float side)
{
    surface.ior = KliegIor;
    surface.specularColor = KliegSpecularTint.rgb;
    surface.specularStrength = KliegSpecularTint.w;
#ifdef HAS_SpecularColorMap
    surface.specularColor *= KliegReadSpecularColorMap(fragment.uvs).rgb;
#endif
#ifdef HAS_SpecularStrengthMap
    surface.specularStrength *= KliegReadSpecularStrengthMap(fragment.uvs).a;
#endif

#ifdef KLIEG_CLEARCOAT
    surface.clearcoat = KliegClearcoat.x;
    surface.clearcoatRoughness = KliegClearcoat.y;
    surface.clearcoatNormal = surface.faceNormal;
#endif
#ifdef HAS_ClearcoatMap
    surface.clearcoat *= KliegReadClearcoatMap(fragment.uvs).r;
#endif
#ifdef HAS_ClearcoatRoughnessMap
    surface.clearcoatRoughness *= KliegReadClearcoatRoughnessMap(fragment.uvs).g;
#endif
#ifdef HAS_ClearcoatNormalMap
    surface.clearcoatNormal = side * KliegBump(
        fragment, side * surface.faceNormal, KliegReadClearcoatNormalMap(fragment.uvs).xyz, KliegClearcoatNormalScale,
        HAS_ClearcoatNormalMap, TWO_CHANNEL_ClearcoatNormalMap);
#endif

#ifdef KLIEG_SHEEN
    surface.sheen = KliegSheen.rgb;
    surface.sheenRoughness = KliegSheen.w;
#endif
#ifdef HAS_SheenMap
    surface.sheen *= KliegReadSheenMap(fragment.uvs).rgb;
#endif
#ifdef HAS_SheenRoughnessMap
    surface.sheenRoughness *= KliegReadSheenRoughnessMap(fragment.uvs).a;
#endif

#ifdef KLIEG_TRANSMISSION
    surface.transmission = KliegTransmission;
    surface.thickness = KliegThickness * fragment.scale;
#endif
#ifdef HAS_TransmissionMap
    surface.transmission *= KliegReadTransmissionMap(fragment.uvs).r;
#endif
#ifdef HAS_ThicknessMap
    surface.thickness *= KliegReadThicknessMap(fragment.uvs).g;
#endif
}
#endif

KliegSurface KliegReadSurface(KliegFragment fragment, float3 albedo, bool front)
{
    float side = 1;
#ifdef KLIEG_FLAT_SHADING
    float3 normal = cross(ddx(fragment.position), ddy(fragment.position));
    normal *= dot(normal, KliegToEye(fragment.position)) < 0 ? -1 : 1;
#else
    float3 normal = fragment.normal;
#ifdef DOUBLE_SIDED
    side = front ? 1 : -1;
#endif
#endif
    KliegSurface surface = KliegMakeSurface(fragment.position, normal, albedo);
#ifdef HAS_NormalMap
    surface.normal = KliegBump(
        fragment, surface.normal, KliegReadNormalMap(fragment.uvs).xyz, KliegNormalScale, HAS_NormalMap,
        TWO_CHANNEL_NormalMap);
#endif
    surface.normal *= side;
    surface.faceNormal *= side;
    surface.specular = KliegSpecular;
    surface.shininess = KliegShininess;
    surface.metallic = KliegMetallic;
    surface.roughness = KliegRoughness;
    surface.shadowed = fragment.identity >> 31 ? 0 : 1;
#ifdef HAS_MetallicRoughnessMap
    float4 packed = KliegReadMetallicRoughnessMap(fragment.uvs);
    surface.roughness *= packed.g;
    surface.metallic *= packed.b;
#endif
#ifdef HAS_OcclusionMap
    surface.occlusion = lerp(1, KliegReadOcclusionMap(fragment.uvs).r, KliegOcclusionStrength);
#endif
#ifdef KLIEG_LAYERED
    KliegReadLayers(surface, fragment, side);
#endif
    return surface;
}

// `texel` is the base map's colour alone.
void KliegReadPixel(KliegFragment fragment, bool front, out KliegSurface surface, out KliegPixel pixel, out float3 texel)
{
    KliegSelect(fragment.identity);
#ifdef CLAMP_TO_TILE
    // Rounding puts some pixels on an edge just outside their triangle's UVs, in the next tile of an atlas.
    fragment.uvs.xy = clamp(fragment.uvs.xy, fragment.tile.xy, fragment.tile.zw);
#endif
#ifdef HAS_BaseMap
    float4 sampled = KliegReadBaseMap(fragment.uvs);
#else
    float4 sampled = 1;
#endif
    texel = sampled.rgb;
#ifdef NEEDS_SURFACE
    surface = KliegReadSurface(fragment, fragment.color.rgb * texel, front);
#else
    surface = (KliegSurface)0;
    surface.albedo = fragment.color.rgb * texel;
#endif
    pixel = (KliegPixel)0;
    pixel.alpha = fragment.color.a * sampled.a;
    pixel.emission = KliegEmissive * KliegEmissiveStrength;
#ifdef HAS_EmissiveMap
    pixel.emission *= KliegReadEmissiveMap(fragment.uvs).rgb;
#endif
    pixel.visible = true;
#ifdef KLIEG_EXTENDED
    pixel.uv = fragment.uvs.xy;
    pixel.uv2 = fragment.uvs.zw;
    pixel.localPosition = fragment.localPosition;
    pixel.custom = fragment.custom;
    pixel.screen = fragment.clip.xy;
    pixel.front = front;
    pixel.entity = fragment.identity & 0x07ffffff;
#endif
#ifdef KLIEG_SURFACE
    KLIEG_SURFACE(surface, pixel);
    surface.normal = normalize(surface.normal);
#endif

#ifdef ALPHA_TO_COVERAGE
    // Sharpened to a pixel's width about the cutoff, so that edges are smooth and insides solid.
    pixel.alpha = saturate((pixel.alpha - KliegAlphaCutoff) / max(fwidth(pixel.alpha), 1e-4) + 0.5);
#elif defined(ALPHA_TEST)
    pixel.visible = pixel.visible && pixel.alpha >= KliegAlphaCutoff;
#endif
}

// Textures and derivatives are undefined after a discard, so this comes after the last of them.
void KliegCutHole(KliegPixel pixel)
{
#if defined(ALPHA_TEST) || defined(KLIEG_SURFACE) || defined(KLIEG_COLOR)
    if (!pixel.visible)
        discard;
#endif
}
