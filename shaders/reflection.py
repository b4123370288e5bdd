"""What the compiler returns: plain, immutable data that a renderer turns into GPU objects.

GLSL conventions
----------------
* The last vertex stage negates y and remaps z from [0, w] to [-w, w]. Draw off screen with row 0 as the top
  row; `gl_FragCoord`, texture v and `dFdy` then match Direct3D. Direct3D's clockwise front face is `GL_CCW`,
  and `SV_IsFrontFace` is `gl_FrontFacing`. Flat values need `GL_FIRST_VERTEX_CONVENTION`.
* A constant buffer is a std140 block named `ConstantBuffer.block`, whose bytes are Direct3D's exactly. The
  driver may drop a block or a uniform that it finds unused.
* Vertex inputs and colour outputs have explicit locations. Integer inputs need `glVertexAttribIPointer`.
* Set `uniform int klieg_base_vertex` (where `Program.uniforms` lists it) to the draw's first vertex, or to
  the base vertex of an indexed draw: `SV_VertexID` counts neither.
* Set `uniform bool klieg_points` (likewise) when the draw's primitives are points: it turns on Direct3D 9's
  point sprites. Leave `GL_POINT_SPRITE_COORD_ORIGIN` at its default.
* Direct3D 9's alpha test, point size, fog, texture stages and lighting are compiled into the shaders; they
  are not among the states. Parameters whose names start with "$" were added for them by the compiler.

States
------
`Pass.states` maps the keys below to values. It holds only what the pass, or an earlier pass of its technique,
sets; a Direct3D 10 state object sets every key of its group. Any value may be an `Expression`.

* `blend.` + `enable`, `src`, `dest`, `op`, `src_alpha`, `dest_alpha`, `op_alpha`, `write_mask`,
  `alpha_to_coverage`. These hold for all targets, except where a key such as `blend.enable[1]` gives another
  value for one of targets 1 to 7. Factors: zero, one, src_color, inv_src_color, src_alpha, inv_src_alpha,
  dest_alpha, inv_dest_alpha, dest_color, inv_dest_color, src_alpha_sat, blend_factor, inv_blend_factor,
  src1_color, inv_src1_color, src1_alpha, inv_src1_alpha. Operations: add, subtract, rev_subtract, min, max.
* `depth_stencil.` + `depth_enable`, `depth_write`, `depth_func`, `stencil_enable`, `stencil_read_mask`,
  `stencil_write_mask`, and `front_` or `back_` + `fail`, `depth_fail`, `pass`, `func`. Functions: never,
  less, equal, less_equal, greater, not_equal, greater_equal, always. Operations: keep, zero, replace,
  incr_sat, decr_sat, invert, incr, decr.
* `rasterizer.` + `fill` (solid, wireframe, point), `cull` (none, front, back), `front_counter_clockwise`,
  `depth_bias` (in steps of a 24-bit buffer), `depth_bias_clamp`, `slope_scaled_depth_bias`, `depth_clip`,
  `scissor`, `multisample`, `antialiased_lines`.
* `blend_factor` (four floats), `sample_mask`, `stencil_ref`, `srgb_write`.

`Sampler.states` always holds all of: `min_filter`, `mag_filter` (point, linear, anisotropic), `mip_filter`
(none, point, linear), `address_u`, `address_v`, `address_w` (wrap, mirror, clamp, border, mirror_once),
`mip_lod_bias`, `max_anisotropy`, `comparison` (a function or None), `border_color` (four floats), `min_lod`,
`max_lod`, `srgb`.
"""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, TypeAlias

from klieg.shaders.errors import CompileError, KliegError, UnsupportedFeatureError, describe
from klieg.shaders.record import Record

#: Gives the present bytes of the constant buffer of that name (bytes, bytearray, memoryview or an array).
BufferReader: TypeAlias = Callable[[str], Any]
#: Strings, numbers and tuples of numbers, by the annotation's name as written.
Annotations: TypeAlias = Mapping[str, Any]
#: A sum of products: each is a number and its factors, as (parameter, flat component, exponent).
Terms: TypeAlias = tuple[tuple[float, tuple[tuple[str, int, int], ...]], ...]


class Expression(Record):
    """A state's value that depends on parameters. Evaluate it again when one of `parameters` changes."""

    code: tuple[Any, ...]
    parameters: tuple[str, ...]
    buffers: tuple[str, ...]

    def evaluate(self, read: BufferReader) -> Any:
        """The value now, in the same form as a constant value of that state."""
        from klieg.shaders.evaluation.states import evaluate_state

        return evaluate_state(self.code, read)


def resolve_states(states: Mapping[str, Any], read: BufferReader) -> dict[str, Any]:
    """Return `states` with every `Expression` replaced by its present value."""
    return {
        key: value.evaluate(read) if isinstance(value, Expression) else value for key, value in states.items()
    }


class Diagnostic(Record):
    """A warning, or the reason why a technique cannot run."""

    severity: str
    message: str
    file: str
    line: int
    column: int
    source_line: str

    def __str__(self) -> str:
        return describe(self.severity, self.message, self.file, self.line, self.column, self.source_line)

    def exception(self) -> CompileError:
        """The error to raise when someone uses the technique."""
        kind = UnsupportedFeatureError if self.severity == "unsupported" else CompileError
        return kind(self.message, self.file, self.line, self.column, self.source_line)


