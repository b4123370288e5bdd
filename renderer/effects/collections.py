"""The mappings that an effect hands out. An unknown name gets a suggestion."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING, Any, Generic, Protocol, TypeVar

from klieg.renderer.errors import UnknownNameError
from klieg.shaders.errors import did_you_mean

if TYPE_CHECKING:
    from klieg.renderer.effects.effect import Effect
    from klieg.renderer.effects.parameters import Parameter
    from klieg.renderer.resources.constants import ConstantBuffer


class _HasName(Protocol):
    name: str


T = TypeVar("T", bound=_HasName)


class Named(Generic[T]):
    """Techniques or passes in the file's order, by index or by name. Iterating gives the items themselves."""

    def __init__(self, items: Sequence[T], what: str, owner: str) -> None:
        self._items = tuple(items)
        self._what = what
        self._owner = owner
        self._by_key: dict[int | str, T] = dict(enumerate(items))
        for item in reversed(items):
            # A technique in a group is "Group|Name"; its bare name finds it too, unless another has that.
            self._by_key[item.name.rpartition("|")[2]] = item
        self._by_key.update({item.name: item for item in reversed(items)})

    def __getitem__(self, key: int | str) -> T:
        item = self.get(key)
        if item is None:
            hint = (
                did_you_mean(key, self.keys(), or_list=True)
                if isinstance(key, str)
                else f" It has {len(self)}."
            )
            raise UnknownNameError(f"{self._owner} has no {self._what} {key!r}.{hint}")
        return item

    def get(self, key: int | str) -> T | None:
        """The item, or None."""
        return self._by_key.get(key + len(self) if isinstance(key, int) and key < 0 else key)

    def keys(self) -> list[str]:
        """The names."""
        return [item.name for item in self._items]

    def values(self) -> list[T]:
        """The items."""
        return list(self._items)

    def items(self) -> list[tuple[str, T]]:
        """Pairs of name and item."""
        return [(item.name, item) for item in self._items]

    def __contains__(self, key: Any) -> bool:
        return key in self._by_key if isinstance(key, str) else key in self._items

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    def __len__(self) -> int:
        return len(self._items)

    def __repr__(self) -> str:
        return repr(list(self._items))


class Parameters(Mapping[str, "Parameter"]):
    """The effect's globals. Paths such as "lights[2].color" can be looked up too."""

    def __init__(self, effect: Effect) -> None:
        self._effect = effect

    def __getitem__(self, name: str) -> Parameter:
        return self._effect._parameter(name)

    def __contains__(self, name: object) -> bool:
        return name in self._effect

    def get(self, name: str, default: Any = None) -> Any:
        """The parameter, or `default`."""
        return self[name] if name in self._effect else default

    def __iter__(self) -> Iterator[str]:
        return (name for name in self._effect._source.parameters if not name.startswith("$"))

    def __len__(self) -> int:
        return sum(1 for _ in self)


class ConstantBuffers(Mapping[str, "ConstantBuffer"]):
    """The effect's constant buffers. Assign one from `Device.constant_buffer` to share it among effects."""

    def __init__(self, effect: Effect) -> None:
        self._effect = effect

    def __getitem__(self, name: str) -> ConstantBuffer:
        buffers = self._effect._buffers
        if name not in buffers:
            hint = did_you_mean(name, buffers, or_list=True)
            raise UnknownNameError(f"{self._effect.name} has no constant buffer {name!r}.{hint}")
        return buffers[name]

    def __setitem__(self, name: str, buffer: ConstantBuffer) -> None:
        if self[name] is not buffer:
            self._effect._adopt_buffer(name, buffer)

    def __contains__(self, name: object) -> bool:
        return name in self._effect._buffers

    def __iter__(self) -> Iterator[str]:
        return iter(self._effect._buffers)

    def __len__(self) -> int:
        return len(self._effect._buffers)
