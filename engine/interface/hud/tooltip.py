"""The note that appears when the pointer rests on a widget."""

from __future__ import annotations

from klieg.engine.interface.hud.containers import Container, Panel
from klieg.engine.interface.hud.displays import Text
from klieg.engine.interface.hud.pointer import Pointer
from klieg.engine.interface.hud.widget import Canvas, Widget

DELAY = 0.45  # seconds
WIDEST = 18.0  # in units of its font size
CLEAR_OF_POINTER = (12.0, 22.0)  # logical pixels


class Tooltip:
    def __init__(self) -> None:
        self._owner: Widget | None = None
        self._rested = 0.0
        self._panel: Panel | None = None
        self._text = ""

    def update(self, hud: Container, pointer: Pointer, canvas: Canvas | None, dt: float) -> None:
        owner = next((each for each in pointer.path if each.tooltip), None)
        if owner is not self._owner or pointer.held is not None:
            self._owner, self._rested = owner, 0.0
        self._rested += dt
        text = owner.tooltip if owner is not None and self._rested >= DELAY else None
        if self._panel is not None and text != self._text:
            self._panel.destroy()
            self._panel = None
        if text and canvas is not None and self._panel is None:
            self._text, self._panel = text, _shown(hud, text, canvas, pointer._at)


def _shown(hud: Container, text: str, canvas: Canvas, at: tuple[float, float]) -> Panel:
    theme = canvas.theme
    size = max(theme.size * 0.8, min(theme.size, 13))
    panel = Panel(
        hud,
        color=(*theme.panel[:3], max(theme.panel[3], 0.97)),
        border_color=(*theme.text[:3], 0.25),
        radius=min(theme.radius, 6),
        padding=size * 0.5,
        margin=0,
        order=1e12,
        blocks_input=False,
    )
    words = Text(panel, text=text, size=size, shadow=False, align="left")
    layout = panel._live_root()._arrange()
    window = layout.framebuffer_size
    widest = min(size * WIDEST, window[0] / canvas.scale - 2 * size)
    if words._size[0] > canvas.px(widest) > 0:
        words.width = widest
        panel._live_root()._arrange()
    (width, height), (right, below) = panel._size, (each * layout.pixel_ratio for each in CLEAR_OF_POINTER)
    x = min(at[0] + right, window[0] - width - 2)
    y = at[1] + below if at[1] + below + height < window[1] else at[1] - height - below / 3
    panel.offset = max(x, 0) / canvas.scale, max(y, 0) / canvas.scale
    return panel
