// glTF's material extensions on top of pbr.fxh: IOR and specular, and where their KLIEG_... is defined,
// transmission, sheen and clearcoat, from the inside out.
#ifndef KLIEG_PBR_LAYERS_FXH
#define KLIEG_PBR_LAYERS_FXH

#include <klieg/pbr.fxh>

float KliegBrightest(float3 color)
{
    return max(color.r, max(color.g, color.b));
}

// The share of light that a non-metal reflects when seen head on, before specularStrength.
float3 KliegHeadOn(KliegSurface surface)
{
    float ratio = (surface.ior - 1) / (surface.ior + 1);
    return min(ratio * ratio * surface.specularColor, 1);
}

// A surface that does not bend light cannot blur it either.
float KliegBlurByIor(KliegSurface surface)
{
    return saturate(2 * surface.ior - 2);
}

// The share of light that the coat reflects. The rest reaches what lies under it.
float KliegCoatShare(KliegSurface surface)
{
    return surface.clearcoat * lerp(0.04, 1, KliegGrazing(abs(dot(surface.clearcoatNormal, surface.toEye))));
}

// Estevez and Kulla's fit of how the fibres of a sheen hide each other; brdf_table.py has the same.
float KliegSheenFit(float x, float alpha)
{
    float smooth = (1 - alpha) * (1 - alpha);
    float4 fit = lerp(float4(21.5473, 3.82987, 0.19823, -1.97760), float4(25.3245, 3.32435, 0.16801, -1.27393), smooth);
    return fit.x / (1 + fit.y * pow(max(x, 1e-6), fit.z)) + fit.w * x + lerp(-4.32054, -4.85967, smooth);
}

float KliegSheenHiding(float cosine, float alpha)
{
    float fit = KliegSheenFit(min(cosine, 1 - cosine), alpha);
    return exp(cosine < 0.5 ? fit : 2 * KliegSheenFit(0.5, alpha) - fit);
}

// The "Charlie" distribution times its visibility, times pi.
float KliegFibres(float nl, float nv, float nh, float roughness)
{
    float alpha = max(roughness * roughness, 0.005);
    float distribution = (1 + 0.5 / alpha) * pow(max(1 - nh * nh, 1e-9), 0.5 / alpha);
    float hiding = 1 + KliegSheenHiding(nv, alpha) + KliegSheenHiding(nl, alpha);
    return distribution / max(4 * nv * nl * hiding, 1e-4);
}

// As KliegPbrDirect.
float3 KliegLayeredDirect(KliegSurface surface, float3 toLight)
{
    float3 normal = surface.normal, toEye = surface.toEye, halfway = KliegHalfway(toLight, toEye);
    float facing = dot(normal, toLight), nl = saturate(facing), alpha = surface.roughness * surface.roughness;
    float specular = KliegMicrofacets(normal, toEye, toLight, halfway, alpha);
    float grazing = KliegGrazing(dot(toEye, halfway));
    float3 headOn = KliegHeadOn(surface);
    float3 fresnel = surface.specularStrength * lerp(headOn, 1, grazing);
    float3 diffuse = surface.albedo * (1 - surface.transmission);
    float3 dielectric = ((1 - KliegBrightest(fresnel)) * diffuse + fresnel * specular) * nl;
#ifdef KLIEG_TRANSMISSION
    // A light behind the surface shows as the highlight of its mirror image in front.
    float3 mirrored = reflect(toLight, normal), between = KliegHalfway(mirrored, toEye);
    float entering = 1 - surface.specularStrength * lerp(KliegBrightest(headOn), 1, KliegGrazing(dot(toEye, between)));
    float through = KliegMicrofacets(normal, toEye, mirrored, between, alpha * KliegBlurByIor(surface));
    dielectric += surface.albedo * surface.attenuation * (surface.transmission * entering * through * saturate(-facing));
#endif
    float3 light = lerp(dielectric, lerp(surface.albedo, 1, grazing) * (specular * nl), surface.metallic);
#ifdef KLIEG_SHEEN
    float nv = saturate(abs(dot(normal, toEye)));
    float taken = max(KliegLookUpBrdf(nv, surface.sheenRoughness).b, KliegLookUpBrdf(nl, surface.sheenRoughness).b);
    light *= 1 - KliegBrightest(surface.sheen) * taken;
    light += surface.sheen * (KliegFibres(nl, nv, dot(normal, halfway), surface.sheenRoughness) * nl);
#endif
#ifdef KLIEG_CLEARCOAT
    float coat = KliegMicrofacets(
        surface.clearcoatNormal, toEye, toLight, halfway, surface.clearcoatRoughness * surface.clearcoatRoughness);
    light = lerp(light, coat * saturate(dot(surface.clearcoatNormal, toLight)), KliegCoatShare(surface));
#endif
    return light;
}

