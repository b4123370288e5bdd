// The vertex shader of the standard material. Include standard.fx, not this.

struct KliegVertexInput
{
    float3 position : POSITION;
#ifdef NEEDS_NORMAL
    float3 normal : NORMAL;
#endif
#ifdef HAS_TANGENTS
    float4 tangent : TANGENT;
#endif
#ifdef HAS_UV0
    float2 uv0 : TEXCOORD0;
#endif
#ifdef HAS_UV1
    float2 uv1 : TEXCOORD1;
#endif
#ifdef CLAMP_TO_TILE
    float4 tile : UVRANGE;
#endif
#ifdef HAS_VERTEX_COLORS
    float4 color : COLOR;
#endif
#ifdef KLIEG_DEFORM
    KliegDeformInput deform;
#endif
};

// What the vertex shader hands to the pixel shader. Positions and directions are in world space.
// Centroid keeps a multisampled edge from extrapolating to colours, or tiles of an atlas, that no vertex has.
struct KliegFragment
{
    float4 clip : SV_Position;
#if defined(HAS_VERTEX_COLORS) || defined(KLIEG_VERTEX)
    centroid float4 color : COLOR0;
#else
    nointerpolation float4 color : COLOR0;
#endif
    float3 position : WORLDPOSITION;
    float3 normal : NORMAL;
    float4 tangent : TANGENT;
#ifdef SHARP_TEXELS
    centroid float4 uvs : TEXCOORD0;
#else
    float4 uvs : TEXCOORD0;
#endif
#ifdef CLAMP_TO_TILE
    nointerpolation float4 tile : UVRANGE;
#endif
    nointerpolation uint identity : IDENTITY;
#ifdef KLIEG_TRANSMISSION
    float scale : SCALE;
#endif
#ifdef KLIEG_EXTENDED
    float3 localPosition : LOCALPOSITION;
    float4 custom : CUSTOM;
#endif
#ifdef LIT_BY_VERTEX
    centroid float3 diffuse : DIFFUSE0;
    centroid float3 specular : SPECULAR0;
    centroid float3 shadowedDiffuse : DIFFUSE1;
    centroid float3 shadowedSpecular : SPECULAR1;
#endif
};

// What a KLIEG_VERTEX hook works on: the vertex after skinning, in world space.
struct KliegVertex
{
    float3 position;
    float3 normal;
    float2 uv;
    float2 uv2;
    float4 color;          // The entity's colour times the vertex's, in linear light.
    float4 custom;         // Yours; it reaches the other hooks as pixel.custom.
    float3 localPosition;  // In the mesh, before skinning.
    float3 origin;         // The entity's position.
    uint entity;
};

#ifdef KLIEG_VERTEX
void KLIEG_VERTEX(inout KliegVertex vertex);
#endif

// Each shader starts with this, so that KliegView and the material's settings are the instance's.
void KliegSelect(uint identity)
{
#ifdef KLIEG_ROUTED
    KliegViewIndex = (identity >> 27) & 15;
#endif
#ifdef KLIEG_MATERIAL_TABLE
    KliegFirstRow = (int)KliegMaterialSlots.Load((int)(identity & 0x07ffffff) - 1) * KLIEG_CONSTANT_ROWS;
#endif
}

#ifdef LIT_BY_VERTEX
// Diffuse and specular light stay apart, so that the texture tints only the first.
void KliegLightVertex(inout KliegFragment fragment)
{
    float3 normal = fragment.normal;
#ifdef DOUBLE_SIDED
    normal = dot(normal, KliegToEye(fragment.position)) < 0 ? -normal : normal;
#endif
    KliegSurface surface = KliegMakeSurface(fragment.position, normal, fragment.color.rgb);
    surface.normal = normal;
    surface.shadowed = 0;
    surface.shininess = KliegShininess;
    fragment.diffuse = KliegUnshadowedLight(surface);
    fragment.shadowedDiffuse = KliegShadowedLight(surface);
#ifndef KLIEG_MATT
    surface.albedo = 0;
    surface.specular = KliegSpecular;
    fragment.specular = KliegUnshadowedLight(surface);
    fragment.shadowedSpecular = KliegShadowedLight(surface);
#endif
}
#endif

