"""A session's input, frame by frame, and its file format."""

from __future__ import annotations

import itertools
import json
import math
import os
from pathlib import Path
from typing import Any

from klieg.engine.core.storage.files import write_atomically
from klieg.engine.interface.input.controls import InputError
from klieg.engine.interface.input.state import Event
from klieg.shaders.attributes import KnownAttributes

FORMAT = "klieg-input"
VERSION = 2
# Version 2 added these events. A recording without them is saved as version 1, which every release reads.
_SINCE_VERSION_2 = ("keycap", "clipboard")

_NUMBER = (int, float)
_EVENT_FIELDS: dict[str, tuple[Any, ...]] = {
    "set": (str, _NUMBER),
    "move": (_NUMBER,) * 4,
    "scroll": (_NUMBER,),
    "text": (str,),
    "focus": (bool,),
    "keycap": (str, str),
    "clipboard": (str,),
}


class Recording(KnownAttributes):
    """The input and the time step of each frame of a session. `len()` is its number of frames.

    Made by `Input.record` and played by `Input.replay`. `notes` is yours: keep in it whatever else the
    game needs to repeat the session, such as its random seed. It is saved as JSON.
    """

    def __init__(self) -> None:
        self.notes: dict[str, Any] = {}
        self._bindings: dict[str, Any] = {}
        self._start: list[Event] = []  # restores what was held when the recording began
        self._frames: list[tuple[float, list[Event]]] = []
        self._clipboard = ""

    def __len__(self) -> int:
        return len(self._frames)

    @property
    def duration(self) -> float:
        """The recorded time in seconds."""
        return math.fsum(dt for dt, _ in self._frames)

    def _note_clipboard(self, text: str) -> None:
        if text != self._clipboard:
            self._clipboard = text
            (self._frames[-1][1] if self._frames else self._start).append(("clipboard", text))

    def save(self, path: str | os.PathLike[str]) -> None:
        """Write the recording to a JSON file, atomically."""
        events = itertools.chain(self._start, *(events for _, events in self._frames))
        document = {
            "format": FORMAT,
            "version": VERSION if any(event[0] in _SINCE_VERSION_2 for event in events) else 1,
            "notes": self.notes,
            "bindings": self._bindings,
            "start": self._start,
            "frames": [[dt, *events] for dt, events in self._frames],
        }
        try:
            write_atomically(Path(path), json.dumps(document, separators=(",", ":")).encode())
        except (OSError, TypeError, ValueError) as error:
            raise InputError(f"Cannot save the recording to {path}: {error}") from error

    @classmethod
    def load(cls, path: str | os.PathLike[str]) -> Recording:
        """Read a file written by `save`."""
        try:
            document = json.loads(Path(path).read_bytes())
        except OSError as error:
            raise InputError(f"Cannot read the recording {path}: {error.strerror}.") from error
        except (ValueError, RecursionError) as error:
            raise InputError(f"{path} is not an input recording, or is damaged: {error}") from error
        if not isinstance(document, dict) or document.get("format") != FORMAT:
            raise InputError(f"{path} is not an input recording.")
        if document.get("version") not in range(1, VERSION + 1):
            raise InputError(
                f"{path} is a version {document.get('version')} recording, and this Klieg reads up to "
                f"version {VERSION}. Upgrade Klieg to replay it."
            )
        recording = cls()
        try:
            recording.notes = dict(document["notes"])
            recording._bindings = dict(document["bindings"])
            recording._start = [_checked_event(event) for event in document["start"]]
            for number, (dt, *events) in enumerate(document["frames"]):
                if not isinstance(dt, _NUMBER) or not 0 <= dt < math.inf:
                    raise ValueError(f"frame {number} has the time step {dt!r}")
                recording._frames.append((dt, [_checked_event(event) for event in events]))
        except KeyError as error:
            raise InputError(f"The recording {path} is damaged: it has no {error}.") from error
        except (TypeError, ValueError, OverflowError) as error:
            raise InputError(f"The recording {path} is damaged: {error}.") from error
        return recording


def _checked_event(event: Any) -> Event:
    kind, *values = event
    fields = _EVENT_FIELDS.get(kind)
    if (
        fields is None
        or len(values) != len(fields)
        or not all(map(isinstance, values, fields))
        or not all(math.isfinite(value) for value in values if not isinstance(value, str))
    ):
        raise ValueError(f"{event!r} is not an input event")
    return tuple(event)
