"""The effect that is being worked on, and all that the user has chosen for it."""

from __future__ import annotations

import ast
import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from klieg.engine import EffectInfo, KliegError, Material, PostEffect, describe_effect


@dataclass(frozen=True)
class Choices:
    """With no `kind` or `technique`, the file decides."""

    path: Path
    compile_options: dict[str, Any] = field(default_factory=dict)
    kind: str | None = None
    technique: str | None = None
    model: str = "knot"
    values: dict[str, Any] = field(default_factory=dict)


class Subject:
    """One loading of the effect. Values that do not fit it are left out, and listed in `refused`."""

    def __init__(self, choices: Choices, *, on_a_model: bool = False, guess: bool = True) -> None:
        self.path, self._technique = choices.path, choices.technique
        self._options = {name: value for name, value in choices.compile_options.items() if value}
        self.written_as: EffectInfo = describe_effect(self.path, self._technique, **self._options)
        is_worn = on_a_model and self.written_as.kind == "sprite"
        self.kind = choices.kind or ("material" if is_worn else self.written_as.kind)

        self.effect = self._load()
        described = self.written_as if self.kind == self.written_as.kind else self.effect.describe()
        unset = [each for each in described.unset if guess and each.guess is not None]
        self.bindings = {each.name: each.guessed_binding for each in unset if each.guessed_binding}
        self.guesses = {each.name: each.guess for each in unset if not each.guessed_binding}
        if self.bindings:
            self.effect = self._load(bind=self.bindings)
        for name, value in self.guesses.items():
            self.effect[name] = value
        self.values: dict[str, Any] = {}
        self.refused: dict[str, KliegError] = {}
        for name, value in choices.values.items():
            try:
                self.effect[name] = self.values[name] = self._understood(name, value)
            except KliegError as error:
                self.values.pop(name, None)
                self.refused[name] = error
        self.note_version()

    def _load(self, **keywords: Any) -> Any:
        make = PostEffect if self.kind == "post" else Material.from_effect
        return make(self.path, self._technique, **self._options, **keywords)

    def _understood(self, name: str, value: Any) -> Any:
        """Text from the command line is a file for a texture, and otherwise numbers or a colour."""
        if not isinstance(value, str):
            return value
        if self.effect.parameters[name].kind in ("texture", "sampler"):
            return (str(Path(value).absolute()) if Path(value).is_file() else value) or None
        spelt = re.sub(r"\b(true|false)\b", lambda word: word[0].title(), value.strip(), flags=re.IGNORECASE)
        spelt = (
            re.sub(r"(?<=[\d.])f\b|^(float|half|int)[234](?=\()", "", spelt) if spelt[:1] != "#" else spelt
        )
        try:
            return ast.literal_eval(spelt)
        except (ValueError, SyntaxError):
            return value

    def note_version(self) -> None:
        self._version = self._current_version()

    def _current_version(self) -> object:
        """Each version of the file has `Parameter` objects of its own."""
        return next(iter(self.effect.parameters.values()), None) or self.effect.describe().techniques

    @property
    def was_saved(self) -> bool:
        """Whether the engine has taken up a newer version of the file."""
        return self._current_version() != self._version

    def still_guessed(self) -> dict[str, str]:
        """A note for each value that is Klieg's guess."""
        notes = dict.fromkeys(self.guesses, "A starting guess: the file gives it no value.")
        notes |= {name: f"A guess: it is bound to {semantic}." for name, semantic in self.bindings.items()}
        return {name: note for name, note in notes.items() if name not in self.values}

    def source(self) -> Iterator[str]:
        """Python that makes `effect`."""
        arguments = [repr(self.path.absolute().as_posix())]
        if len(self.written_as.techniques) > 1:
            arguments.append(f"technique={self.effect.technique!r}")
        arguments += [f"{name}={value!r}" for name, value in self._options.items()]
        bindings = {name: semantic for name, semantic in self.bindings.items() if name not in self.values}
        arguments += [f"bind={bindings!r}"] * bool(bindings)
        maker = "PostEffect" if self.kind == "post" else "Material.from_effect"
        yield f"effect = {maker}({', '.join(arguments)})" + "  # bind is a guess" * bool(bindings)
        for name, value in self.guesses.items():
            if name not in self.values:
                yield f"effect[{name!r}] = {value!r}  # a guess"
        for name, value in self.values.items():
            yield f"effect[{name!r}] = {value!r}"
