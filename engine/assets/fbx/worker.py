"""Runs ufbx in a process of its own, so that a file that crashes it does not end the game."""

from __future__ import annotations

import atexit
import contextlib
import importlib.util
import marshal
import os
import struct
import subprocess
import sys
import threading
from pathlib import Path
from typing import Any

from klieg.engine.assets.fbx import extract
from klieg.engine.core.files.errors import Fault

_PATIENCE_SECONDS, _SECONDS_PER_BYTE = 60, 5e-6


class Worker:
    """One process serves file after file, since starting one takes longer than reading a prop."""

    # ufbx keeps every scene, so a process that has read this much is replaced to get the memory back.
    retiring_bytes = 16 * 2**20

    def __init__(self) -> None:
        self.process: subprocess.Popen[bytes] | None = None
        self._lock = threading.Lock()
        self._bytes = 0

    def read(self, data: bytes, budget: int) -> dict[str, Any]:
        """What `extract.extract` gives for the file."""
        package = importlib.util.find_spec("ufbx")
        if package is None:
            raise Fault("reading FBX needs ufbx; install it with `pip install 'klieg[fbx]'`")
        if getattr(sys, "frozen", False) or not os.path.isfile(extract.__file__):
            # A packaged game has no Python to start.
            return extract.extract(data, budget)
        folder = Path(str(package.origin)).parents[1]
        with self._lock:
            # A process that has served before may have died of something other than this file.
            for _ in range(2 if self.process else 1):
                answer = None
                try:
                    answer = self._ask(self.process or self._start(folder), data, budget)
                finally:
                    if answer is None or self._bytes > self.retiring_bytes:
                        self.stop()
                if answer is not None:
                    scene: dict[str, Any] = marshal.loads(answer)
                    return scene
        raise Fault("it is damaged: ufbx crashed or hung while reading it")

    def _start(self, folder: Path) -> subprocess.Popen[bytes]:
        try:
            self.process = subprocess.Popen(
                [sys.executable, "-I", "-S", extract.__file__, str(folder)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                creationflags=getattr(subprocess, "CREATE_NO_WINDOW", 0),
            )
        except OSError as error:
            raise Fault(f"the process that reads FBX could not be started ({error})") from None
        self._bytes = 0
        return self.process

    def _ask(self, process: subprocess.Popen[bytes], data: bytes, budget: int) -> bytes | None:
        assert process.stdin is not None and process.stdout is not None
        alarm = threading.Timer(_PATIENCE_SECONDS + _SECONDS_PER_BYTE * len(data), process.kill)
        alarm.daemon = True
        alarm.start()
        try:
            process.stdin.write(struct.pack("<2q", len(data), budget))
            process.stdin.write(data)
            process.stdin.flush()
            size = int.from_bytes(process.stdout.read(8), "little")
            answer = process.stdout.read(size)
        except OSError:
            return None
        finally:
            alarm.cancel()
        self._bytes += len(data) + size
        return answer if 0 < size == len(answer) else None

    def stop(self) -> None:
        process, self.process = self.process, None
        if process is not None:
            # Leaving `process` closes its pipes, which may be broken, and waits for it.
            with contextlib.suppress(OSError), process:
                process.kill()

    def disown(self) -> None:
        """After a fork, the process and the lock are the parent's."""
        self.process, self._lock = None, threading.Lock()


worker = Worker()
atexit.register(worker.stop)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=worker.disown)
