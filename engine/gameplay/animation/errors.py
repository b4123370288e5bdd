"""What misusing an animation raises."""

import numpy as np

from klieg.engine.core.errors import SettingError, did_you_mean


class AnimationError(SettingError):
    """An unknown clip, joint or morph target, or keyframes that make no sense."""


def index_of(what: str, wanted: str | int, names: tuple[str, ...]) -> int:
    if isinstance(wanted, int | np.integer) and 0 <= wanted < len(names):
        return int(wanted)
    if isinstance(wanted, str) and wanted in names:
        return names.index(wanted)
    listed = ", ".join(map(repr, names[:12])) + (", ..." if len(names) > 12 else "")
    raise AnimationError(
        f"the model has no {what} {wanted!r}; it has {listed or 'none'}.{did_you_mean(wanted, names)}"
    )
