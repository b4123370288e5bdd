"""Hold a lantern-lit arena until dawn against hundreds of enemies, in first person."""

from __future__ import annotations

from functools import partial

from klieg.engine import App, Game, Mode, Shell, ShellStyle, Theme
from klieg.games.arena.dashboard import AMBER, INK
from klieg.games.arena.night import Night
from klieg.games.arena.player import Mouse, bind_controls
from klieg.games.arena.title import backdrop
from klieg.games.arena.waves import BIGGEST

__all__: list[str] = []

TITLE = "Last Lantern"

_GOAL = (
    "Survive ten waves and kill the Matriarch. Raise the shield just as a blow lands to parry: bolts fly "
    "back, and all around you are blasted and stunned. Kills raise your score's multiple; wounds cut it."
)
_CONTROLS = {
    "Move": "WASD, or the left stick",
    "Aim": "Mouse (- and = set its speed), arrows, or the right stick",
    "Fire": "Left button, F, or the right trigger",
    "Throw a sunburst": "Right button, E, or the right shoulder",
    "Shield": "Space, or the left trigger",
    "Dash": "Shift, gamepad A, or the left shoulder",
    "Change gun": "1 to 3, the wheel, Q, or gamepad Y",
}
_ACTIONS: dict[str, str | tuple[str, str]] = {
    "Forward": ("move_y", "positive"),
    "Backward": ("move_y", "negative"),
    "Left": ("move_x", "negative"),
    "Right": ("move_x", "positive"),
    "Fire": "fire",
    "Sunburst": "sunburst",
    "Shield": "shield",
    "Dash": "dash",
    "Next gun": "next_weapon",
}
_STYLE = ShellStyle(
    theme=Theme(accent=AMBER, on_accent=INK, panel=(0.05, 0.045, 0.13, 0.88), border="#6b5233", radius=2),
    title_size=84,
    title_color="#ffe2b0",
    title_outline=INK,
    veil=(0.02, 0.02, 0.08, 0.3),
    words={"You win!": "Dawn breaks", "Game over": "The light goes out"},
)


def start(app: App, quality: str | None = None) -> Shell:
    """Open the game at its title."""
    bind_controls(app.input)
    mouse = Mouse()
    game = Game(
        name="klieg-arena",
        title=TITLE,
        tagline="Keep it burning until dawn",
        goal=_GOAL,
        controls=_CONTROLS,
        actions=_ACTIONS,
        modes=[
            Mode("The whole night", partial(Night, 1, mouse)),
            Mode("Last stand", partial(Night, BIGGEST, mouse)),
        ],
        backdrop=backdrop,
        style=_STYLE,
    )
    return Shell(app, game, quality)
