"""Fixed-function state as a row of settings, so that a change makes only the calls that differ."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from klieg.renderer.opengl.api import GL, Functions
from klieg.renderer.opengl.driver import Driver
from klieg.renderer.states import MAX_TARGETS, BlendState, DepthStencilState, RasterizerState, RenderState
from klieg.shaders.reflection import Program

#: A function and its arguments. Every pipeline has the same settings in the same order.
Setting = tuple[Callable[..., None], tuple[Any, ...]]
Pipeline = tuple[Setting, ...]

COMPARISONS = {
    "never": GL.NEVER,
    "less": GL.LESS,
    "equal": GL.EQUAL,
    "less_equal": GL.LEQUAL,
    "greater": GL.GREATER,
    "not_equal": GL.NOTEQUAL,
    "greater_equal": GL.GEQUAL,
    "always": GL.ALWAYS,
}
_STENCIL_OPS = {
    "keep": GL.KEEP,
    "zero": GL.ZERO,
    "replace": GL.REPLACE,
    "incr_sat": GL.INCR,
    "decr_sat": GL.DECR,
    "invert": GL.INVERT,
    "incr": GL.INCR_WRAP,
    "decr": GL.DECR_WRAP,
}
_BLEND_WORDS = {
    "add": GL.FUNC_ADD,
    "subtract": GL.FUNC_SUBTRACT,
    "rev_subtract": GL.FUNC_REVERSE_SUBTRACT,
    "min": GL.MIN,
    "max": GL.MAX,
    "zero": GL.ZERO,
    "one": GL.ONE,
    "src_alpha_sat": GL.SRC_ALPHA_SATURATE,
    **{
        ours + name: getattr(GL, theirs + gl_name)
        for ours, theirs in (("", ""), ("inv_", "ONE_MINUS_"))
        for name, gl_name in (
            ("src_color", "SRC_COLOR"),
            ("src_alpha", "SRC_ALPHA"),
            ("dest_color", "DST_COLOR"),
            ("dest_alpha", "DST_ALPHA"),
            ("blend_factor", "CONSTANT_COLOR"),
            ("src1_color", "SRC1_COLOR"),
            ("src1_alpha", "SRC1_ALPHA"),
        )
    },
}
_FILLS = {"solid": GL.FILL, "wireframe": GL.LINE, "point": GL.POINT}
_MASK_BITS = [[mask >> channel & 1 for channel in range(4)] for mask in range(16)]
_NO_STENCIL = DepthStencilState()
_ALL_SAMPLES = 0xFFFFFFFF
_CLIP_DISTANCES = 8
_MOST_CACHED = 4096


class Pipelines:
    def __init__(self, gl: Functions, driver: Driver) -> None:
        self._gl = gl
        self._driver = driver
        self._known: dict[Pipeline, Pipeline] = {}
        self._changes: dict[tuple[int, int], tuple[Pipeline, Pipeline, list[Setting]]] = {}
        self._clearing: dict[tuple[int, int], tuple[Pipeline, Pipeline]] = {}
        self._bias_scale = 1.0
        #: Every mask open and nothing discarded, as clears and copies need.
        self.plain = self.make(RenderState(), None, True, False)
        #: The same, and sRGB targets take values as they are.
        self.verbatim = self.make(RenderState(), None, True, True)
        self.current = self.plain
        for function, arguments in self.plain:
            function(*arguments)

    def make(self, state: RenderState, program: Program | None, rasterize: bool, encoded: bool) -> Pipeline:
        # OpenGL writes undefined values to an attachment that the shader has no output for.
        written = range(MAX_TARGETS) if program is None else program.targets
        pipeline: Pipeline = (
            *self._blend(state.blend, written),
            (self._blend_color, state.blend_factor),
            (self._sample_mask, (state.sample_mask,)),
            *self._depth_stencil(state.depth_stencil, state.stencil_ref),
            *self._rasterizer(state.rasterizer, state.flip_winding),
            (self._switch, (GL.RASTERIZER_DISCARD, not rasterize)),
            (self._switch, (GL.FRAMEBUFFER_SRGB, not encoded)),
            (self._switch, (GL.PROGRAM_POINT_SIZE, bool(program and program.writes_point_size))),
            (self._clip_distances, (program.clip_distances if program else 0,)),
        )
        if len(self._known) > _MOST_CACHED:
            self._known.clear()
        return self._known.setdefault(pipeline, pipeline)

    def apply(self, pipeline: Pipeline) -> None:
        old = self.current
        found = self._changes.get((id(old), id(pipeline)))
        if found is None:
            if len(self._changes) > _MOST_CACHED:
                self._changes.clear()
            changes = [new for new, was in zip(pipeline, old, strict=True) if new[1] != was[1]]
            # Keeping both pipelines keeps their ids from being reused.
            found = self._changes[id(old), id(pipeline)] = old, pipeline, changes
        for function, arguments in found[2]:
            function(*arguments)
        self.current = pipeline

    def for_clearing(self, attachments: int) -> Pipeline:
        """The current pipeline, less what would affect a clear. The next draw has little to set again."""
        key = id(self.current), attachments
        found = self._clearing.get(key)
        if found is None:
            if len(self._clearing) > _MOST_CACHED:
                self._clearing.clear()
            pairs = zip(self.current, self.plain, strict=True)
            pipeline = tuple(plain if self._affects_clear(now, attachments) else now for now, plain in pairs)
            found = self._clearing[key] = self.current, self._known.setdefault(pipeline, pipeline)
        return found[1]

    def _affects_clear(self, setting: Setting, attachments: int) -> bool:
        function, arguments = setting
        if function == self._color_masks:
            return any(mask != 15 for mask in arguments[:attachments])
        if function == self._switch:
            return arguments[0] in (GL.RASTERIZER_DISCARD, GL.FRAMEBUFFER_SRGB, GL.SAMPLE_ALPHA_TO_COVERAGE)
        if function == self._depth:
            return not arguments[1]
        return function in (self._stencil, self._sample_mask)

    def scale_bias(self, scale: float) -> None:
        """Multiply constant depth biases by `scale` from now on."""
        if scale != self._bias_scale:
            self._bias_scale = scale
            self._bias(*self._last_bias)

    def _blend(self, blend: BlendState, written: Any) -> list[Setting]:
        equations = {
            index: tuple(_BLEND_WORDS[word] for word in equation)
            for index, equation in blend._equations().items()
        }
        masks = [
            mask if index in written else 0 for index, mask in enumerate(blend._per_target("write_mask"))
        ]
        if len(set(equations.values())) > 1:
            functions = tuple(equations.items())
        else:
            replace = (GL.ONE, GL.ZERO, GL.ONE, GL.ZERO, GL.FUNC_ADD, GL.FUNC_ADD)
            functions = ((-1, next(iter(equations.values()), replace)),)
        return [
            (self._blend_enables, tuple(equations)),
            (self._blend_functions, functions),
            (self._color_masks, tuple(masks)),
            (self._switch, (GL.SAMPLE_ALPHA_TO_COVERAGE, bool(blend.alpha_to_coverage))),
        ]

    def _depth_stencil(self, state: DepthStencilState, reference: int) -> list[Setting]:
        settings: list[Setting] = [
            (self._switch, (GL.DEPTH_TEST, bool(state.depth_enable))),
            (self._depth, (COMPARISONS[state.depth_func], bool(state.depth_write))),
            (self._switch, (GL.STENCIL_TEST, bool(state.stencil_enable))),
        ]
        if not state.stencil_enable:
            state, reference = _NO_STENCIL, 0
        for face, side in ((GL.FRONT, "front"), (GL.BACK, "back")):
            test = COMPARISONS[getattr(state, f"{side}_func")], reference, state.stencil_read_mask
            ops = tuple(
                _STENCIL_OPS[getattr(state, f"{side}_{when}")] for when in ("fail", "depth_fail", "pass")
            )
            settings.append((self._stencil, (face, test, ops, state.stencil_write_mask)))
        return settings

    def _rasterizer(self, state: RasterizerState, flip_winding: bool) -> list[Setting]:
        # Pictures are drawn upside down, so Direct3D's clockwise is OpenGL's counter-clockwise.
        front = GL.CW if bool(state.front_counter_clockwise) != bool(flip_winding) else GL.CCW
        return [
            (self._faces, (front, state.cull)),
            (self._fill, (_FILLS[state.fill],)),
            (self._bias, (state.slope_scaled_depth_bias, state.depth_bias, state.depth_bias_clamp)),
            (self._switch, (GL.DEPTH_CLAMP, not state.depth_clip)),
        ]

    def _switch(self, capability: int, on: bool) -> None:
        (self._gl.Enable if on else self._gl.Disable)(capability)

    def _blend_enables(self, *targets: int) -> None:
        self._switch(GL.BLEND, len(targets) == MAX_TARGETS)
        if len(targets) < MAX_TARGETS:
            for index in targets:
                self._gl.Enablei(GL.BLEND, index)

    def _blend_functions(self, *functions: tuple[int, tuple[int, ...]]) -> None:
        """Index -1 means every attachment."""
        gl = self._gl
        suffix = "" if self._driver.version >= (4, 0) else "ARB"
        for index, words in functions:
            if index < 0:
                gl.BlendFuncSeparate(*words[:4])
                gl.BlendEquationSeparate(*words[4:])
            else:
                getattr(gl, f"BlendFuncSeparatei{suffix}")(index, *words[:4])
                getattr(gl, f"BlendEquationSeparatei{suffix}")(index, *words[4:])

    def _color_masks(self, *masks: int) -> None:
        self._gl.ColorMask(*_MASK_BITS[masks[-1]])
        for index, mask in enumerate(masks):
            if mask != masks[-1]:
                self._gl.ColorMaski(index, *_MASK_BITS[mask])

    def _blend_color(self, *color: float) -> None:
        self._gl.BlendColor(*color)

    def _sample_mask(self, mask: int) -> None:
        self._switch(GL.SAMPLE_MASK, mask != _ALL_SAMPLES)
        self._gl.SampleMaski(0, mask)

    def _depth(self, function: int, write: bool) -> None:
        self._gl.DepthFunc(function)
        self._gl.DepthMask(write)

    def _stencil(self, face: int, test: tuple[int, ...], ops: tuple[int, ...], write_mask: int) -> None:
        self._gl.StencilFuncSeparate(face, *test)
        self._gl.StencilOpSeparate(face, *ops)
        self._gl.StencilMaskSeparate(face, write_mask)

    def _faces(self, front: int, cull: str) -> None:
        self._gl.FrontFace(front)
        self._gl.CullFace(GL.FRONT if cull == "front" else GL.BACK)
        self._switch(GL.CULL_FACE, cull != "none")

    def _fill(self, mode: int) -> None:
        self._gl.PolygonMode(GL.FRONT_AND_BACK, mode)

    def _bias(self, slope: float, steps: float, clamp: float) -> None:
        self._last_bias: tuple[float, float, float] = slope, steps, clamp
        steps *= self._bias_scale
        for mode in (GL.POLYGON_OFFSET_FILL, GL.POLYGON_OFFSET_LINE, GL.POLYGON_OFFSET_POINT):
            self._switch(mode, bool(slope or steps))
        if not clamp:
            self._gl.PolygonOffset(slope, steps)
        elif self._driver.version >= (4, 6):
            self._gl.PolygonOffsetClamp(slope, steps, clamp)
        else:
            self._gl.PolygonOffsetClampEXT(slope, steps, clamp)

    def _clip_distances(self, count: int) -> None:
        for index in range(_CLIP_DISTANCES):
            self._switch(GL.CLIP_DISTANCE0 + index, index < count)
