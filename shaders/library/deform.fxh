// Morphing and skinning in the vertex shader, by glTF's formulas.
//
// Each deformed instance has a record in KliegPoses, at the texel that its `pose` gives (0: not deformed):
//   first       (texels from here to its joints or 0, active morph targets, row and column of its extra joints)
//   each target (row and column of its offsets, weight, texels a vertex)
// A joint is three texels, the columns of its matrix. Rows and columns point into KliegDeformData, which
// holds what never changes: morph offsets, and joints 5 to 8 of each vertex (row -1: there are none).
#ifndef KLIEG_DEFORM_FXH
#define KLIEG_DEFORM_FXH

// The most joints that a vertex has, and whether there are morph targets. The defaults suit any mesh. The
// built-in materials define less where they can, as a software driver pays for branches that are not taken.
#ifndef KLIEG_INFLUENCES
#define KLIEG_INFLUENCES 8
#endif
#ifndef KLIEG_MORPHS
#define KLIEG_MORPHS 1
#endif

Buffer<float4> KliegPoses;
Texture2D<float4> KliegDeformData;

// Add one of these to the vertex shader's inputs.
struct KliegDeformInput
{
    float4 joints : BLENDINDICES0;
    float4 weights : BLENDWEIGHT0;
    float vertex : VERTEXNUMBER0;
};

float4 KliegPoseTexel(int texel)
{
    return KliegPoses.Load(texel);
}

float4 KliegDeformTexel(float2 start, int offset)
{
    int texel = (int)start.y + offset;
    return KliegDeformData.Load(int3(texel & 4095, (int)start.x + (texel >> 12), 0));
}

void KliegAddJoint(int first, float joint, float weight, inout float4 x, inout float4 y, inout float4 z)
{
    int texel = first + 3 * (int)joint;
    x += weight * KliegPoseTexel(texel);
    y += weight * KliegPoseTexel(texel + 1);
    z += weight * KliegPoseTexel(texel + 2);
}

void KliegAddJoints(int first, float4 joints, float4 weights, inout float4 x, inout float4 y, inout float4 z)
{
    KliegAddJoint(first, joints.x, weights.x, x, y, z);
#if KLIEG_INFLUENCES > 1
    if (weights.y > 0) KliegAddJoint(first, joints.y, weights.y, x, y, z);
#endif
#if KLIEG_INFLUENCES > 2
    if (weights.z > 0) KliegAddJoint(first, joints.z, weights.z, x, y, z);
    if (weights.w > 0) KliegAddJoint(first, joints.w, weights.w, x, y, z);
#endif
}

// Pose a vertex in object space. The normal and the tangent come back with any length.
void KliegDeform(KliegDeformInput input, uint pose, inout float3 position, inout float3 normal, inout float3 tangent)
{
    if (pose != 0)
    {
        float4 record = KliegPoseTexel((int)pose);
        int vertex = (int)input.vertex;
#if KLIEG_MORPHS
        for (int active = 1; active <= (int)record.y; active++)
        {
            float4 target = KliegPoseTexel((int)pose + active);
            int offset = vertex * (int)target.w;
            position += target.z * KliegDeformTexel(target.xy, offset).xyz;
            if (target.w > 1) normal += target.z * KliegDeformTexel(target.xy, offset + 1).xyz;
            if (target.w > 2) tangent += target.z * KliegDeformTexel(target.xy, offset + 2).xyz;
        }
#endif
#if KLIEG_INFLUENCES
        if (record.x > 0)
        {
            float4 x = 0, y = 0, z = 0;
            int first = (int)pose + (int)record.x;
            KliegAddJoints(first, input.joints, input.weights, x, y, z);
#if KLIEG_INFLUENCES > 4
            if (record.z >= 0)
            {
                float4 joints = KliegDeformTexel(record.zw, 2 * vertex);
                KliegAddJoints(first, joints, KliegDeformTexel(record.zw, 2 * vertex + 1), x, y, z);
            }
#endif
            float4 place = float4(position, 1);
            position = float3(dot(x, place), dot(y, place), dot(z, place));
            tangent = float3(dot(x.xyz, tangent), dot(y.xyz, tangent), dot(z.xyz, tangent));
            // Cofactors over the determinant: the inverse transpose, right under non-uniform scale.
            float3 yz = cross(y.xyz, z.xyz), zx = cross(z.xyz, x.xyz), xy = cross(x.xyz, y.xyz);
            float determinant3 = dot(x.xyz, yz);
            if (determinant3 != 0)
                normal = float3(dot(yz, normal), dot(zx, normal), dot(xy, normal)) / determinant3;
        }
#endif
    }
}

// The position alone, for depth and shadow passes.
float3 KliegDeformPosition(KliegDeformInput input, uint pose, float3 position)
{
    float3 normal = 0, tangent = 0;
    KliegDeform(input, pose, position, normal, tangent);
    return position;
}

#endif
