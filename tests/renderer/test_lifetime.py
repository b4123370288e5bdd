"""Opening and closing devices, and freeing what they hold."""

import gc
import os
import subprocess
import sys
import threading

import pytest

from klieg.renderer import FEATURES, ContextError, DeviceError, create_device, gpus, renderers
from klieg.renderer.opengl import egl
from support.device_effects import COVER, FLAT, PASS_ON, build, positions, rectangle


@pytest.fixture(params=["opengl", "null"])
def fresh(request):
    with create_device(request.param, headless=True) as device:
        yield device


def run_python(code, **environment):
    inherited = {name: value for name, value in os.environ.items() if name != "DISPLAY"}
    result = subprocess.run(
        [sys.executable, "-c", code], capture_output=True, text=True, env=inherited | environment, timeout=60
    )
    return result.stdout + result.stderr


def use_one_of_everything(device):
    effect, pass_ = build(
        device, PASS_ON + "Texture2D T; float4 K; float4 PS() : SV_Target { return T.Load(0) + K; }"
    )
    effect["T"] = device.texture(size=(2, 2), mips=True)
    target = device.render_target(8, 8, samples=4, kind="2d_array", layers=2)
    vertices, indices = positions(device, rectangle(0, 0, 8, 8)), device.index_buffer([0, 1, 2])
    with device.occlusion():
        device.draw(pass_, vertices, indices=indices, target=target.layer(1))
    target.read(layer=1)
    return effect, target, vertices, indices


def test_what_nothing_refers_to_is_freed(fresh):
    held = use_one_of_everything(fresh)
    assert fresh.live_objects > 8
    del held
    gc.collect()
    assert fresh.live_objects == 0


def test_a_released_clone_frees_its_own_without_the_garbage_collector(fresh):
    source = "Texture2D T; shared float K; float4 PS() : SV_Target { return T.Load(0) + K; }"
    effect, original = build(fresh, COVER + source)
    target = fresh.render_target(1, 1)
    fresh.draw(original, target=target, count=3)
    before, clone = fresh.live_objects, effect.clone()
    clone["T"], pass_ = fresh.texture(size=(2, 2)), clone.techniques[0].passes[0]
    fresh.draw(pass_, target=target, count=3)
    assert fresh.live_objects > before
    clone.release()
    clone.release()
    assert fresh.live_objects == before
    for use in (lambda: fresh.draw(pass_, target=target, count=3), lambda: clone["K"], clone.clone):
        with pytest.raises(DeviceError, match="has been released"):
            use()
    effect["K"] = 1
    effect.reload()
    fresh.draw(original, target=target, count=3)


def test_a_resource_dropped_on_another_thread_is_freed_on_the_devices(fresh):
    held = [fresh.texture(size=(2, 2))]
    thread = threading.Thread(target=held.clear)
    thread.start()
    thread.join()
    assert fresh.live_objects == 0


def test_released_resources_are_refused_even_after_a_cached_draw(fresh):
    _, pass_ = build(fresh, PASS_ON + FLAT)
    for name in ("vertices", "indices", "target"):
        arguments = {
            "vertices": positions(fresh, rectangle(0, 0, 8, 8)),
            "indices": fresh.index_buffer([0, 1, 2]),
            "target": fresh.render_target(2, 2),
        }
        fresh.draw(pass_, **arguments)
        arguments[name].release()
        arguments[name].release()
        with pytest.raises(DeviceError, match="has been released"):
            fresh.draw(pass_, **arguments)


def test_a_closed_device_refuses_everything(fresh):
    effect, target, vertices, _ = use_one_of_everything(fresh)
    fresh.close()
    fresh.close()
    assert target.released
    for call in (
        target.read,
        target.clear,
        vertices.read,
        fresh.finish,
        lambda: fresh.render_target(1, 1),
        lambda: fresh.draw(effect.techniques[0].passes[0], vertices, target=target),
    ):
        with pytest.raises(DeviceError, match="has been closed"):
            call()


def test_resources_of_another_device_are_refused(fresh, null):
    _, pass_ = build(fresh, PASS_ON + FLAT)
    shape = rectangle(0, 0, 8, 8)
    with pytest.raises(DeviceError, match="VertexBuffer belongs to another device"):
        fresh.draw(pass_, positions(null, shape), target=fresh.render_target(1, 1))
    with pytest.raises(DeviceError, match="belongs to another device"):
        null.draw(pass_, positions(null, shape), target=null.render_target(1, 1))


