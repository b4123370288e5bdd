"""Looking into an effect file before deciding how to draw it."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

from klieg.engine.resources.materials.effect_file import PathLike
from klieg.engine.resources.materials.effect_info import EffectInfo, describe_state
from klieg.engine.resources.materials.effect_state import EffectState, default_options
from klieg.engine.resources.materials.post_file import PostFile


def describe_effect(
    path: PathLike,
    /,
    technique: str | None = None,
    *,
    defines: Mapping[str, Any] | None = None,
    include_dirs: Sequence[PathLike] = (),
) -> EffectInfo:
    """Whether the file at `path` is a material, a post effect or a sprite effect, and what it would get.

    `technique`, `defines` and `include_dirs` are as for `Material.from_effect`. A bare pixel shader will do,
    as for `PostEffect`. It needs no `App` and no GPU.
    """
    file = PostFile.open_for(path, defines, include_dirs, None)
    state = EffectState(file, technique, default_options())
    file.give_defaults(state)
    return describe_state(state, None)
