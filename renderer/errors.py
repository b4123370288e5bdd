"""The errors that a device raises."""

from __future__ import annotations

from collections.abc import Iterable

from klieg.shaders.errors import KliegError, did_you_mean


class DeviceError(KliegError):
    """A device call was refused. The message names the cause."""


class ContextError(DeviceError):
    """No graphics context or window could be opened. The message says what to install."""


class FeatureError(DeviceError):
    """The driver lacks something that the call needs; `feature` is its name."""

    def __init__(self, message: str, feature: str = "") -> None:
        super().__init__(message)
        self.feature = feature


class UnknownNameError(DeviceError, KeyError):
    """An effect has no parameter, technique, pass or constant buffer of that name."""

    def __str__(self) -> str:
        # KeyError would show the message in quotes.
        return str(self.args[0])


def check_choice(what: str, value: object, choices: Iterable[str]) -> None:
    """Refuse a value that is not one of an enumeration's strings."""
    if not isinstance(value, str) or value not in choices:
        raise DeviceError(f"Unknown {what} {value!r}.{did_you_mean(value, choices, or_list=True)}")


def whole_number(what: str, value: object, minimum: int | None = 0) -> int:
    """`value` as an int, refusing fractions and anything below `minimum`."""
    if not hasattr(value, "__index__"):
        raise DeviceError(f"{what} must be a whole number, not {value!r}.")
    number = int(value.__index__())
    if minimum is not None and number < minimum:
        raise DeviceError(f"{what} must be at least {minimum}, not {number}.")
    return number
