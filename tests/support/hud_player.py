"""Works a HUD as a player would, and notes what gets through to the game."""


class Player:
    def __init__(self, app):
        self.app, self.input, self.seen = app, app.input, []
        app.on_update(self._watch)
        app.step()

    def _watch(self, dt):
        for how in ("pressed", "held", "released"):
            names = ("mouse_left", "mouse_right", "w", "space", "escape", "enter")
            self.seen += [f"{name} {how}" for name in names if getattr(self.input, how)(name)]
        self.seen += ["wheel"] * bool(self.input.scroll) + ["text"] * bool(self.input.text)

    def point(self, at):
        self.input.move_mouse(getattr(at, "center", at))
        self.app.step()

    def click(self, at, button="mouse_left"):
        self.point(at)
        self.input.tap(button, 2)
        self.app.step(4)

    def drag(self, start, end):
        self.point(start)
        self.input.press("mouse_left")
        self.app.step()
        self.point(end)
        self.input.release("mouse_left")
        self.app.step(2)

    def wheel(self, at, steps):
        self.point(at)
        self.input.turn_wheel(steps)
        self.app.step()

    def keys(self, *chords):
        """Each is a key, or several joined by "+"."""
        for chord in chords:
            for key in chord.split("+"):
                self.input.press(key)
            self.app.step()
            for key in chord.split("+"):
                self.input.release(key)
            self.app.step()

    def type(self, text):
        self.input.type_text(text)
        self.app.step()


def within(widget, across, down):
    """A point at these fractions of a widget's rectangle."""
    x, y, width, height = widget.rect
    return x + width * across, y + height * down
