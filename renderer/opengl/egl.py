"""Headless contexts through EGL. They need no display server and no environment variable."""

from __future__ import annotations

import ctypes
import functools
from ctypes import byref, c_char_p, c_int, c_uint, c_void_p
from typing import Any, NamedTuple

from klieg.renderer.errors import ContextError
from klieg.renderer.opengl.context import Context, install_advice, names_gpu, refuse_if_forked, release_glx

_NONE = 0x3038
_EXTENSIONS = 0x3055
_OPENGL_API = 0x30A2
_PLATFORM_DEVICE = 0x313F
_PLATFORM_SURFACELESS = 0x31DD
_GL_RENDERER = 0x1F01
# Surface type: pbuffer. Renderable type: OpenGL.
_CONFIG = (0x3033, 1, 0x3040, 8)
# Major version 3, minor version 3, core profile. Drivers answer with their highest compatible version.
_CORE_3_3 = (0x3098, 3, 0x30FB, 3, 0x30FD, 1)
_ONE_PIXEL = (0x3057, 1, 0x3056, 1)

_SIGNATURES: dict[str, tuple[Any, ...]] = {
    "eglBindAPI": (c_uint, c_uint),
    "eglChooseConfig": (c_uint, c_void_p, c_void_p, c_void_p, c_int, c_void_p),
    "eglCreateContext": (c_void_p, c_void_p, c_void_p, c_void_p, c_void_p),
    "eglCreatePbufferSurface": (c_void_p, c_void_p, c_void_p, c_void_p),
    "eglDestroyContext": (c_uint, c_void_p, c_void_p),
    "eglDestroySurface": (c_uint, c_void_p, c_void_p),
    "eglGetCurrentContext": (c_void_p,),
    "eglGetDisplay": (c_void_p, c_void_p),
    "eglGetError": (c_int,),
    "eglGetProcAddress": (c_void_p, c_char_p),
    "eglInitialize": (c_uint, c_void_p, c_void_p, c_void_p),
    "eglMakeCurrent": (c_uint, c_void_p, c_void_p, c_void_p, c_void_p),
    "eglQueryString": (c_char_p, c_void_p, c_int),
}


class _Adapter(NamedTuple):
    label: str
    platform: int | None
    device: int | None = None
    software: bool = False


@functools.cache
def _library() -> ctypes.CDLL:
    try:
        library = ctypes.CDLL("libEGL.so.1")
    except OSError as error:
        raise ContextError(f"Drawing without a window needs EGL: {error}.\n{install_advice(False)}") from None
    for name, (result, *arguments) in _SIGNATURES.items():
        function = getattr(library, name)
        function.restype, function.argtypes = result, arguments
    return library


def _extension(name: str, *signature: Any) -> Any:
    address = _library().eglGetProcAddress(name.encode())
    return ctypes.CFUNCTYPE(*signature)(address) if address else None


def _attributes(values: tuple[int, ...]) -> Any:
    return (c_int * (len(values) + 1))(*values, _NONE)


@functools.cache
def _adapters() -> tuple[_Adapter, ...]:
    """GPUs first and software last. Drivers that list no devices still have a default display."""
    client = (_library().eglQueryString(None, _EXTENSIONS) or b"").split()
    adapters = []
    if b"EGL_EXT_device_enumeration" in client or b"EGL_EXT_device_base" in client:
        devices, count = (c_void_p * 64)(), c_int()
        _extension("eglQueryDevicesEXT", c_uint, c_int, c_void_p, c_void_p)(
            len(devices), devices, byref(count)
        )
        query = _extension("eglQueryDeviceStringEXT", c_char_p, c_void_p, c_int)
        for index, device in enumerate(devices[: count.value]):
            software = b"EGL_MESA_device_software" in (query(device, _EXTENSIONS) or b"")
            adapters.append(_Adapter(f"EGL device {index}", _PLATFORM_DEVICE, device, software))
    adapters.sort(key=lambda adapter: adapter.software)
    if not any(adapter.software for adapter in adapters) and b"EGL_MESA_platform_surfaceless" in client:
        adapters.append(_Adapter("Mesa's surfaceless display", _PLATFORM_SURFACELESS))
    return tuple(adapters) or (_Adapter("the default EGL display", None),)


