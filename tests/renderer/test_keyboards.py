"""Keyboard layouts and the clipboard, in the real window on a private X server."""

import subprocess

import pytest

from support.x_display import wait_until, x_display  # noqa: F401

OPEN = """
from klieg.engine import App
app = App((64, 48), title="keys")
typed, strokes = [], []
app.on_update(lambda dt: (typed.append(app.input.text), strokes.extend(app.input.keystrokes)))
def after_step(value): app.step(dt=0); return value()
"""
W_PLACE, A_PLACE, Q_PLACE, LEFT_BRACKET, E_PLACE, CAPS_LOCK = 25, 38, 24, 34, 26, 66


@pytest.fixture(scope="module")
def game(x_display):  # noqa: F811
    with x_display.python(OPEN) as program:
        x_display.focus("keys")
        program.x, program.xdotool = x_display, x_display.xdotool
        program.wait = lambda value: wait_until(lambda: program.eval(f"after_step(lambda: {value})"))
        yield program


def use_layout(game, *layout):
    # The server gives a keyboard its own copy of the layout when it is first used.
    game.xdotool("key", "Shift_L")
    game.x.run("setxkbmap", "-option", "", *layout)
    game.run("app.step(); typed.clear(); strokes.clear()")


@pytest.mark.parametrize(
    ("layout", "text"),
    [(["ru"], "цф"), (["gr"], "ςα"), (["fr"], "zq"), (["us", "dvorak"], ",a"), (["us"], "wa")],
)
def test_wasd_is_where_it_belongs_and_the_layout_gives_text_and_labels(game, layout, text):
    use_layout(game, *layout)
    game.wait(f"app.input.label('w') == {text[0].upper()!r}")
    game.xdotool("keydown", W_PLACE, "keydown", A_PLACE)
    game.wait("(app.input.axis('move_x'), app.input.axis('move_y')) == (-1, 1)")
    game.xdotool("keyup", W_PLACE, "keyup", A_PLACE)
    game.wait("app.input.vector() == (0, 0)")
    assert "".join(dict.fromkeys(game.eval("''.join(typed)"))) == text


def test_a_dead_key_is_a_key_and_makes_an_accent(game):
    use_layout(game, "fr")
    game.wait("app.input.label('left_bracket') == '^'")
    game.xdotool(
        "key", LEFT_BRACKET, "key", E_PLACE, "keydown", "Control_L", "key", Q_PLACE, "keyup", "Control_L"
    )
    game.wait("any(stroke.command for stroke in strokes)")
    assert game.eval("''.join(typed)") == "ê"
    assert game.eval("[stroke.key for stroke in strokes if stroke.key]") == ["left_bracket", "e", "a"]


def test_a_key_that_the_user_has_remapped_is_what_it_was_made(game):
    use_layout(game, "us", "-option", "caps:escape")
    game.xdotool("key", CAPS_LOCK)
    game.wait("strokes")
    assert game.eval("strokes[0].key") == "escape"


def test_the_clipboard_is_shared_with_other_programs(game):
    command, options = ["xclip", "-selection", "clipboard"], {"env": game.x.environment}
    assert game.eval("app.input.clipboard") == ""
    game.run("app.input.clipboard = 'Zoë 雪 😀'")
    with subprocess.Popen([*command, "-out"], stdout=subprocess.PIPE, **options) as paster:
        wait_until(lambda: game.eval("app.step()") or paster.poll() is not None)
        assert paster.stdout.read().decode() == "Zoë 雪 😀"
    # It ends with the X server.
    subprocess.run(command, input="größe\n2".encode(), check=True, stderr=subprocess.DEVNULL, **options)
    game.wait("app.input.clipboard == 'größe\\n2'")


@pytest.mark.parametrize("headless", [True, False])
@pytest.mark.parametrize("foreign", ["pyglet", "egl"])
def test_another_librarys_context_is_noticed(game, headless, foreign):
    game.run(f"""
import ctypes, pyglet
from klieg.engine import Material, Mesh
from klieg.renderer.opengl import context, egl
with App((16, 16), headless={headless}) as own:
    box = own.scene.spawn(Mesh.box(), Material(color="red", shading="unlit"), scale=3)
    own.step()
    if {foreign == "pyglet"}:
        context.release_egl()
        other = pyglet.window.Window(8, 8, visible=False)
    else:
        other = egl.open_context(None)
    box.color = "#00ff00"
    own.draw()
    seen = own.screenshot()[8, 8]
    other.close()
""")
    assert game.eval("seen") == [0, 255, 0, 255]
