"""When back-end objects are freed.

The garbage collector may run on any thread and between any two graphics calls, so a dying resource only
queues its handle. The device frees the queue at its next safe point.
"""

from __future__ import annotations

from collections import deque
from typing import TYPE_CHECKING, Generic, TypeVar

from klieg.renderer.backend import Backend, Handle
from klieg.renderer.errors import DeviceError
from klieg.shaders.attributes import KnownAttributes

if TYPE_CHECKING:
    from klieg.renderer.device import Device

H = TypeVar("H", bound=Handle)

#: The back ends of devices that were collected without being closed.
abandoned_backends: deque[Backend] = deque()


def close_abandoned_backends() -> None:
    while abandoned_backends:
        abandoned_backends.popleft().close()


class Resource(KnownAttributes, Generic[H]):
    """Something that lives on a device. It is freed by `release()`, or once nothing refers to it."""

    _handle: H
    _owns_handle = False

    def __init__(self, device: Device, handle: H) -> None:
        self._device = device
        self._handle = handle
        self._owns_handle = True

    @property
    def released(self) -> bool:
        """Whether it can no longer be used, because it was released or its device closed."""
        return not self._owns_handle or self._device.closed

    def release(self) -> None:
        """Free it now. Releasing twice is harmless."""
        if self._owns_handle:
            self._abandon()
            self._device._releases += 1
            self._device.collect()

    def _abandon(self) -> None:
        if self._owns_handle:
            self._owns_handle = False
            self._device._garbage.append(self._handle)

    __del__ = _abandon

    def _check(self, device: Device | None = None) -> None:
        """Refuse a resource that is gone, or that `device` did not make."""
        if self._device.closed:
            raise DeviceError(f"This {type(self).__name__}'s device has been closed.")
        if not self._owns_handle:
            raise DeviceError(f"This {type(self).__name__} has been released.")
        if device is not None and device is not self._device:
            raise DeviceError(f"This {type(self).__name__} belongs to another device.")
