"""The textures that a script draws into. They outlast the frame, so that an effect can leave trails."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace
from typing import Any

from klieg.engine.rendering.effects.bound import BoundEffect
from klieg.engine.rendering.effects.quads import OVERWRITE
from klieg.engine.resources.effects.targets import UNNAMED, Format, format_of, has_mips, size_of
from klieg.renderer import Device, Pass, RenderTarget, Texture

Size = tuple[int, int]
_ONES = """
float4 Cover(uint n : SV_VertexID) : SV_Position { return float4(n == 1 ? 3 : -1, n == 2 ? -3 : 1, 0, 1); }
float4 One() : SV_Target { return 1; }
technique10 { pass {
    SetVertexShader(CompileShader(vs_4_0, Cover())); SetPixelShader(CompileShader(ps_4_0, One()));
} }
"""


class ScriptTargets:
    """Those of one size of picture."""

    def __init__(self, device: Device, bound: BoundEffect, size: Size) -> None:
        self._device, self._bound, self.size = device, bound, size
        self._colors: dict[str, RenderTarget] = {}
        self._copies: dict[str, RenderTarget] = {}
        self._depths: dict[tuple[str, Size], RenderTarget] = {}
        self._joined: dict[tuple[Any, ...], RenderTarget] = {}
        self._ones: Pass | None = None
        #: Those that other effects may read.
        self.shared = {
            name for name in bound.wiring.script.color_targets if bound.effect.parameters[name].shared
        }
        self._sampled = {slot.name for slot in bound.slots("target")} | self.shared
        self._edited: set[str] = set()
        #: Whether the script has yet to run with them, and the frame in which it last did.
        self.is_new, self.used_at = True, 0

    @property
    def sizes(self) -> list[Size]:
        names = sorted(self._bound.wiring.script.color_targets)
        return list(dict.fromkeys([self.size, *map(self.size_of, names)]))

    def size_of(self, name: str) -> Size:
        return size_of(self._bound.effect.parameters[name], self.size, self._device.limits.texture_size)

    def format_of(self, name: str) -> Format:
        return format_of(self._bound.effect.parameters[name]) or UNNAMED

    def color(self, name: str) -> RenderTarget:
        if name not in self._colors:
            self._colors[name] = self._new_color(name)
            self._edited.add(name)
        return self._colors[name]

    def _new_color(self, name: str) -> RenderTarget:
        mips = has_mips(self._bound.effect.parameters[name])
        return self._device.render_target(
            *self.size_of(name), self.format_of(name).name, depth=None, mips=mips
        )

    def edit(self, name: str) -> RenderTarget:
        """The target, to be written now."""
        self._edited.add(name)
        self.show(name, self.color(name).texture)
        return self.color(name)

    def show(self, name: str, texture: Texture | None) -> None:
        """Make this what the effect reads under that name."""
        if name in self._sampled:
            self._bound.effect[name] = texture

    def show_copy(self, name: str) -> None:
        """For a pass that reads the texture that it draws into, which Direct3D 9's cards let it do."""
        self.finish({name})
        if name not in self._copies:
            self._copies[name] = self._new_color(name)
        self.color(name).copy_to(self._copies[name])
        self._copies[name].texture.generate_mips()
        self._edited.add(name)
        self.show(name, self._copies[name].texture)

    def show_all(self) -> None:
        for name in self._bound.wiring.script.color_targets & self._sampled:
            self.show(name, self._colors[name].texture if name in self._colors else None)

    def depth(self, name: str, size: Size) -> RenderTarget:
        """Direct3D 9 lets a large depth buffer serve a smaller target; here each size has its own."""
        if (name, size) not in self._depths:
            self._depths[name, size] = self._device.render_target(*size, None)
        self.show(name, self._depths[name, size].depth_texture)
        return self._depths[name, size]

    def joined(self, colors: Sequence[RenderTarget], depth: RenderTarget | None) -> RenderTarget:
        if len(colors) == 1 and depth is None:
            return colors[0]
        key = *colors, depth
        if key not in self._joined:
            self._joined = {old: each for old, each in self._joined.items() if len(self._joined) < 64}
            textures = [each.texture for each in colors]
            self._joined[key] = RenderTarget(self._device, textures, depth.depth_texture if depth else None)
        return self._joined[key]

    def finish(self, names: Collection[str]) -> None:
        """Before they are read: fill the channels that their formats lack, and make their mips."""
        for name in self._edited.intersection(names):
            target, absent = self.color(name), 15 & ~self.format_of(name).channels
            if absent:
                self._ones = self._ones or self._device.compile_effect(_ONES).techniques[0].passes[0]
                state = replace(OVERWRITE, blend=replace(OVERWRITE.blend, write_mask=absent))
                self._device.draw(self._ones, target=target, count=3, state=state)
            target.texture.generate_mips()
        self._edited.difference_update(names)
