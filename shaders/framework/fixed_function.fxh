// Direct3D 9's fixed-function pipeline. fixed_function.py writes the entry functions that call these, with
// a pass's states as arguments. The numbers are those of D3DTEXTUREOP, D3DTA, D3DLIGHTTYPE and D3DFOGMODE.

struct Registers
{
    float4 diffuse, current, texel, factor, specular, temp, constant;
    float2 bump;
    float luminance;
    bool premodulates;
};

Registers Start(float4 diffuse, float4 specular, float4 factor)
{
    Registers r = (Registers)0;
    r.diffuse = r.current = saturate(diffuse);
    r.specular = saturate(specular);
    r.factor = factor;
    r.luminance = 1;
    return r;
}

float3 Coordinates(Registers r, float4 given, int flags)
{
    int count = flags & 7;
    float last = count == 2 ? given.y : count == 3 ? given.z : given.w;
    return ((flags & 256) != 0 ? given.xyz / last : given.xyz) + float3(r.bump, 0);
}

float4 Argument(Registers r, int word)
{
    int source = word & 15;
    float4 value = source == 0 ? r.diffuse : source == 1 ? (r.premodulates ? r.current * r.texel : r.current)
        : source == 2 ? r.texel : source == 3 ? r.factor : source == 4 ? r.specular
        : source == 5 ? r.temp : r.constant;
    if ((word & 16) != 0) value = 1 - value;
    return (word & 32) != 0 ? value.aaaa : value;
}

float4 Combine(Registers r, int op, int word0, int word1, int word2)
{
    float4 c = Argument(r, word0), a = Argument(r, word1), b = Argument(r, word2);
    if (op == 2 || op == 17) return a;
    if (op == 3) return b;
    if (op == 4) return a * b;
    if (op == 5) return 2 * a * b;
    if (op == 6) return 4 * a * b;
    if (op == 7) return a + b;
    if (op == 8) return a + b - 0.5;
    if (op == 9) return 2 * (a + b - 0.5);
    if (op == 10) return a - b;
    if (op == 11) return a + b - a * b;
    if (op == 12) return lerp(b, a, r.diffuse.a);
    if (op == 13) return lerp(b, a, r.texel.a);
    if (op == 14) return lerp(b, a, r.factor.a);
    if (op == 15) return a + b * (1 - r.texel.a);
    if (op == 16) return lerp(b, a, r.current.a);
    if (op == 18) return a + a.a * b;
    if (op == 19) return a * b + a.a;
    if (op == 20) return a + (1 - a.a) * b;
    if (op == 21) return (1 - a) * b + a.a;
    if (op == 24) return 4 * dot(a.rgb - 0.5, b.rgb - 0.5);
    if (op == 25) return c + a * b;
    if (op == 26) return lerp(b, a, c);
    return r.current;
}

void Stage(
    inout Registers r, float4 texel, float4 constant, int result,
    int colorOp, int color0, int color1, int color2, int alphaOp, int alpha0, int alpha1, int alpha2,
    float4 bump, float2 luminance)
{
    r.texel = float4(texel.rgb * r.luminance, texel.a);
    r.constant = constant;
    float4 value = Combine(r, colorOp, color0, color1, color2);
    // A dot product fills alpha too.
    if (colorOp != 24) value.a = Combine(r, alphaOp, alpha0, alpha1, alpha2).a;
    if (result == 5) r.temp = saturate(value);
    else r.current = saturate(value);
    r.premodulates = colorOp == 17;
    r.bump = colorOp == 22 || colorOp == 23 ? texel.x * bump.xy + texel.y * bump.zw : 0;
    r.luminance = colorOp == 23 ? saturate(texel.z * luminance.x + luminance.y) : 1;
}

float4 Finish(Registers r, bool addsSpecular)
{
    return saturate(r.current + float4(addsSpecular ? r.specular.rgb : 0, 0));
}

// A vertex in view space, and the light that has reached it so far.
struct Surface
{
    float3 position, normal, toEye;
    float3 ambient, diffuse, specular;
};

Surface Place(float4 position, float3 normal, float4x4 toView, float4x4 projection, bool unit, bool localViewer)
{
    Surface s = (Surface)0;
    float3 x = toView[0].xyz, y = toView[1].xyz, z = toView[2].xyz;
    s.position = mul(position, toView).xyz;
    s.normal = mul(normal, float3x3(cross(y, z), cross(z, x), cross(x, y))) / dot(x, cross(y, z));
    if (unit) s.normal = normalize(s.normal);
    s.toEye = localViewer ? normalize(-s.position) : float3(0, 0, projection._33 < 0 ? 1 : -1);
    return s;
}

void Shine(
    inout Surface s, float4x4 view, float power, bool enabled, int type,
    float4 ambient, float4 diffuse, float4 specular, float4 position, float4 direction,
    float range, float3 attenuation, float theta, float phi, float falloff)
{
    float3 travel = normalize(mul(direction.xyz, (float3x3)view)), toLight = -travel;
    float strength = enabled;
    if (type != 3)
    {
        toLight = mul(float4(position.xyz, 1), view).xyz - s.position;
        float far = length(toLight);
        toLight = normalize(toLight);
        strength *= far > range ? 0 : 1 / dot(attenuation, float3(1, far, far * far));
    }
    if (type == 2)
    {
        float along = dot(-toLight, travel), inner = cos(theta / 2), outer = cos(phi / 2);
        strength *= along > inner ? 1 : along <= outer ? 0 : pow((along - outer) / (inner - outer), falloff);
    }
    float facing = dot(s.normal, toLight), half_way = dot(s.normal, normalize(toLight + s.toEye));
    s.ambient += strength * ambient.rgb;
    s.diffuse += strength * max(facing, 0) * diffuse.rgb;
    s.specular += facing > 0 && half_way > 0 ? strength * pow(half_way, power) * specular.rgb : 0;
}

// A mesh without colours is given white, or for the second colour black: then the material's holds.
float4 Reflectance(int source, float4 material, float4 first, float4 second)
{
    return source == 1 && any(first != 1) ? first : source == 2 && any(second.rgb != 0) ? second : material;
}

float4 Generate(Surface s, int mode, float2 given)
{
    float3 mirrored = reflect(-s.toEye, s.normal);
    if (mode == 1) return float4(s.normal, 1);
    if (mode == 2) return float4(s.position, 1);
    if (mode == 3) return float4(mirrored, 1);
    if (mode == 4) return float4(mirrored.xy / (2 * length(mirrored + float3(0, 0, sign(s.toEye.z)))) + 0.5, 0, 1);
    return float4(given, 1, 0);
}

float Visibility(int mode, float far, float start, float end, float density)
{
    float thickness = far * density;
    return saturate(mode == 3 ? (end - far) / (end - start) : exp(mode == 1 ? -thickness : -thickness * thickness));
}
