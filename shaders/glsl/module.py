"""One shader's GLSL under construction: its declarations, its types and the block being written."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from klieg.shaders.glsl.names import Names
from klieg.shaders.glsl.values import Place, Storage, bare, is_simple
from klieg.shaders.reflection import TextureBinding
from klieg.shaders.source.tokens import Token
from klieg.shaders.typed.analysis import Analysis
from klieg.shaders.typed.tree import Variable
from klieg.shaders.typed.types import FLOATING, Array, Numeric, Struct, Type, has_numbers, vector

_PREFIXES = {"float": "", "int": "i", "uint": "u", "bool": "b", "double": "d"}
#: Khronos's reference compiler knows these only as part of a later version.
_CORE_SINCE = {"GL_ARB_gpu_shader5": 400, "GL_ARB_cull_distance": 450}


@dataclass(slots=True)
class Environment:
    """What all the shaders of an effect have in common."""

    places: dict[Variable, Place]
    most_work: int
    analysis: Analysis = field(default_factory=Analysis)
    #: GLSL's name for each pair of texture and sampler; the stages of a program must agree on it.
    sampler_names: dict[tuple[object, ...], str] = field(default_factory=dict)
    #: Samplers for which tex2Dproj() compares depths.
    shadow_samplers: frozenset[str] = frozenset()
    work: int = 0


class Module:
    def __init__(self, environment: Environment, stage: str, model: int, at: Token) -> None:
        self.environment = environment
        self.stage = stage
        #: The shader model's major version.
        self.model = model
        #: The source being translated, for messages.
        self.at = at
        self.names = Names()
        self.extensions: dict[str, None] = {}
        self.declarations: list[str] = []
        self.functions: list[str] = []
        self.helpers: set[str] = set()
        self.lines: list[str] = []
        self.parameters: dict[str, None] = {}
        self.buffers: dict[Storage, None] = {}
        self.textures: dict[str, TextureBinding] = {}
        self.uniforms: dict[str, None] = {}
        self._structs: dict[object, str] = {}
        self._fields: dict[Struct, list[str]] = {}
        self._temporaries = 0

    def spend(self, work: int) -> None:
        environment = self.environment
        environment.work += work
        if environment.work > environment.most_work:
            raise self.at.error(
                f"the effect's shaders expand to more than {environment.most_work:,} operations"
            )

    def require(self, extension: str) -> None:
        self.extensions[extension] = None

    def require_stage(self, stage: str, what: str, cure: str = "") -> None:
        if self.stage != stage:
            raise self.at.error(f"{what} works only in a {stage} shader, not in a {self.stage} shader{cure}")

    def uniform(self, type_name: str, name: str) -> str:
        if name not in self.uniforms:
            self.uniforms[name] = None
            self.declarations.append(f"uniform {type_name} {name};")
        return name

    def base(self, base: str) -> str:
        """What holds numbers of that base. Before shader model 5, a double is a float."""
        if base == "double" and self.model >= 5:
            self.require("GL_ARB_gpu_shader_fp64")
            return base
        return "float" if base in FLOATING else base

    def type_name(self, type_: Type) -> str:
        """Rows of an HLSL matrix are the columns of GLSL's, so that indexing is the same."""
        if isinstance(type_, Numeric):
            base = self.base(type_.base)
            if not type_.is_grid:
                return base if type_.size == 1 else f"{_PREFIXES[base]}vec{type_.size}"
            if base in FLOATING:
                return f"{_PREFIXES[base]}mat{type_.rows}" + f"x{type_.columns}" * (
                    type_.rows != type_.columns
                )
            return self._wrapper(Array(vector(base, type_.columns), type_.rows))
        if isinstance(type_, Array):
            return f"{self.element_name(type_)}[{type_.length}]"
        if not isinstance(type_, Struct) or not has_numbers(type_):
            return "void"
        if type_ not in self._structs:
            named = zip(type_.fields, self.field_names(type_), strict=True)
            fields = [
                f"{self.type_name(each.type)} {name};" for each, name in named if has_numbers(each.type)
            ]
            name = self._structs[type_] = self.names.fresh(type_.name)
            self.declarations.append(f"struct {name} {{ {' '.join(fields)} }};")
        return self._structs[type_]

    def element_name(self, array: Array) -> str:
        return (
            self._wrapper(array.element)
            if isinstance(array.element, Array)
            else self.type_name(array.element)
        )

    def _wrapper(self, array: Array) -> str:
        """GLSL 3.30 has neither arrays of arrays nor integer matrices: a struct holds the inner array."""
        inner = self.type_name(array)
        if inner not in self._structs:
            self._structs[inner] = self.names.fresh(f"Array_{inner}")
            self.declarations.append(f"struct {self._structs[inner]} {{ {inner} at; }};")
        return self._structs[inner]

    def field_names(self, struct: Struct) -> list[str]:
        if struct not in self._fields:
            names = Names()
            self._fields[struct] = [names.fresh(each.name) for each in struct.fields]
        return self._fields[struct]

    def emit(self, line: str) -> None:
        self.lines.append(line)

    def emit_block(self, head: str, lines: list[str], tail: str = "") -> None:
        self.lines += block(head, lines, tail)

    @contextmanager
    def collecting(self) -> Iterator[list[str]]:
        """Gather what is emitted meanwhile into a list of its own."""
        outer, self.lines = self.lines, []
        try:
            yield self.lines
        finally:
            self.lines = outer

    def temporary(self) -> str:
        self._temporaries += 1
        return f"t{self._temporaries}"

    def hold(self, type_: Type, code: str) -> str:
        """Evaluate the code now, into a new variable."""
        name = self.temporary()
        self.emit(f"{self.type_name(type_)} {name} = {bare(code)};")
        return name

    def share(self, type_: Type, code: str) -> str:
        """Code that may be repeated."""
        return code if is_simple(code) else self.hold(type_, code)

    def source(self) -> str:
        version = max([330, *(_CORE_SINCE.get(name, 0) for name in self.extensions)])
        extensions = [f"#extension {name} : require" for name in self.extensions if name not in _CORE_SINCE]
        return "\n".join([f"#version {version} core", *extensions, *self.declarations, *self.functions, ""])


def block(head: str, lines: list[str], tail: str = "") -> list[str]:
    return [f"{head} {{".lstrip(), *["  " + line for line in lines], "}" + tail]
