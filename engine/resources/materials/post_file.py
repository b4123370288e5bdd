"""A post effect's file, which may be a bare pixel shader with no technique, as WPF's are."""

from __future__ import annotations

import contextlib
import os
import re
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from klieg.engine.core.errors import SettingError
from klieg.engine.core.files.paths import find_asset
from klieg.engine.resources.materials.effect_file import EffectFile, PathLike, checking_device
from klieg.engine.resources.materials.effect_state import EffectState
from klieg.renderer import Device, Effect, KliegError

_COMMENT = re.compile(r"//.*|/\*[\s\S]*?\*/")
_PIXEL_SHADER = re.compile(r"(\w+)\s*\([^(){};]*\)\s*:\s*(?:COLOR|SV_TARGET)0?\s*\{", re.IGNORECASE)
# Shazzam, the usual editor of WPF effects, keeps a constant's default in the comment above it.
_COMMENTED_DEFAULT = re.compile(r"<defaultValue>(.*?)</defaultValue>.*\n(?:\s*//.*\n)*\s*\w+\s+(\w+)\s*:")


class PostFile(EffectFile):
    def __init__(
        self, path: Path, defines: dict[str, Any], include_dirs: tuple[Path, ...], entry: str | None
    ) -> None:
        if entry is not None and not (isinstance(entry, str) and entry.isidentifier()):
            raise SettingError(f"entry must be the name of a pixel shader, not {entry!r}")
        self._entry = entry
        super().__init__(path, defines, include_dirs)
        # The file itself, so that a save may rename its pixel shader or add a technique.
        self._watched = super().load(checking_device())

    @classmethod
    def open_for(
        cls,
        path: PathLike,
        defines: Mapping[str, Any] | None,
        include_dirs: Sequence[PathLike],
        entry: str | None,
    ) -> PostFile:
        if not isinstance(path, str | os.PathLike) or "\n" in str(path):
            raise SettingError("PostEffect takes the path of a .fx file")
        folders = [include_dirs] if isinstance(include_dirs, str | os.PathLike) else include_dirs
        return cls(
            find_asset(path), dict(defines or {}), tuple(Path(each).absolute() for each in folders), entry
        )

    def give_defaults(self, state: EffectState) -> None:
        for name, value in self._commented_defaults().items():
            with contextlib.suppress(KliegError):
                state.set(name, value)

    def _text(self) -> str:
        try:
            return self.path.read_bytes().replace(b"\0", b"").decode("latin-1")
        except OSError:  # An editor is replacing it; the compiler's message will say so.
            return ""

    def load(self, device: Device, defines: Mapping[str, Any] | None = None) -> Effect:
        effect = super().load(device, defines)
        if len(effect.techniques) and self._entry is None:
            return effect
        code = _COMMENT.sub("", self._text())
        found = _PIXEL_SHADER.findall(code)
        entry = self._entry or ("main" if re.search(r"\bmain\s*\(", code) else found[-1] if found else None)
        if entry is None:
            raise SettingError(
                f"{self.path.name} has no technique and no pixel shader that returns COLOR or SV_Target; "
                "name one with entry="
            )
        profile = "ps_4_0" if "sv_target" in code.lower() else "ps_3_0"
        source = (
            f'#include "{self.path.name}"\n'
            f"technique KliegEntry {{ pass Only {{ PixelShader = compile {profile} {entry}(); }} }}\n"
        )
        return device.compile_effect(
            source,
            name=f"<the technique made for {self.path.name}>",
            defines={**(defines or {}), **self._defines},
            include_dirs=(self.path.parent, *self._include_dirs),
        )

    def _commented_defaults(self) -> dict[str, Any]:
        defaults: dict[str, Any] = {}
        for text, name in _COMMENTED_DEFAULT.findall(self._text()):
            try:
                numbers = tuple(float(part) for part in text.split(","))
                defaults[name] = numbers if len(numbers) > 1 else numbers[0]
            except ValueError:
                # WPF writes alpha first.
                defaults[name] = re.sub(r"^#(\w\w)(\w{6})$", r"#\2\1", text.strip())
        return defaults
