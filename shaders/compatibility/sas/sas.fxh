// What effects expect of the header of Standard Annotations and Semantics (SAS) 1.x. It came with Microsoft's
// viewer rather than with them. A file of the same name on the include path wins.
#ifndef KLIEG_SAS_FXH
#define KLIEG_SAS_FXH

struct SasAmbientLight { float3 Color; };
struct SasDirectionalLight { float3 Color; float3 Direction; };
struct SasPointLight { float3 Color; float3 Position; float Range; };
struct SasSpotLight { float3 Color; float3 Position; float3 Direction; float Range; float Theta; float Phi; };

float4x4 inverse(float4x4 m)
{
    // The columns' upper parts and the bottom row give the 2 x 2 minors, three at a time.
    float3 a = m._11_21_31, b = m._12_22_32, c = m._13_23_33, d = m._14_24_34;
    float3 s = cross(a, b), t = cross(c, d);
    float3 u = a * m._42 - b * m._41, v = c * m._44 - d * m._43;
    float4x4 adjugate = float4x4(
        cross(b, v) + t * m._42, -dot(b, t),
        cross(v, a) - t * m._41, dot(a, t),
        cross(d, u) + s * m._44, -dot(d, s),
        cross(u, c) - s * m._43, dot(c, s));
    return adjugate / (dot(s, v) + dot(t, u));
}

#endif
