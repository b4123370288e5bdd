"""A record of a device's OpenGL calls, and what in it would stall a GPU's driver."""

from collections import Counter

from klieg.renderer.opengl.api import Functions

DRAWS = ("DrawArrays", "DrawElements", "MultiDraw", "DrawTransformFeedback")
MAKING = ("Gen", "Create", "TexImage", "CompressedTexImage", "RenderbufferStorage", "LinkProgram")
WAITING = ("Finish", "ReadPixels", "Get", "CheckFramebufferStatus", "ClientWaitSync", "MapBuffer")


def record_calls(monkeypatch, draw=True):
    """The list to which devices opened from now on add (name, arguments). Not drawing saves much time."""
    calls, bind = [], Functions.__getattr__

    def recording(functions, name):
        function = bind(functions, name)
        skipped = not draw and name.startswith(DRAWS)

        def call(*arguments):
            calls.append((name, arguments))
            return None if skipped else function(*arguments)

        setattr(functions, name, call)
        return call

    monkeypatch.setenv("KLIEG_GL_DEBUG", "0")
    monkeypatch.setattr(Functions, "__getattr__", recording)
    return calls


def stalls(calls, start):
    """Counts the calls from `start` on that make an object, wait, or rewrite storage that a draw may read."""
    found, bound, drawn_since_filled = Counter(), {}, {}
    for index, (name, arguments) in enumerate(calls):
        stalling = name.startswith(MAKING + WAITING) and name != "GenerateMipmap"
        if name == "BindBuffer":
            bound[arguments[0]] = arguments[1]
        elif name == "BufferData":
            drawn_since_filled[bound[arguments[0]]] = False
        elif name == "BufferSubData":
            stalling = drawn_since_filled[bound[arguments[0]]]
        elif name.startswith(DRAWS):
            drawn_since_filled = dict.fromkeys(drawn_since_filled, True)
        if stalling and index >= start:
            found[name] += 1
    return dict(found)