class Member(Record):
    """A struct's field; `offset` is in bytes from the start of the struct."""

    name: str
    type: TypeInfo
    offset: int
    semantic: str | None = None


class TypeInfo(Record):
    """A parameter's type and its layout. Every number takes four bytes; a bool is an int, 0 or 1.

    Component [r][c] of a matrix is at byte `16 * r + 4 * c` if `row_major`, else at `16 * c + 4 * r`.
    Element i of an array is at `i * stride`; arrays of several dimensions are laid out as one.
    """

    name: str  #: as HLSL spells it, without array dimensions
    kind: str  #: scalar, vector, matrix, struct, texture, sampler or string
    base: str | None = None  #: float, int, uint or bool; for a texture, what its texels hold
    rows: int = 1
    columns: int = 1
    row_major: bool = False
    shape: tuple[int, ...] = ()  #: array dimensions
    elements: int = 0  #: their product; 0 when not an array
    stride: int = 0
    size: int = 0  #: bytes, without padding after the last number
    members: tuple[Member, ...] = ()
    #: 1d, 1d_array, 2d, 2d_array, 2d_ms, 2d_ms_array, 3d, cube, cube_array or buffer. None for an untyped
    #: Direct3D 9 `texture` or `sampler` that no shader reads.
    texture_kind: str | None = None


class Sampler(Record):
    """A sampler's state block, and the texture parameter that its `Texture = <name>` names."""

    states: Mapping[str, Any]
    texture: str | None = None
    texture_index: int = 0


class Parameter(Record):
    """A global that the application can set. Numbers live in constant buffer `buffer` at byte `offset`."""

    name: str
    type: TypeInfo
    semantic: str | None  #: upper case, as written (an index stays part of it)
    annotations: Annotations
    buffer: str | None = None
    offset: int = 0
    has_default: bool = False
    shared: bool = False
    register: str | None = None  #: such as "s0", lower case
    samplers: tuple[Sampler, ...] = ()  #: for a sampler, one for each element (one if not an array)
    text: str | tuple[str, ...] | None = None  #: a string's value


class ConstantBuffer(Record):
    """A cbuffer, a tbuffer or `$Globals`. `defaults` holds the initial values and is `size` bytes long."""

    name: str
    block: str
    size: int
    defaults: bytes
    parameters: tuple[str, ...]
    annotations: Annotations
    shared: bool = False
    register: str | None = None


class StateBlock(Record):
    """A named BlendState, DepthStencilState or RasterizerState. Passes already hold copies of its states."""

    name: str
    kind: str  #: blend, depth_stencil or rasterizer
    states: Mapping[str, Any]
    annotations: Annotations


class VertexInput(Record):
    """One input of the vertex shader.

    It takes `slots` attributes of `components` numbers each, at `location`, `location + 1`... and semantic
    indices `index`, `index + 1`... Only a matrix has several slots: its rows if `row_major`, else its
    columns. An array becomes one input for each element.
    """

    semantic: str  #: upper case, without its index. `SV_Position` is reported as POSITION
    index: int
    location: int
    base: str  #: float, int or uint
    components: int
    rows: int = 1
    columns: int = 1
    row_major: bool = False
    slots: int = 1
    #: Direct3D runs without it: the shader never reads it, or the pass has no vertex shader of its own.
    #: When it is missing supply (0, 0, 0, 1), or white for COLOR0.
    optional: bool = False


class TextureBinding(Record):
    """One GLSL sampler uniform: a texture and the sampler that reads it. Give each its own texture unit.

    For `tex2D(s, ...)`, `legacy` is true and `texture` is what the sampler's block names, if anything; a
    texture that the application assigns to the sampler itself comes first. `sampler` is None for `Load` and
    `GetDimensions`, which still need a complete texture whose every level can be fetched.
    """

    uniform: str
    kind: str  #: as `TypeInfo.texture_kind`
    base: str  #: float, int or uint
    texture: str | None
    texture_index: int
    sampler: str | None
    sampler_index: int
    shadow: bool = False  #: a GLSL shadow sampler: comparison must be on, and off otherwise
    legacy: bool = False
    #: If not None, an `ivec2` uniform to set to the texture's (mip levels, samples).
    info_uniform: str | None = None


class StreamElement(Record):
    """One varying to capture, in order, interleaved. Positions are captured as the shader wrote them."""

    varying: str
    semantic: str | None  #: upper case, without its index; None for a `$SKIP` gap, which is written as zeros
    index: int
    base: str
    components: int
    buffer: int
    offset: int  #: bytes from the start of the vertex in that buffer


class Stage(Record):
    """One shader of a program."""

    glsl: str
    entry: str | None  #: the HLSL function; None for a stage that the compiler supplied
    profile: str | None
    parameters: tuple[str, ...]  #: those that its code can reach, textures and samplers too