// As KliegPbrAmbient, with the light from behind.
float3 KliegLayeredAmbient(KliegSurface surface)
{
    float nv = dot(surface.normal, surface.toEye);
    float3 diffuseLight = KliegSurroundings(surface.normal, 1) * surface.occlusion;
    float3 specularLight = KliegSurroundings(reflect(-surface.toEye, surface.normal), surface.roughness) * surface.occlusion;
    float2 table = KliegLookUpBrdf(nv, surface.roughness).rg;
    float3 reflected = surface.specularStrength * KliegSpecularAlbedo(KliegHeadOn(surface), table);
    float3 inner = surface.albedo * lerp(diffuseLight, surface.behind * surface.attenuation, surface.transmission);
    float3 dielectric = (1 - KliegBrightest(reflected)) * inner + reflected * specularLight;
    float3 light = lerp(dielectric, specularLight * KliegSpecularAlbedo(surface.albedo, table), surface.metallic);
#ifdef KLIEG_SHEEN
    float3 sheen = surface.sheen * KliegLookUpBrdf(nv, surface.sheenRoughness).b;
    light = light * (1 - KliegBrightest(sheen)) + sheen * diffuseLight;
#endif
#ifdef KLIEG_CLEARCOAT
    float3 coat = KliegSurroundings(reflect(-surface.toEye, surface.clearcoatNormal), surface.clearcoatRoughness);
    light = lerp(light, coat * surface.occlusion, KliegCoatShare(surface));
#endif
    return light;
}

#ifdef KLIEG_TRANSMISSION
// The picture so far, with mips: the solid things and the sky.
Texture2D KliegBehind;

float3 KliegReadBehind(float2 pixel, float level)
{
    float2 size;
    KliegBehind.GetDimensions(size.x, size.y);
    float2 inset = min(0.5 * exp2(level), 0.5 * KliegView.rect.zw);
    pixel = clamp(pixel, KliegView.rect.xy + inset, KliegView.rect.xy + KliegView.rect.zw - inset);
    return KliegDecode(KliegBehind.SampleLevel(KliegEnvironmentSampler, pixel / size, level).rgb);
}

// Follows the line of sight through the inside, and fills in `behind` and `attenuation`.
// `absorption` is the colour that white turns to, and one over the distance that this takes.
void KliegRefract(inout KliegSurface surface, float4 absorption)
{
    float3 exit = surface.position + refract(-surface.toEye, surface.normal, 1 / surface.ior) * surface.thickness;
    float4 clip = KliegProject(exit);
    float2 pixel = KliegView.rect.xy + (0.5 + float2(0.5, -0.5) * clip.xy / max(clip.w, 1e-6)) * KliegView.rect.zw;
    // The blur's radius in pixels. Four taps hide the squares of the mips.
    float blur = 0.25 * KliegView.rect.w * surface.roughness * surface.roughness * KliegBlurByIor(surface);
    float level = log2(max(blur, 1));
    float2 one = float2(0.6, 0.25) * blur, other = float2(-one.y, one.x);
    surface.behind = 0.25 * (
        KliegReadBehind(pixel + one, level) + KliegReadBehind(pixel - one, level) +
        KliegReadBehind(pixel + other, level) + KliegReadBehind(pixel - other, level));
    surface.attenuation = pow(max(absorption.rgb, 1e-9), surface.thickness * absorption.w);
}
#endif

#endif
