// Fast approximate anti-aliasing, after Timothy Lottes's method: find the stair step that a pixel lies on,
// walk to its ends, and mix in the neighbour across it by the pixel's place along the step.

#include <klieg/post.fxh>

float Threshold = 0.125;
float Subpixel = 0.5;

static const float LeastContrast = 0.03;
static const float Strides[8] = { 1, 1, 1, 1.5, 2, 2, 4, 8 };

float Luma(float2 uv, float2 offset)
{
    return dot(saturate(ReadSource(uv, offset).rgb), float3(0.299, 0.587, 0.114));
}

float4 Smooth(KliegScreenPixel pixel) : SV_Target
{
    float2 uv = pixel.uv;
    float middle = Luma(uv, 0);
    float2 before = float2(Luma(uv, float2(-1, 0)), Luma(uv, float2(0, -1)));
    float2 after = float2(Luma(uv, float2(1, 0)), Luma(uv, float2(0, 1)));
    float2 highs = max(before, after), lows = min(before, after);
    float highest = max(middle, max(highs.x, highs.y));
    float contrast = highest - min(middle, min(lows.x, lows.y));
    float2 shift = 0;
    [branch] if (contrast >= max(LeastContrast, Threshold * highest))
    {
        // Top left, top right, bottom left, bottom right.
        float4 corners = float4(Luma(uv, -1), Luma(uv, float2(1, -1)), Luma(uv, float2(-1, 1)), Luma(uv, 1));
        // Second differences along x and along y, in each of three rows or columns.
        float2 bend = 2 * abs(before + after - 2 * middle) + abs(corners.xx + corners.yz - 2 * before.yx)
            + abs(corners.zy + corners.ww - 2 * after.yx);
        float2 across = bend.y >= bend.x ? float2(0, 1) : float2(1, 0), along = across.yx;
        float2 rises = float2(dot(before, across), dot(after, across)) - middle;
        bool backward = abs(rises.x) >= abs(rises.y);
        float rise = backward ? rises.x : rises.y;
        across *= backward ? -1 : 1;

        // x walks one way and y the other, on the line between the two rows, until its brightness changes.
        float2 walked = 0, change = 0;
        bool2 going = true;
        [loop] for (int i = 0; i < 8 && any(going); i++)
        {
            walked += going ? Strides[i] : 0;
            float2 found = float2(Luma(uv, across / 2 - along * walked.x), Luma(uv, across / 2 + along * walked.y));
            change = found - (middle + rise / 2);
            going = going && abs(change) < abs(rise) / 4;
        }
        // The pixel is partly covered only if the step's nearer end turns toward it.
        float turn = walked.x < walked.y ? change.x : change.y;
        float covered = turn * rise > 0 ? 0.5 - (min(walked.x, walked.y) - 0.5) / (walked.x + walked.y - 1) : 0;

        float around = (2 * dot(before + after, 1) + dot(corners, 1)) / 12;
        float alone = smoothstep(0, 1, abs(around - middle) / contrast);
        shift = across * max(covered, alone * alone * Subpixel);
    }
    return ReadSource(uv, shift);
}

technique10 Fxaa
{
    KLIEG_SCREEN_PASS(Smooth, Smooth())
}
