"""The declaration that ConstructGSWithSO takes, such as "POSITION.xyz; 1:COLOR; $SKIP.x"."""

from __future__ import annotations

import re

from klieg.shaders.errors import did_you_mean
from klieg.shaders.glsl.plan import Varying
from klieg.shaders.reflection import StreamElement
from klieg.shaders.syntax import tree as syntax
from klieg.shaders.typed.signatures import Shader, split_semantic
from klieg.shaders.typed.types import vector

_ENTRY = re.compile(r"(?:([0-3])\s*:\s*)?(\$SKIP|[A-Z_]\w*)(?:\.([XYZW]{1,4}|[RGBA]{1,4}))?", re.ASCII)
_OTHER_SPELLING = {"POSITION": "SV_POSITION", "SV_POSITION": "POSITION"}
_MOST_NUMBERS = 128


def captures(shader: Shader, declaration: syntax.Text) -> list[tuple[Varying, StreamElement]]:
    at = declaration.at
    found: list[tuple[Varying, StreamElement]] = []
    ends = [0] * 4
    for entry in filter(None, (each.strip() for each in re.split("[;,]", declaration.value.upper()))):
        match = _ENTRY.fullmatch(entry)
        if match is None:
            raise at.error(f"'{entry[:60]}' is not an element of stream output; write one as SEMANTIC.xyz")
        semantic, index = split_semantic(match[2])
        source = shader.output(semantic, index) or shader.output(_OTHER_SPELLING.get(semantic, ""), index)
        if source is None and semantic != "$SKIP":
            hint = did_you_mean(match[2], map(str, shader.outputs), clause=True)
            raise at.error(f"'{shader.function.name}' has no output {match[2]} to stream{hint}")
        size, base = (source.type.size, source.type.base) if source else (4, "float")
        components = tuple("XYZWRGBA".index(letter) % 4 for letter in match[3] or "XYZW"[:size])
        if components != tuple(range(components[0], components[-1] + 1)):
            raise at.error(f"the components of '{entry}' must follow one another")
        name, buffer = f"stream{len(found)}", int(match[1] or 0)
        varying = Varying(
            name, vector(base, len(components)), "" if base == "float" else "flat ", source, components
        )
        reported = semantic.replace("SV_POSITION", "POSITION") if source else None
        found.append(
            (varying, StreamElement(name, reported, index, base, len(components), buffer, ends[buffer]))
        )
        ends[buffer] += 4 * len(components)
        if sum(ends) > 4 * _MOST_NUMBERS:
            raise at.error(f"stream output takes at most {_MOST_NUMBERS} numbers a vertex")
    if not found:
        raise at.error("this stream output declaration is empty")
    return found