#ifdef KLIEG_VERTEX
void KliegCallVertexHook(inout KliegFragment fragment, KliegInstance instance)
{
    KliegVertex vertex = {
        fragment.position, fragment.normal, fragment.uvs.xy, fragment.uvs.zw, fragment.color, fragment.custom,
        fragment.localPosition, instance.world[3], KliegEntityId(instance)};
    KLIEG_VERTEX(vertex);
    fragment.position = vertex.position;
    fragment.normal = vertex.normal * rsqrt(max(dot(vertex.normal, vertex.normal), 1e-37));
    fragment.uvs = float4(vertex.uv, vertex.uv2);
    fragment.color = vertex.color;
    fragment.custom = vertex.custom;
}
#endif

KliegFragment KliegTransformVertex(KliegVertexInput input, KliegInstance instance)
{
    KliegSelect(instance.identity);
    float3 position = input.position, normal = float3(0, 1, 0), tangent = float3(1, 0, 0);
#ifdef NEEDS_NORMAL
    normal = input.normal;
#endif
#ifdef HAS_TANGENTS
    tangent = input.tangent.xyz;
#endif
#ifdef KLIEG_DEFORM
    KliegDeform(input.deform, instance.pose, position, normal, tangent);
#endif

    KliegFragment fragment = (KliegFragment)0;
    fragment.position = KliegWorldPosition(instance, position);
    fragment.color = instance.color;
    fragment.identity = instance.identity;
#ifdef NEEDS_NORMAL
    fragment.normal = KliegWorldNormal(instance, normal);
#endif
#ifdef HAS_TANGENTS
    fragment.tangent = float4(KliegWorldDirection(instance, tangent), input.tangent.w * KliegHandedness(instance));
#endif
#ifdef HAS_UV0
    fragment.uvs.xy = input.uv0;
#endif
#ifdef HAS_UV1
    fragment.uvs.zw = input.uv1;
#endif
#ifdef CLAMP_TO_TILE
    fragment.tile = input.tile;
#endif
#ifdef HAS_VERTEX_COLORS
    fragment.color *= KliegDecoded(input.color);
#endif
#ifdef KLIEG_TRANSMISSION
    fragment.scale = length(KliegWorldDirection(instance, normalize(normal)));
#endif
#ifdef KLIEG_EXTENDED
    fragment.localPosition = input.position;
#endif
#ifdef KLIEG_VERTEX
    KliegCallVertexHook(fragment, instance);
#endif
    fragment.clip = KliegProject(fragment.position);
#ifdef LIT_BY_VERTEX
    KliegLightVertex(fragment);
#endif
#if defined(EMITS_BY_VERTEX) && defined(LIT_BY_VERTEX)
    fragment.diffuse += KliegEmissive * KliegEmissiveStrength;
#elif defined(EMITS_BY_VERTEX)
    fragment.color.rgb += KliegEmissive * KliegEmissiveStrength;
#endif
    return fragment;
}

#ifdef KLIEG_ROUTED
struct KliegRoutedFragment
{
    KliegFragment fragment;
    uint slot : KLIEG_ROUTED;
};

[maxvertexcount(3)]
void KliegRouteTriangle(triangle KliegFragment corners[3], inout TriangleStream<KliegRoutedFragment> stream)
{
    KliegViewIndex = (corners[0].identity >> 27) & 15;
    KliegRoutedFragment routed;
    routed.slot = (uint)KliegView.slot;
    for (int i = 0; i < 3; i++)
    {
        routed.fragment = corners[i];
        stream.Append(routed);
    }
}
#endif
