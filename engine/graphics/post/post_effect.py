"""A post effect from the user's own file."""

from __future__ import annotations

import contextlib
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

from klieg.engine.core.errors import SettingError
from klieg.engine.core.settings import flag_setting
from klieg.engine.graphics.post.running import Run
from klieg.engine.graphics.post.step import PostStep, Workbench
from klieg.engine.rendering.frame import Frame
from klieg.engine.rendering.view import View
from klieg.engine.resources.effects.targets import Format, format_of
from klieg.engine.resources.materials.effect_file import PathLike
from klieg.engine.resources.materials.effect_info import EffectInfo, describe_state
from klieg.engine.resources.materials.effect_state import OPTIONS, EffectState, default_options
from klieg.engine.resources.materials.post_file import PostFile
from klieg.renderer import KliegError, Parameter, RenderTarget


class PostEffect(PostStep):
    """The `.fx` file at `path`, drawn over the whole picture. `effect["Name"]` and `values` set parameters.

    The picture arrives in its first texture or sampler, and each pass reads what the one before drew. A pass
    needs no vertex shader, and the file no technique: `entry` names the pixel shader, by default `main`.
    `passes=` picks some of the passes, by name or number.
    Semantics are filled, and `bind` maps others, as for a material. `defines` maps macros to their values,
    and `include_dirs` are further folders to search for includes. See docs/post-effects.md.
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
        file = PostFile.open_for(path, defines, include_dirs, entry)
        options = default_options(bind)
        if any(map(callable, options["bind"].values())):
            raise SettingError(
                "bind takes semantics here: a post effect has no entity to call a function with"
            )
        if "passes" not in file.effect:
            options["passes"] = OPTIONS["passes"][0]("passes", values.pop("passes", None))
        self._state = EffectState(file, "KliegEntry" if entry else technique, options)
        self._state.check_bindings()
        self.hdr, self.enabled = hdr, enabled
        file.give_defaults(self._state)
        for name, value in values.items():
            self[name] = value
        self._run: Run | None = None
        self._scripted_for, self._has_float_target, self._is_behind = -1, False, False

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

    def describe(self) -> EffectInfo:
        """What each parameter gets and why, which are unset, and how an editor should show them."""
        return describe_state(self._state, "post")

    def _read_script(self) -> None:
        state = self._state
        if self._scripted_for != state.structure:
            script = state.wiring(state.effect, state.technique_of(state.effect), "post").script
            name = script.external.targets.colors[0] if script.external else None
            format = format_of(state.effect.parameters[name], Format("rgba8")) if name else None
            self._has_float_target = format is not None and format.name.endswith("f")
            self._is_behind, self._scripted_for = script.order == "preprocess", state.structure

    @property
    def _wants_hdr(self) -> bool:
        """A script may ask for the scene in a target of floats."""
        self._read_script()
        return self._hdr or self._has_float_target

    def _running(self, frame: Frame) -> Run:
        if self._run is None or not self._run.suits(frame):
            self._run = Run(frame, self._state)
        return self._run

    @contextlib.contextmanager
    def _surviving_edits(self) -> Iterator[None]:
        try:
            yield
        except KliegError as error:
            self._state.file.survive(error)

    def _paints_behind(self, frame: Frame, is_first: bool) -> bool:
        self._read_script()
        with self._surviving_edits():
            return (is_first or self._is_behind) and self._running(frame).paints_behind(frame)
        return False

    def _draw_behind(self, frame: Frame, screen: RenderTarget, views: Sequence[View]) -> None:
        with self._surviving_edits():
            self._running(frame).draw_behind(frame, screen, views)

    def _apply(self, bench: Workbench, source: RenderTarget, format: str) -> RenderTarget:
        with self._surviving_edits():
            return self._running(bench.frame).draw(bench, source, format, self._hdr)
        target = bench.borrow(format)
        source.copy_to(target)
        return target

    def __repr__(self) -> str:
        return f"<PostEffect {self._state.file.path.name}>"
