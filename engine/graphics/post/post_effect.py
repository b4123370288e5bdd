"""A post effect from the user's own file."""

from __future__ import annotations

import contextlib
import os
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from klieg.engine.core.errors import SettingError
from klieg.engine.core.settings import flag_setting
from klieg.engine.graphics.post.post_file import PostFile
from klieg.engine.graphics.post.running import Run
from klieg.engine.graphics.post.step import PostStep, Workbench
from klieg.engine.resources.materials.effect_file import PathLike
from klieg.engine.resources.materials.effect_material import _OPTIONS
from klieg.engine.resources.materials.effect_state import EffectState
from klieg.renderer import KliegError, Parameter, RenderTarget


class PostEffect(PostStep):
    """A `.fx` file drawn over the whole picture. `effect["Name"]` and the keywords set its parameters.

    The picture arrives in its first texture or sampler, and each pass reads what the one before drew. A pass
    needs no vertex shader, and the file no technique: `entry` names the pixel shader, by default `main`.
    Semantics are filled, and `bind` maps others, as for a material. See docs/post-effects.md.
    """

    hdr = flag_setting("Whether it is given values above 1.")

    def __init__(
        self,
        path: PathLike,
        /,
        technique: str | None = None,
        *,
        entry: str | None = None,
        hdr: bool = False,
        enabled: bool = True,
        bind: Mapping[str, str | None] | None = None,
        defines: Mapping[str, Any] | None = None,
        include_dirs: Sequence[PathLike] = (),
        **values: Any,
    ) -> None:
        from klieg.engine.core.files.paths import find_asset

        if not isinstance(path, str | os.PathLike) or "\n" in str(path):
            raise SettingError("PostEffect takes the path of a .fx file")
        folders = [include_dirs] if isinstance(include_dirs, str | os.PathLike) else include_dirs
        absolute = tuple(Path(folder).absolute() for folder in folders)
        file = PostFile(find_asset(path), dict(defines or {}), absolute, entry)
        options = {name: check(name, default) for name, (check, default) in _OPTIONS.items()}
        options["bind"] = _OPTIONS["bind"][0]("bind", bind)
        if any(map(callable, options["bind"].values())):
            raise SettingError(
                "bind takes semantics here: a post effect has no entity to call a function with"
            )
        self._state = EffectState(file, "KliegEntry" if entry else technique, options)
        self._state.check_bindings()
        self.hdr, self.enabled = hdr, enabled
        for name, value in file.commented_defaults().items():
            with contextlib.suppress(KliegError):
                self[name] = value
        for name, value in values.items():
            self[name] = value
        self._run: Run | None = None

    def __getitem__(self, name: str) -> Any:
        is_object = self.parameters[name].kind in ("texture", "sampler")
        return self._state.values.get(name) if is_object else self._state.effect[name]

    def __setitem__(self, name: str, value: Any) -> None:
        self._state.set(name, value)

    def __contains__(self, name: object) -> bool:
        return name in self._state.effect

    @property
    def parameters(self) -> Mapping[str, Parameter]:
        """Each parameter's type, semantic and annotations, by name."""
        return self._state.effect.parameters

    @property
    def technique(self) -> str:
        """The technique in use."""
        return self._state.technique_of(self._state.effect).name

    @technique.setter
    def technique(self, value: str | None) -> None:
        state, before = self._state, self._state.technique
        state.technique = value
        try:
            state.restructure()
        except KliegError:
            state.technique = before
            raise

    @property
    def error(self) -> Exception | None:
        """What is wrong with the file as last saved, while an earlier version is still drawn."""
        return self._state.file.error

    def _apply(self, bench: Workbench, source: RenderTarget, format: str) -> RenderTarget:
        file = self._state.file
        try:
            if self._run is None or not self._run.suits(bench):
                self._run = Run(bench, self._state)
            return self._run.draw(bench, source, format)
        except KliegError as error:
            if not file.revision:
                raise
            file.error = file.error or error  # A saved edit must not end the game.
        target = bench.borrow(format)
        source.copy_to(target)
        return target

    def __repr__(self) -> str:
        return f"<PostEffect {self._state.file.path.name}>"
