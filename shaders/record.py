"""A frozen dataclass whose methods are written once.

Generating them for every class of reflection.py takes longer than loading a cached effect.
"""

from __future__ import annotations

from dataclasses import MISSING, FrozenInstanceError, dataclass, fields
from typing import Any, ClassVar, dataclass_transform


@dataclass_transform(frozen_default=True)
class Record:
    _defaults: ClassVar[dict[str, Any]]

    def __init_subclass__(cls) -> None:
        cls.__doc__ = cls.__doc__ or cls.__name__  # Or dataclass makes one, slowly.
        declared: Any = dataclass(init=False, eq=False, repr=False)(cls)
        cls._defaults = {field.name: field.default for field in fields(declared)}

    def __init__(self, *values: Any, **named: Any) -> None:
        own = vars(self)
        own.update(self._defaults)
        own.update(zip(self._defaults, values, strict=False), **named)
        if max(len(own), len(values)) > len(self._defaults) or any(each is MISSING for each in own.values()):
            raise TypeError(f"{type(self).__name__} takes {', '.join(self._defaults)}")

    def __setattr__(self, name: str, value: Any) -> None:
        raise FrozenInstanceError(f"cannot assign to field {name!r}")

    def __eq__(self, other: object) -> bool:
        return type(other) is type(self) and vars(other) == vars(self)

    def __hash__(self) -> int:
        return hash(tuple(vars(self).values()))

    def __repr__(self) -> str:
        shown = ", ".join(f"{name}={value!r}" for name, value in vars(self).items())
        return f"{type(self).__name__}({shown})"
