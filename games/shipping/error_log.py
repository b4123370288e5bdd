"""In a built game, an uncaught error goes to a log, and the player is told where that is."""

from __future__ import annotations

import contextlib
import os
import platform
import shutil
import stat
import subprocess
import sys
import tempfile
import threading
import time
import traceback
from collections.abc import Sequence
from pathlib import Path
from types import TracebackType

_LARGEST_LOG = 1 << 20


def install(name: str, left_out: dict[str, Sequence[str]]) -> None:
    """`left_out` holds the modules of each feature that the build lacks."""

    def on_error(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if issubclass(kind, KeyboardInterrupt):
            sys.exit(130)
        message = report(name, error, left_out)
        if not _someone_reads_stderr():
            with contextlib.suppress(OSError):
                _show_dialog(name, message)
        sys.exit(1)  # Or PyInstaller would report it again.

    def on_thread_error(caught: threading.ExceptHookArgs) -> None:
        if caught.exc_value is not None and not isinstance(caught.exc_value, SystemExit):
            report(name, caught.exc_value, left_out)

    sys.excepthook, threading.excepthook = on_error, on_thread_error


def report(name: str, error: BaseException, left_out: dict[str, Sequence[str]]) -> str:
    """Log and print the error, and return a short message for the player."""
    details = "".join(traceback.format_exception(error))
    for feature, modules in left_out.items():
        if any(word in details for word in (*modules, f"klieg[{feature}]")):
            details += f"This build was made without {feature}: build it again with --include {feature}\n"
    heading = f"{time.strftime('%Y-%m-%d %H:%M:%S')}  {name}, on {platform.system()} {platform.release()}"
    log = _append(name, f"{heading}\n{details}\n")
    place = f"The details are in {log}" if log else "No log could be written."
    if sys.stderr is not None:
        with contextlib.suppress(OSError, ValueError):
            print(f"{details}\n{name} met an error. {place}", file=sys.stderr)
    return f"{name} met an error.\n\n{traceback.format_exception_only(error)[-1][:400]}\n{place}"


def _append(name: str, entry: str) -> Path | None:
    for find in (_usual_log, _temporary_log):
        with contextlib.suppress(OSError, RuntimeError, KeyError):
            log = find(name)
            log.parent.mkdir(parents=True, exist_ok=True)
            if log.exists() and log.stat().st_size > _LARGEST_LOG:
                os.replace(log, log.with_suffix(".old.log"))
            with log.open("a", encoding="utf-8", errors="backslashreplace") as file:
                file.write(entry)
            return log
    return None


def _usual_log(name: str) -> Path:
    import platformdirs

    return platformdirs.user_log_path(name, appauthor=False) / "errors.log"


def _temporary_log(name: str) -> Path:
    return Path(tempfile.mkdtemp(prefix=f"{name}-"), "errors.log")


def _someone_reads_stderr() -> bool:
    """A terminal or a pipe has a reader. A game that was started from the desktop has neither."""
    if sys.platform == "win32":
        return sys.stderr is not None
    try:
        return sys.stderr.isatty() or stat.S_ISFIFO(os.fstat(sys.stderr.fileno()).st_mode)
    except (AttributeError, OSError, ValueError):
        return False


def _show_dialog(title: str, message: str) -> None:
    if sys.platform == "win32":
        import ctypes

        error_icon, on_top = 0x10, 0x40000
        ctypes.windll.user32.MessageBoxW(None, message, title, error_icon | on_top)
        return
    alert = ("-e", "on run argv", "-e", "display alert (item 1 of argv)", "-e", "end run")
    commands = (
        ["osascript", *alert, message],
        ["zenity", "--error", "--no-markup", f"--title={title}", f"--text={message}"],
        ["kdialog", "--title", title, "--error", message],
        ["xmessage", "-center", "-title", title, message],
    )
    # The system's programs must not load the game's copies of their libraries.
    environment = {**os.environ, "LD_LIBRARY_PATH": os.environ.get("LD_LIBRARY_PATH_ORIG", "")}
    if command := next((command for command in commands if shutil.which(command[0])), None):
        subprocess.Popen(command, env=environment, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