def test_devices_interleave_and_close_in_any_order():
    devices = [create_device(headless=True) for _ in range(3)]
    work = [(device, *build(device, COVER + FLAT), device.render_target(1, 1, "r32f")) for device in devices]
    while work:
        for number, (device, effect, pass_, target) in enumerate(work, 10 * len(work)):
            effect["Color"] = number
            target.clear()
            device.draw(pass_, target=target, count=3)
        assert [target.read().item() for *_, target in work] == [10 * len(work) + n for n in range(len(work))]
        work.pop(len(work) // 2)[0].close()


def test_a_device_on_a_second_thread_is_refused_not_crashed(gl):
    target, errors = gl.render_target(1, 1), []

    def clear():
        try:
            target.clear(1)
        except ContextError as error:
            errors.append(str(error))

    thread = threading.Thread(target=clear)
    thread.start()
    thread.join()
    assert "thread that opened it" in errors[0]


def test_a_gpu_is_picked_by_number_or_name():
    first = gpus()[0]
    for gpu in (0, "0", first[:6].upper()):
        with create_device(headless=True, gpu=gpu) as device:
            assert device.info.renderer == first
    with create_device(headless=True, gpu="software") as device:
        assert device.info.software
    with pytest.raises(ContextError, match=r"No working GPU matches gpu='voodoo'.*\n  0: "):
        create_device(headless=True, gpu="voodoo")


def test_a_broken_adapter_is_passed_over(monkeypatch):
    broken = egl._Adapter("a broken GPU", platform=0x1234)
    working = egl._adapters()
    monkeypatch.setattr(egl, "_adapters", lambda: (broken, *working))
    with create_device(headless=True) as device:
        assert device.render_target(1, 1).read().shape == (1, 1, 4)
    monkeypatch.setattr(egl, "_adapters", lambda: (broken,))
    monkeypatch.delenv("DISPLAY", raising=False)
    with pytest.raises(ContextError, match=r"(?s)a broken GPU: its driver did not start.*apt-get install"):
        create_device(headless=True)


OPEN = """import sys
from klieg.renderer import create_device
device = create_device(%s)
device.render_target(1, 1).read()
print(device.window, *sorted({"pyglet", "OpenGL"} & set(sys.modules)))
"""


def test_with_no_display_the_default_is_headless_whatever_pyopengl_is_told():
    assert run_python(OPEN % "", PYOPENGL_PLATFORM="osmesa", KLIEG_CACHE="") == "None OpenGL\n"


def test_pyopengl_is_imported_also_when_the_cache_is_warm(tmp_path):
    # A frozen game holds what its author's run imported.
    for _ in range(2):
        assert run_python(OPEN % "", KLIEG_CACHE=str(tmp_path)) == "None OpenGL\n"


def test_with_no_driver_the_message_says_what_to_install():
    output = run_python(OPEN % "", __EGL_VENDOR_LIBRARY_FILENAMES="/nonexistent")
    assert "ContextError" in output and "sudo apt-get install libegl1" in output


def test_a_window_with_no_display_is_refused():
    assert "No window can be opened" in run_python(OPEN % "headless=False")


def test_a_display_that_cannot_be_opened_means_headless():
    assert run_python(OPEN % "", DISPLAY="not a display").startswith("None")


def test_plugins_are_found_by_entry_point(tmp_path, monkeypatch):
    (tmp_path / "extra-1.dist-info").mkdir()
    (tmp_path / "extra-1.dist-info/METADATA").write_text("Name: extra\nVersion: 1\n")
    (tmp_path / "extra-1.dist-info/entry_points.txt").write_text(
        "[klieg.renderers]\nextra = klieg.renderer.null:create\nbroken = no_such_module:create\n"
    )
    monkeypatch.syspath_prepend(tmp_path)
    assert renderers() == ["broken", "extra", "null", "opengl"]
    assert create_device("extra").name == "null"
    with pytest.raises(DeviceError, match=r"'broken' .* did not load"):
        create_device("broken")
    with pytest.raises(DeviceError, match="Did you mean 'opengl'"):
        create_device("opengI")


def test_the_baseline_has_only_what_opengl_3_3_has(baseline, null):
    assert baseline.features == {"timers"}
    assert null.features == set(FEATURES)


def test_debug_mode_names_the_call_that_failed(gl):
    gl.finish()
    with pytest.raises(DeviceError, match=r"glEnable\(1\) gave GL_INVALID_ENUM"):
        gl._backend.gl.Enable(1)
