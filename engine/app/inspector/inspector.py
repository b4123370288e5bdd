"""`app.inspector`: the inspector as a game, a test or a script sees it."""

from __future__ import annotations

from typing import Any

from klieg.engine.app.inspector.host import Host, State
from klieg.engine.app.inspector.session import Session
from klieg.engine.core.errors import SceneError, integer
from klieg.engine.interface.hud import Hud
from klieg.engine.interface.properties import PropertyEditor
from klieg.engine.scene.camera import Camera
from klieg.shaders.attributes import KnownAttributes


def _switch(name: str, doc: str) -> Any:
    def put(inspector: Inspector, value: object) -> None:
        setattr(inspector._state, name, bool(value))

    return property(lambda inspector: getattr(inspector._state, name), put, doc=doc)


class Inspector(KnownAttributes):
    """Shows and edits the running game. `App.inspector_key` opens it too. Its switches act while open."""

    paused: bool = _switch(
        "paused", "Whether the game is frozen. Unlike with `App.paused`, none of its code runs."
    )
    free_camera: bool = _switch(
        "free_camera", "Whether the scene is seen through `camera`, without the game's HUD."
    )
    game_mouse: bool = _switch("game_mouse", "Whether the mouse goes to the game instead of selecting.")
    show_colliders: bool = _switch("show_colliders", "Whether bodies, shapes and triggers are outlined.")
    show_paths: bool = _switch("show_paths", "Whether navigation grids and their paths are drawn.")
    wait_for_gpu: bool = _switch(
        "wait_for_gpu", "Whether each pass is waited for, so that its time includes the GPU's."
    )

    def __init__(self, host: Host) -> None:
        self._host, self._state = host, State()
        self._session: Session | None = None

    @property
    def is_open(self) -> bool:
        """Whether it is shown."""
        return self._session is not None

    def open(self, selected: object = None) -> None:
        """Show it, with the node, material or other object `selected` if one is given."""
        if self._host.app.closed:
            raise SceneError("the app has been closed")
        if selected is not None:
            self.selected = selected
        if self._session is None:
            self._session = Session(self._host, self._state, self.close)
            self._host.attach(self._session)

    def close(self) -> None:
        """Hide it and let the game go on through its own camera. Edits stay."""
        session, self._session = self._session, None
        if session is not None:
            self._host.attach(None)
            session.close()

    @property
    def selected(self) -> Any:
        """What is being edited: a node, the scene, a post effect or any other object; or None. Settable."""
        return self._state.selected

    @selected.setter
    def selected(self, target: object) -> None:
        self._state.selected = target

    def step(self, frames: int = 1) -> None:
        """Pause, and let the game run for so many `frames` more, of one fixed step each."""
        self._open_session("step")
        self._state.paused = True
        self._state.steps += integer("frames", frames, least=0)

    @property
    def camera(self) -> Camera:
        """The free camera, which starts where the game's camera is. Move it as you would any other."""
        return self._open_session("camera").flight.start()

    @property
    def timings(self) -> dict[str, dict[str, float]]:
        """Recent milliseconds a frame, by group ("Game", "Physics", "Drawing"...) and then by name."""
        return self._open_session("timings").profiler.timings()

    @property
    def hud(self) -> Hud:
        """What its panels are on. A game may add its own debugging controls each time that it opens."""
        return self._open_session("hud").panels.hud

    @property
    def editor(self) -> PropertyEditor:
        """The controls of what is selected."""
        return self._open_session("editor").panels.editor

    def _open_session(self, wanted: str) -> Session:
        if self._session is None:
            raise SceneError(
                f"inspector.{wanted} needs the inspector to be open: call inspector.open() first"
            )
        return self._session
