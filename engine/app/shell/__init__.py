"""The pages around a game: title, help, settings, key bindings, pause, results and best scores."""

from klieg.engine.app.shell.game import Game, Mode, ShellStyle
from klieg.engine.app.shell.round import Round
from klieg.engine.app.shell.scores import BestScores, RoundResult, clock_text
from klieg.engine.app.shell.shell import Shell

__all__ = ["BestScores", "Game", "Mode", "Round", "RoundResult", "Shell", "ShellStyle", "clock_text"]
