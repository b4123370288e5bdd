"""Macro definition and expansion."""

from __future__ import annotations

from dataclasses import dataclass

from klieg.shaders import limits
from klieg.shaders.source.tokens import Source, Token, tokenise


@dataclass(slots=True)
class Macro:
    parameters: list[str] | None
    body: list[Token]
    variadic: bool = False


class Macros:
    """The macros defined so far."""

    def __init__(self) -> None:
        self.defined: dict[str, Macro] = {"__LINE__": Macro(None, []), "__FILE__": Macro(None, [])}
        self._active: set[str] = set()
        self._budget = limits.EXPANDED_TOKENS

    def spend(self, tokens: int, at: Token) -> None:
        self._budget -= tokens
        if self._budget < 0:
            raise at.error(
                f"macros and repeated includes expand to more than {limits.EXPANDED_TOKENS:,} tokens"
            )

    def define(self, name: Token, rest: list[Token]) -> None:
        """Handle `#define name rest`."""
        if name.text == "defined":
            raise name.error("'defined' cannot be a macro's name")
        macro = Macro(None, rest)
        if rest and rest[0].text == "(" and not rest[0].spaced:
            macro = _function_macro(name, rest)
        for edge in macro.body[:1] + macro.body[-1:]:
            if edge.text == "##":
                raise edge.error("'##' needs a token on each side")
        self.defined[name.text] = macro

    def expand(self, tokens: list[Token], depth: int = 0) -> list[Token]:
        """Return `tokens` with every macro replaced."""
        defined, active = self.defined, self._active
        output: list[Token] = []
        # A string on the stack marks the end of that macro's replacement.
        stack: list[Token | str] = list(reversed(tokens))
        while stack:
            token = stack.pop()
            if isinstance(token, str):
                active.discard(token)
                continue
            macro = defined.get(token.text)
            if macro is None or not token.expandable:
                output.append(token)
            elif token.text in active:
                token.expandable = False
                output.append(token)
            elif token.text in ("__LINE__", "__FILE__"):
                output.append(_place_token(token))
            elif macro.parameters is not None and not self._at_bracket(stack):
                output.append(token)
            else:
                if depth > limits.NESTING:
                    raise token.error(f"macro calls are nested more than {limits.NESTING} deep")
                arguments = {} if macro.parameters is None else self._arguments(token, macro, stack)
                replacement = self._substitute(token, macro, arguments, depth)
                active.add(token.text)
                stack.append(token.text)
                stack.extend(reversed(replacement))
        return output

    def _at_bracket(self, stack: list[Token | str]) -> bool:
        while stack:
            top = stack[-1]
            if not isinstance(top, str):
                return top.text == "("
            self._active.discard(top)
            stack.pop()
        return False

    def _arguments(self, name: Token, macro: Macro, stack: list[Token | str]) -> dict[str, list[Token]]:
        parameters = macro.parameters or []
        arguments: list[list[Token]] = [[]]
        stack.pop()
        brackets = 0
        while True:
            if not stack:
                raise name.error(f"the call of macro '{name.text}' has no closing ')'")
            token = stack.pop()
            if isinstance(token, str):
                self._active.discard(token)
            elif brackets == 0 and token.text == ")":
                break
            elif (
                brackets == 0
                and token.text == ","
                and not (macro.variadic and len(arguments) == len(parameters))
            ):
                arguments.append([])
            else:
                brackets += (token.text == "(") - (token.text == ")")
                arguments[-1].append(token)
        self.spend(sum(map(len, arguments)), name)
        if (macro.variadic and len(arguments) == len(parameters) - 1) or (
            not parameters and not arguments[0]
        ):
            arguments = [*arguments, []][: len(parameters)]
        if len(arguments) != len(parameters):
            raise name.error(f"macro '{name.text}' takes {len(parameters)} arguments, not {len(arguments)}")
        return dict(zip(parameters, arguments, strict=True))

    def _substitute(
        self, name: Token, macro: Macro, arguments: dict[str, list[Token]], depth: int
    ) -> list[Token]:
        body = macro.body
        result: list[Token] = []
        expanded: dict[str, list[Token]] = {}
        pasting = previous_empty = False
        position = 0
        while position < len(body):
            token = body[position]
            position += 1
            following = body[position].text if position < len(body) else ""
            if token.text == "##":
                pasting = True
                continue
            if token.text == "#" and following in arguments:
                piece = [_stringify(arguments[following], name)]
                position += 1
            elif token.text not in arguments:
                # The place is the call's: that is the line the user can change.
                piece = [Token(token.kind, token.text, name.source, name.offset, token.spaced)]
            elif pasting or following == "##":
                piece = arguments[token.text]
            else:
                if token.text not in expanded:
                    expanded[token.text] = self.expand(arguments[token.text], depth + 1)
                piece = expanded[token.text]
            self.spend(len(piece) + 1, name)
            if pasting and piece and not previous_empty:
                pasted = _paste(result.pop(), piece[0], name)
                self.spend(len(pasted[0].text) // 8, name)
                piece = pasted + piece[1:]
            previous_empty = not piece and (previous_empty or not pasting)
            pasting = False
            result += piece
        return result


def _function_macro(name: Token, rest: list[Token]) -> Macro:
    close = next((index for index, token in enumerate(rest) if token.text == ")"), None)
    if close is None:
        raise name.error(f"the parameters of macro '{name.text}' have no closing ')'")
    inside = rest[1:close]
    parameters: list[str] = []
    for index, token in enumerate(inside):
        last = index == len(inside) - 1
        if index % 2:
            if token.text != "," or last:
                raise token.error("expected a comma and another parameter, or ')'")
        elif token.text == "..." and last:
            return Macro([*parameters, "__VA_ARGS__"], rest[close + 1 :], variadic=True)
        elif token.kind != "name" or token.text in parameters:
            raise token.error(f"'{token.text}' cannot be a parameter of macro '{name.text}'")
        else:
            parameters.append(token.text)
    return Macro(parameters, rest[close + 1 :])


def spell(tokens: list[Token]) -> str:
    """The tokens as text, with one space wherever the source had any."""
    return "".join(" " * token.spaced + token.text for token in tokens).strip()


def _quote(text: str, at: Token) -> Token:
    if len(text) > limits.TOKEN_LENGTH:
        raise at.error(f"a macro builds a string of more than {limits.TOKEN_LENGTH:,} characters")
    escaped = text.replace("\\", "\\\\").replace('"', '\\"')
    return Token("string", f'"{escaped}"', at.source, at.offset, True)


def _stringify(tokens: list[Token], at: Token) -> Token:
    return _quote(spell(tokens), at)


def _place_token(token: Token) -> Token:
    file, line, _, _ = token.source.locate(token.offset)
    if token.text == "__FILE__":
        return _quote(file, token)
    return Token("number", str(line), token.source, token.offset, token.spaced)


def _paste(left: Token, right: Token, at: Token) -> list[Token]:
    """Join two tokens. Like Microsoft's preprocessor, leave them apart if they do not make one."""
    text = left.text + right.text
    if len(text) > limits.TOKEN_LENGTH:
        raise at.error(f"a macro builds a name of more than {limits.TOKEN_LENGTH:,} characters")
    lines = [] if text.startswith("/*") else tokenise(Source(at.source.name, text))
    if len(lines) != 1 or len(lines[0]) != 1:
        return [left, right]
    return [Token(lines[0][0].kind, text, at.source, at.offset, left.spaced)]