def _display(adapter: _Adapter) -> int:
    """An initialised display. It is never terminated: every context of the adapter shares it."""
    egl = _library()
    if adapter.platform is None:
        display = egl.eglGetDisplay(None)
    else:
        get = _extension("eglGetPlatformDisplayEXT", c_void_p, c_uint, c_void_p, c_void_p)
        display = get and get(adapter.platform, adapter.device, None)
    if not display or not egl.eglInitialize(display, None, None):
        raise _failure("its driver did not start")
    return int(display)


def _failure(what: str) -> ContextError:
    return ContextError(f"{what} (EGL error {_library().eglGetError():#x})")


class EglContext(Context):
    def __init__(self, adapter: _Adapter) -> None:
        super().__init__()
        egl = self._egl = _library()
        self.current_handle = egl.eglGetCurrentContext
        self._display = _display(adapter)
        config, count = c_void_p(), c_int()
        egl.eglChooseConfig(self._display, _attributes(_CONFIG), byref(config), 1, byref(count))
        if not count.value or not egl.eglBindAPI(_OPENGL_API):
            raise _failure("it has no desktop OpenGL")
        self._context = egl.eglCreateContext(self._display, config, None, _attributes(_CORE_3_3))
        if not self._context:
            raise _failure("it has no OpenGL 3.3 core profile")
        self.handle, self._surface = self._context, None
        if b"EGL_KHR_surfaceless_context" not in (egl.eglQueryString(self._display, _EXTENSIONS) or b""):
            self._surface = egl.eglCreatePbufferSurface(self._display, config, _attributes(_ONE_PIXEL))
        try:
            self.activate()
        except ContextError:
            self._destroy()
            raise
        name = _extension("glGetString", c_char_p, c_uint)(_GL_RENDERER) or b""
        self.renderer: str = name.decode(errors="replace")

    def address(self, function: str) -> int | None:
        address: int | None = self._egl.eglGetProcAddress(function.encode())
        return address

    def _enter(self) -> None:
        release_glx()
        self._egl.eglBindAPI(_OPENGL_API)
        if not self._egl.eglMakeCurrent(self._display, self._surface, self._surface, self._context):
            raise _failure(
                "The device's context could not be made current. Use a device from the thread that opened it"
            )

    def _destroy(self) -> None:
        if self.current_handle() == self._context:
            self._egl.eglMakeCurrent(self._display, None, None, None)
        self._egl.eglDestroyContext(self._display, self._context)
        if self._surface:
            self._egl.eglDestroySurface(self._display, self._surface)


def open_context(gpu: int | str | None) -> EglContext:
    """A context on the first adapter that works, or on the one that `gpu` numbers or names."""
    refuse_if_forked()
    number = (
        int(gpu)
        if isinstance(gpu, int) or (isinstance(gpu, str) and gpu.isdigit() and len(gpu) < 3)
        else None
    )
    failures = []
    for index, adapter in enumerate(_adapters()):
        if number not in (None, index):
            continue
        try:
            context = EglContext(adapter)
        except ContextError as error:
            failures.append(f"  {adapter.label}: {error}")
            continue
        if gpu is None or number is not None or names_gpu(gpu, context.renderer):
            return context
        if gpu == "software" and adapter.software:
            return context
        context.close()
    if gpu is not None:
        choices = "\n".join(f"  {index}: {line}" for index, line in enumerate(describe_adapters()))
        raise ContextError(f"No working GPU matches gpu={gpu!r}. This machine has:\n{choices}")
    tried = "\n".join(failures)
    raise ContextError(f"No EGL device gives an OpenGL 3.3 context:\n{tried}\n{install_advice(False)}")


def describe_adapters() -> list[str]:
    refuse_if_forked()
    lines = []
    for adapter in _adapters():
        try:
            context = EglContext(adapter)
        except ContextError as error:
            lines.append(f"{adapter.label}: {error}")
        else:
            lines.append(context.renderer)
            context.close()
    return lines
