"""Bounds on hostile or runaway input. Each is far above real use; docs/hlsl.md lists them."""

FILE_BYTES = 8 << 20
FILE_TOKENS = 500_000
INCLUDE_DEPTH = 64
INCLUDES = 4096
#: Tokens that macro expansion and repeated includes may add to an effect.
EXPANDED_TOKENS = 300_000
TOKEN_LENGTH = 65_536
#: Brackets, blocks, macro calls or struct types inside one another.
NESTING = 200
#: Operators in one chain, such as a + b + c, or branches in one else-if chain.
CHAIN = 1000
CALL_DEPTH = 64
OVERLOADS = 256
#: Statements in a shader once every call is inlined, which is what drivers do.
INLINED_STATEMENTS = 200_000
ARRAY_ELEMENTS = 65_536
#: Numbers in one variable, and in all the variables and casts of an effect.
VARIABLE_COMPONENTS = 65_536
EFFECT_COMPONENTS = 1 << 21
#: Textures or samplers in one array.
OBJECT_ELEMENTS = 128
CONSTANT_BUFFER_BYTES = 65_536
#: Steps that one initialiser or state may take, and that the function calls of all of them may.
EVALUATION_STEPS = 100_000
EFFECT_EVALUATION_STEPS = 400_000
#: Combinations of shaders that one pass may choose from arrays.
PROGRAMS_PER_PASS = 256
#: Expressions and numbers written out as GLSL over all of an effect's passes, and more for each token.
GENERATED_OPERATIONS = 200_000
OPERATIONS_PER_TOKEN = 40
