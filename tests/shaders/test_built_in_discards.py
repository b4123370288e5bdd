"""No effect that ships with Klieg takes a derivative after a discard, where GLSL leaves it undefined.

This reads the HLSL with every `#if` branch left in, so it holds for every combination of settings.
"""

import re
from collections import defaultdict
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
EFFECTS = sorted(file for folder in ("shaders", "engine", "games") for file in (ROOT / folder).rglob("*.fx"))
DISCARD = re.compile(r"discard|clip")
DERIVATIVE = re.compile(
    r"dd[xy](_\w+)?|fwidth|Sample(Bias|Cmp)?|CalculateLevelOfDetail\w*|tex([123]D|CUBE)(proj|bias)?"
)


def whole_text(file, seen):
    seen.add(file)
    text = re.sub(r"//.*|/\*(?s:.*?)\*/", "", file.read_text("utf-8")).replace("\\\n", " ")
    for name in re.findall(r'#\s*include\s*[<"](?:klieg/)?(.*?)[>"]', text):
        included = next(
            path for path in (file.parent / name, ROOT / "shaders/library" / name) if path.exists()
        )
        text += "" if included in seen else whole_text(included, seen)
    return text


def enclosed(text, start):
    """From `start` to the brace that closes the one before it."""
    depth = 1
    for brace in re.finditer("[{}]", text[start:]):
        depth += 1 if brace[0] == "{" else -1
        if not depth:
            return text[start : start + brace.start()]
    return text[start:]


def in_running_order(body):
    """The words of a body. A call comes after its arguments, and a loop's body runs twice."""
    pending = []
    for token in re.finditer(r"(\w+)\s*\(|[()]|\w+", body):
        if token[0].endswith("("):
            pending.append(token[1])
        elif token[0] != ")":
            yield token[0] if token[0] == "discard" or token[0].isupper() else ""
        elif pending and (word := pending.pop()):
            yield word
            if word in ("for", "while") and (block := re.compile(r"\s*\{").match(body, token.end())):
                yield from in_running_order(enclosed(body, block.end()))


def late_derivatives(text):
    """Each function or macro in which a derivative follows a discard, with the word that takes it."""
    bodies = defaultdict(list)
    for macro in re.finditer(r"#\s*define\s+(\w+)(?:\(.*?\))?(.*)", text):
        bodies[macro[1]].append(
            [macro[2].strip()] if macro[2].strip().isidentifier() else [*in_running_order(macro[2])]
        )
    for function in re.finditer(
        r"\b(?!else\b)\w+[ \t]+(\w+)\s*\((?:[^{};()]|\([^()]*\))*\)\s*(?::\s*\w+\s*)?\{", text
    ):
        bodies[function[1]].append(list(in_running_order(enclosed(text, function.end()))))

    def doing(pattern):
        """The words that do it, directly or through any depth of calls."""
        words = {
            word for each in bodies.values() for body in each for word in body if pattern.fullmatch(word)
        }
        while (
            more := {name for name, each in bodies.items() if any(words & {*body} for body in each)} - words
        ):
            words |= more
        return words

    discarding, deriving, found = doing(DISCARD), doing(DERIVATIVE), set()
    for name, body in ((name, body) for name, each in bodies.items() for body in each):
        first = next((index for index, word in enumerate(body) if word in discarding), len(body))
        found |= {(name, word) for word in body[first + 1 :] if word in deriving}
    return found


@pytest.mark.parametrize("file", EFFECTS, ids=lambda file: file.relative_to(ROOT).as_posix())
def test_an_effect_samples_before_it_discards(file):
    assert late_derivatives(whole_text(file, set())) == set()


@pytest.mark.parametrize(
    ("body", "late"),
    [
        ("clip(fwidth(x)); return Map.SampleLevel(s, x, 0);", None),
        ("if (x < 0) discard; return ddx(x);", "ddx"),
        ("Cut(x); return Read(x);", "Read"),
        ("\n#ifdef HOLES\nHOOK(x);\n#endif\nreturn READ(x);", "READ"),
        ("for (int i = 0; i < 2; i++) { x = tex2D(s, x); clip(x); } return x;", "tex2D"),
    ],
)
def test_the_check_follows_calls_macros_and_loops(body, late):
    text = f"""
        #define READ(uv) Map.Sample(s, uv)
        #define HOOK Cut
        void Cut(float x) {{ clip(x); }}
        float Read(float x) {{ return READ(x); }}
        float4 Main(float x : X) : SV_Target {{ {body} }}"""
    assert late_derivatives(text) == ({("Main", late)} if late else set())


def test_the_check_reaches_the_standard_material_s_discard():
    text = whole_text(ROOT / "shaders/library/standard.fx", set())
    assert ("Late", "ddy") in late_derivatives(
        text + "float Late() { KliegShadePixel(a, b); return ddy(c); }"
    )
