"""A compiled effect with its parameter values."""

from __future__ import annotations

import contextlib
import re
import warnings
import weakref
from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from klieg.renderer.effects.collections import ConstantBuffers, Named, Parameters
from klieg.renderer.effects.parameters import Parameter
from klieg.renderer.effects.passes import Technique
from klieg.renderer.effects.source import Source
from klieg.renderer.errors import DeviceError, UnknownNameError
from klieg.renderer.resources.constants import ConstantBuffer
from klieg.renderer.resources.textures import Texture
from klieg.renderer.states import Color, SamplerState, as_color
from klieg.shaders import reflection
from klieg.shaders.attributes import KnownAttributes
from klieg.shaders.errors import KliegWarning, did_you_mean

if TYPE_CHECKING:
    from klieg.renderer.device import Device

_PATH_STEP = re.compile(r"[.\[]")


class Effect(KnownAttributes):
    """An effect on a device. `effect["name"]` gets and sets a parameter; see `Parameter.set`."""

    def __init__(self, device: Device, source: Source) -> None:
        self._device = device
        self._source = source
        self._released = False
        self._assigned: set[str] = set()
        self._textures: dict[tuple[str, int], Texture] = {}
        self._samplers: dict[tuple[str, int], SamplerState] = {}
        self._unbound_color: Color | None = None
        #: Grows whenever the passes must look their textures and buffers up again.
        self._texture_changes = 0
        self._buffers: dict[str, ConstantBuffer] = {}
        self._adopted: dict[str, ConstantBuffer] = {}
        self._parameters: dict[str, Parameter] = {}
        self._techniques: Named[Technique] | None = None
        self._start_from_defaults()
        source.effects.add(self)

    if not TYPE_CHECKING:  # Type checkers would otherwise accept any name.

        def __setattr__(self, name, value):
            if name[0] == "_" or hasattr(type(self), name) or name not in self:
                return super().__setattr__(name, value)
            message = f"Effect has no attribute {name!r}: set the parameter with effect[{name!r}] = ..."
            warnings.warn(message, KliegWarning, stacklevel=2)
            object.__setattr__(self, name, value)

    @property
    def name(self) -> str:
        """The file's name, or the name given to `compile_effect`."""
        return self._source.path.name if self._source.path else self._source.compiled.name

    @property
    def path(self) -> Path | None:
        """The file, if it came from one."""
        return self._source.path

    @property
    def files(self) -> tuple[Path, ...]:
        """The source file and every include."""
        return tuple(Path(file) for file in self._source.compiled.files)

    @property
    def warnings(self) -> tuple[str, ...]:
        """The compiler's warnings, each with its place."""
        return tuple(str(warning) for warning in self._source.compiled.warnings)

    @property
    def revision(self) -> int:
        """How often it has been reloaded."""
        return self._source.revision

    @property
    def parameters(self) -> Parameters:
        """`Parameter`s by name."""
        return Parameters(self)

    @property
    def constant_buffers(self) -> ConstantBuffers:
        """`ConstantBuffer`s by name. Globals outside any cbuffer are in "$Globals"."""
        self._check()
        return ConstantBuffers(self)

    @property
    def techniques(self) -> Named[Technique]:
        """`Technique`s by name or index."""
        if self._techniques is None:
            self._check()
            techniques = [Technique(self, declared) for declared in self._source.compiled.techniques]
            self._techniques = Named(techniques, "technique", self.name)
        return self._techniques

    def texture_shader(self, name: str) -> Technique | None:
        """For a texture with a `function` annotation, a technique whose one pass runs that function.

        The pass takes a position in clip space, the texel's place in TEXCOORD0 and its size in TEXCOORD1.
        """
        declared = next((each for each in self._source.compiled.texture_shaders if each.name == name), None)
        return None if declared is None else Technique(self, declared)

    @property
    def unbound_color(self) -> Color | None:
        """What a texture that was never set reads as. None, the default, is Direct3D's black."""
        return self._unbound_color

    @unbound_color.setter
    def unbound_color(self, color: Sequence[float] | None) -> None:
        self._unbound_color = None if color is None else as_color("unbound_color", color)
        self._texture_changes += 1

    def __setitem__(self, name: str, value: Any) -> None:
        (self._parameters.get(name) or self._parameter(name)).set(value)

    def __getitem__(self, name: str) -> Any:
        return self._parameter(name).get()

    def __contains__(self, name: object) -> bool:
        if name in self._source.parameters:
            return True
        if not isinstance(name, str) or self._declaration(name) is None:
            return False
        try:
            self._parameter(name)
        except UnknownNameError:
            return False
        return True

    def clone(self) -> Effect:
        """An effect with its own copy of the values. Programs, assigned buffers and reloads are shared."""
        self._check()
        twin = Effect(self._device, self._source)
        twin._assigned.update(self._assigned)
        twin._textures.update(self._textures)
        twin._samplers.update(self._samplers)
        twin._unbound_color = self._unbound_color
        twin._adopted.update(self._adopted)
        twin._buffers.update(self._adopted)
        for name, buffer in self._buffers.items():
            if twin._buffers[name] is not buffer:
                twin._buffers[name]._data[:] = buffer._data
        return twin

    def release(self) -> None:
        """Let go of its textures and buffers now, not at the next garbage collection. Clones live on.

        It makes no graphics call, so `__del__` may call it. Releasing twice is harmless.
        """
        self._released = True
        for technique in self._techniques or ():
            technique._remove()
        self._techniques = None
        for parameter in self._parameters.values():
            parameter._detach()
        self._parameters, self._buffers, self._adopted, self._textures = {}, {}, {}, {}
        self._assigned.clear()

    def stale(self) -> bool:
        """Whether one of its files has changed since it was last compiled, or failed to compile."""
        return self._source.stale()

    def reload(self) -> None:
        """Compile the files again, for this effect and its clones.

        Values that were set are kept where they still fit; the others take the file's new defaults.
        Parameters, techniques and passes that keep their names stay the same objects. A fault raises
        `CompileError` and changes nothing.
        """
        kept = [(effect, effect._changed_values()) for effect in self._source.effects if not effect._released]
        self._source.compile()
        for effect, values in kept:
            if not effect._released:
                effect._sync_reload(values)

    def _check(self) -> None:
        if self._released:
            raise DeviceError(f"The effect {self.name} has been released.")

    def _declaration(self, name: str) -> reflection.Parameter | None:
        """The global that a name or path starts with."""
        declared = self._source.parameters
        ends = [len(name), *reversed([step.start() for step in _PATH_STEP.finditer(name)])]
        return next((declared[name[:end]] for end in ends if name[:end] in declared), None)

    def _parameter(self, name: str) -> Parameter:
        parameter = self._parameters.get(name)
        if parameter is None:
            self._check()
            declared = self._declaration(name) if isinstance(name, str) else None
            if declared is None:
                hint = did_you_mean(_PATH_STEP.split(str(name))[0], self._source.parameters, or_list=True)
                raise UnknownNameError(f"{self.name} has no parameter {name!r}.{hint}")
            parameter = self._parameters[name] = Parameter(self, declared, name[len(declared.name) :])
        return parameter

    def _read(self, buffer: str) -> bytearray:
        return self._buffers[buffer]._data

    def _start_from_defaults(self) -> None:
        self._buffers = {}
        for declared in self._source.compiled.constant_buffers:
            buffer = self._adopted.get(declared.name)
            if buffer is None or buffer.size < declared.size:
                self._adopted.pop(declared.name, None)
                buffer = ConstantBuffer(self._device, declared.defaults)
                if declared.shared:
                    members = [self._source.parameters[name] for name in declared.parameters]
                    key = declared.name, *((member.name, member.type, member.offset) for member in members)
                    buffer = self._device._shared_buffers.setdefault(key, buffer)
            self._buffers[declared.name] = buffer
        for shared in self._source.shared:
            peers = self._peers(shared)
            donor = next((peer for peer in peers if shared.name in peer._assigned and peer is not self), None)
            if donor is not None:
                self._copy_shared(donor, shared.name)
            peers.add(self)

    def _adopt_buffer(self, name: str, buffer: ConstantBuffer) -> None:
        if not isinstance(buffer, ConstantBuffer) or buffer._device is not self._device:
            raise DeviceError(f"{name} takes a ConstantBuffer of this effect's device, not {buffer!r}.")
        needed = next(item.size for item in self._source.compiled.constant_buffers if item.name == name)
        if buffer.size < needed:
            raise DeviceError(f"{name} needs {needed} bytes; this buffer has {buffer.size}.")
        self._buffers[name] = self._adopted[name] = buffer
        self._texture_changes += 1
        for parameter in self._parameters.values():
            if parameter._declared.buffer == name:
                parameter._buffer = buffer

    def _peers(self, declared: reflection.Parameter) -> weakref.WeakSet[Effect]:
        """The effects that declare the same shared parameter."""
        key = (
            declared.name,
            declared.type.name,
            declared.type.shape,
            declared.type.row_major,
            declared.type.size,
        )
        peers = self._device._shared_parameters.get(key)
        if peers is None:
            peers = self._device._shared_parameters[key] = weakref.WeakSet()
        return peers

    def _share(self, declared: reflection.Parameter) -> None:
        for peer in self._peers(declared):
            if peer is not self and not peer._released:
                peer._copy_shared(self, declared.name)

    def _copy_shared(self, donor: Effect, name: str) -> None:
        theirs, ours = donor._parameter(name), self._source.parameters[name]
        if theirs._buffer is not None:
            self._buffers[ours.buffer or ""].write(
                theirs._buffer._data[theirs._start : theirs._end], ours.offset
            )
        else:
            stores: list[Any] = [(self._textures, donor._textures), (self._samplers, donor._samplers)]
            for store, given in stores:
                for key in [(name, index) for index in range(ours.type.elements or 1)]:
                    store.pop(key, None)
                    if key in given:
                        store[key] = given[key]
            self._texture_changes += 1
        self._assigned.add(name)

    def _changed_values(self) -> dict[str, Any]:
        """The numbers that were set by name or written as bytes."""
        defaults = {buffer.name: buffer.defaults for buffer in self._source.compiled.constant_buffers}
        values = {}
        for name, declared in self._source.parameters.items():
            if declared.buffer is not None and declared.buffer not in self._adopted:
                span = slice(declared.offset, declared.offset + declared.type.size)
                if (
                    name in self._assigned
                    or self._read(declared.buffer)[span] != defaults[declared.buffer][span]
                ):
                    values[name] = self[name]
        return values

    def _sync_reload(self, values: dict[str, Any]) -> None:
        for peers in self._device._shared_parameters.values():
            peers.discard(self)
        objects: list[tuple[tuple[str, int], Any]] = [*self._textures.items(), *self._samplers.items()]
        self._textures.clear()
        self._samplers.clear()
        self._assigned.intersection_update(
            name for name, declared in self._source.parameters.items() if declared.buffer in self._adopted
        )
        self._start_from_defaults()
        self._texture_changes += 1

        for name, parameter in list(self._parameters.items()):
            try:
                parameter._describe(self._source.parameters[parameter._root])
            except KeyError:
                parameter._detach()
                del self._parameters[name]
        for name, value in values.items():
            self._restore(name, value)
        for (name, index), value in objects:
            with contextlib.suppress(DeviceError):
                self._parameter(name)._restore_object(index, value)

        if self._techniques is not None:
            old = self._techniques.values()
            techniques = []
            for declared in self._source.compiled.techniques:
                technique = next((item for item in old if item.name == declared.name), None)
                if technique is None:
                    technique = Technique(self, declared)
                else:
                    old.remove(technique)
                    technique._describe(declared)
                techniques.append(technique)
            for technique in old:
                technique._remove()
            self._techniques = Named(techniques, "technique", self.name)

    def _restore(self, name: str, value: Any) -> None:
        """Set as much of an old value as still fits: the members and elements that remain."""
        if name not in self:
            return
        parameter = self._parameter(name)
        if isinstance(value, dict):
            for member, item in value.items():
                self._restore(f"{name}.{member}", item)
        elif isinstance(value, list) and len(parameter._type.shape) == 1:
            for index, item in enumerate(value):
                self._restore(f"{name}[{index}]", item)
        else:
            with contextlib.suppress(DeviceError):
                is_array = parameter.elements and hasattr(value, "__len__")
                parameter.set(value[: parameter.elements] if is_array else value)

    def __repr__(self) -> str:
        return f"<Effect {self.name}>"