class Usage(Record):
    """How a program's code uses its parameters: evidence for guessing what they are."""

    live: tuple[str, ...]  #: those that can change what is drawn
    #: The matrices that take the mesh's position to clip space, in order, each with whether it is used
    #: transposed, as in `mul(M, position)`. A matrix that is not a parameter has no name.
    transforms: tuple[tuple[str, bool], ...]
    screen_space: bool  #: it takes positions as they are, like the shader of a full-screen quad
    snaps_corners: bool  #: and keeps only their sign
    #: For a vector (or "struct.member") that meets a normal: 1 if it points at the light, -1 if away.
    directions: Mapping[str, int]
    #: For a number: factor, divisor, term, exponent, blend, threshold, coordinates. For a texture, or a
    #: Direct3D 9 sampler: surface (read at the mesh's coordinates), projected, lookup, normal.
    roles: Mapping[str, tuple[str, ...]]
    #: Before shader model 4, drawn as a full-screen quad: how far across and down from the pixel's own
    #: coordinates each sampler is read. The vertex shader's outputs are listed too, with no name. If there
    #: are any, the program adds the parameter `$ClipShift` to its position.
    shifts: tuple[tuple[str, Terms, Terms], ...]
    members: tuple[str, ...]  #: the live members of structs, as "struct.member" with no indices
    inputs: tuple[str, ...]  #: the vertex inputs that can change what is drawn, such as "TEXCOORD1"
    #: If the colour is plain by design: black, flat (one colour), copy (of a texture) or vertex colors.
    plain: str
    #: Each matrix and number of which the code works out `mul(position, matrix).z - number`.
    depths: tuple[tuple[str, str], ...]
    sizes_points: bool  #: the vertex shader writes PSIZE


class Program(Record):
    """Shaders that link into one GL program. `pixel` is None for a NULL pixel shader: write no colour."""

    vertex: Stage
    geometry: Stage | None
    pixel: Stage | None
    inputs: tuple[VertexInput, ...]
    buffers: tuple[str, ...]  #: names of the constant buffers that it reads
    textures: tuple[TextureBinding, ...]
    uniforms: tuple[str, ...] = ()  #: which of klieg_base_vertex and klieg_points it declares
    extensions: tuple[str, ...] = ()  #: GL extensions that it requires, such as "GL_ARB_viewport_array"
    geometry_input: str | None = None  #: point, line, triangle, line_adj or triangle_adj
    geometry_output: str | None = None  #: point, line or triangle
    max_vertices: int = 0
    stream_output: tuple[StreamElement, ...] = ()
    rasterizes: bool = True  #: false when no position reaches the rasteriser: discard all primitives
    targets: tuple[int, ...] = ()  #: the colour targets that it writes; mask the others
    clip_distances: int = 0  #: enable this many `GL_CLIP_DISTANCEi`
    writes_point_size: bool = False  #: enable `GL_PROGRAM_POINT_SIZE`
    writes_depth: bool = False
    fixed_transform: bool = False  #: its vertex shader was written from the pass's fixed-function states
    #: None with a geometry shader, for very long shaders, and for those that use the engine's lighting.
    usage: Usage | None = None
    unfed: tuple[str, ...] = ()  #: a message for each input of the pixel shader that nothing feeds


class Pass(Record):
    """Shaders and states.

    Most passes have one program. With `VertexShader = (shaders[i])` there are several, and `selectors`
    (indices that depend on parameters) pick one: `programs[n]` is for selector values `choices[n]`.
    """

    name: str
    annotations: Annotations
    states: Mapping[str, Any]
    programs: tuple[Program, ...]
    selectors: tuple[Expression, ...] = ()
    choices: tuple[tuple[int, ...], ...] = ((),)
    ignored: tuple[str, ...] = ()  #: states that would change the picture, but that Klieg lacks

    def select(self, read: BufferReader) -> int:
        """The index in `programs` of the one to draw with now."""
        choice = tuple(selector.evaluate(read) for selector in self.selectors)
        if choice not in self.choices:
            names = ", ".join(sorted({name for selector in self.selectors for name in selector.parameters}))
            raise KliegError(f"pass '{self.name}' has no shaders that fit the present value of {names}")
        return self.choices.index(choice)


class Technique(Record):
    """A list of passes. One that cannot run has an `error` and no passes."""

    name: str  #: "Group|Name" inside an fxgroup; "" if it has none
    version: int  #: 9, 10 or 11
    annotations: Annotations
    passes: tuple[Pass, ...]
    error: Diagnostic | None = None


class CompiledEffect(Record):
    """A whole effect file. Everything is in the order of the source."""

    name: str
    parameters: tuple[Parameter, ...]
    constant_buffers: tuple[ConstantBuffer, ...]
    state_blocks: tuple[StateBlock, ...]
    techniques: tuple[Technique, ...]
    files: tuple[str, ...]  #: absolute paths of the source (if it is a file) and of every include
    warnings: tuple[Diagnostic, ...] = ()
    #: For each texture with a `function` annotation, a technique of its name. Its pass runs the function,
    #: with the texel's place in TEXCOORD0 and its size in TEXCOORD1.
    texture_shaders: tuple[Technique, ...] = ()
