"""A private X server for tests of the real window.

    from support.x_display import x_display  # the fixture

    def test_keys(x_display):
        with x_display.python("from klieg.renderer import *; d = create_device(title='t')") as program:
            x_display.focus("t")
            x_display.xdotool("key", "w")
            wait_until(lambda: program.eval("[e.name for e in d.window.poll() if e.kind == 'key_down']"))

The window lives in a second process, because pyglet keeps one display connection for a process's life.
"""

import contextlib
import io
import json
import os
import select
import shutil
import subprocess
import sys
import time

import numpy as np
import pytest
from PIL import Image

PATIENCE = 30
SCREEN = (640, 480)
_SERVE = """
import json, sys, traceback
answers, sys.stdout, names = sys.stdout, sys.stderr, {}
for line in sys.stdin:
    mode, code = json.loads(line)
    try:
        answer = [eval(compile(code, "<test>", mode), names), None]
    except Exception:
        answer = [None, traceback.format_exc()]
    print(json.dumps(answer, default=lambda v: v.tolist() if hasattr(v, "tolist") else list(v)), file=answers)
    answers.flush()
"""


def wait_until(condition):
    """The first true value of `condition()`. X is asynchronous, so everything that it does is waited for."""
    deadline = time.monotonic() + PATIENCE
    while not (value := condition()):
        assert time.monotonic() < deadline, "the condition never held"
        time.sleep(0.01)
    return value


def _read_line(stream):
    assert select.select([stream], [], [], PATIENCE)[0], "the process does not answer"
    return stream.readline()


class Program:
    """A Python process that runs what it is sent. Values come back through JSON."""

    def __init__(self, environment):
        self.process = subprocess.Popen(
            [sys.executable, "-c", _SERVE],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            env=environment,
            text=True,
        )

    def run(self, statements):
        self._ask("exec", statements)

    def eval(self, expression):
        return self._ask("eval", expression)

    def _ask(self, mode, code):
        print(json.dumps([mode, code]), file=self.process.stdin, flush=True)
        line = _read_line(self.process.stdout)
        assert line, f"the program died with code {self.process.wait()}"
        value, error = json.loads(line)
        assert error is None, error
        return value


class XDisplay:
    """Xvfb with a window manager, which focus, fullscreen and minimising need."""

    def __init__(self, dpi=96):
        tools = ("Xvfb", "xdotool", "openbox", "xprop", "xwd", "convert")
        missing = [tool for tool in tools if not shutil.which(tool)]
        assert not missing, (
            f"no {missing}: apt-get install xvfb xdotool openbox x11-utils x11-apps imagemagick"
        )
        self._processes = []
        self.environment = dict(os.environ)
        try:
            screen = f"{SCREEN[0]}x{SCREEN[1]}x24"
            server = self._start(
                "Xvfb", "-displayfd", "1", "-screen", "0", screen, "-nolisten", "tcp", "-noreset"
            )
            self.environment["DISPLAY"] = f":{int(_read_line(server.stdout))}"
            self.run(
                "xprop",
                "-root",
                "-f",
                "RESOURCE_MANAGER",
                "8s",
                "-set",
                "RESOURCE_MANAGER",
                f"Xft.dpi: {dpi}",
            )
            # It runs its start-up command once it is ready to manage windows.
            manager = self._start("openbox", "--sm-disable", "--startup", "echo ready")
            while b"ready" not in (line := _read_line(manager.stdout)):
                assert line, "openbox did not start"
        except BaseException:
            self.close()
            raise

    def _start(self, *command):
        process = subprocess.Popen(
            command, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, env=self.environment, bufsize=0
        )
        self._processes.append(process)
        return process

    def close(self):
        for process in reversed(self._processes):
            process.terminate()
            process.wait(PATIENCE)
            process.stdout.close()

    def run(self, *command, input=None):
        """A command's output as bytes."""
        arguments = [str(part) for part in command]
        options = {"env": self.environment, "timeout": PATIENCE, "input": input}
        return subprocess.run(arguments, capture_output=True, check=True, **options).stdout

    def _run_patiently(self, *command):
        """For commands that fail while the window manager is still moving or destroying a window."""

        def output():
            with contextlib.suppress(subprocess.CalledProcessError):
                return self.run(*command)

        return wait_until(output)

    def xdotool(self, *arguments):
        return self.run("xdotool", *arguments).decode().strip()

    def focus(self, title):
        """Give the keyboard to the window of that title, and return its id."""
        found = self._run_patiently("xdotool", "search", "--onlyvisible", "--name", f"^{title}$")
        window = found.decode().split()[-1]
        self.xdotool("windowactivate", "--sync", window)
        return window

    def move_mouse(self, window, x, y):
        self.xdotool("mousemove", "--window", window, x, y)

    def request_close(self):
        """Close the focused window as a user would."""
        self.xdotool("key", "alt+F4")

    def screenshot(self, window):
        """What the X server shows in the window: uint8 (height, width, 3)."""
        dump = self._run_patiently("xwd", "-silent", "-nobdrs", "-id", window)
        picture = self.run("convert", "xwd:-", "-depth", "8", "ppm:-", input=dump)
        return np.asarray(Image.open(io.BytesIO(picture)).convert("RGB"))

    @contextlib.contextmanager
    def python(self, statements="", **environment):
        """A `Program` on this display that has run `statements`. It must end with exit code 0."""
        program = Program(self.environment | environment)
        try:
            program.run(statements)
            yield program
            program.process.communicate(timeout=PATIENCE)
            assert program.process.returncode == 0
        finally:
            if program.process.returncode is None:
                program.process.kill()
                program.process.communicate()


@pytest.fixture(scope="module")
def x_display():
    with contextlib.closing(XDisplay()) as display:
        yield display
