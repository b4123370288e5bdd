"""The grammar's vocabulary."""

PRECEDENCE = {
    "||": 1, "&&": 2, "|": 3, "^": 4, "&": 5, "==": 6, "!=": 6, "<": 7, ">": 7, "<=": 7, ">=": 7,
    "<<": 8, ">>": 8, "+": 9, "-": 9, "*": 10, "/": 10, "%": 10,
}  # fmt: skip
ASSIGNMENTS = frozenset({"=", "+=", "-=", "*=", "/=", "%=", "<<=", ">>=", "&=", "|=", "^="})

PRIMITIVES = frozenset({"point", "line", "triangle", "lineadj", "triangleadj"})
INTERPOLATIONS = frozenset({"linear", "centroid", "nointerpolation", "noperspective", "sample"})
_RESERVED_MODIFIERS = frozenset({
    "static", "const", "uniform", "extern", "volatile", "inline", "row_major", "column_major", "in", "out",
    "inout", "groupshared",
})  # fmt: skip
#: Those that are not reserved are modifiers only before another word: `float4 sample` names a variable.
MODIFIERS = (
    _RESERVED_MODIFIERS
    | PRIMITIVES
    | INTERPOLATIONS
    | {"shared", "precise", "snorm", "unorm", "globallycoherent", "export"}
)
RESERVED = _RESERVED_MODIFIERS | {
    "if", "else", "for", "while", "do", "switch", "case", "default", "break", "continue", "return", "discard",
    "struct", "typedef", "true", "false", "void", "cbuffer", "tbuffer", "compile", "register", "packoffset",
    "sampler_state", "stateblock_state", "namespace", "class", "interface",
}  # fmt: skip
TECHNIQUES = {"technique": 9, "technique10": 10, "technique11": 11}
