import subprocess
import sys
import threading

import numpy as np
import pytest

from klieg.engine import (
    AssetError,
    Loading,
    Model,
    load_model,
    load_texture,
    set_asset_root,
    unload_assets,
)
from klieg.engine.assets.reading import Reading
from klieg.engine.resources.materials.material import Material
from support.gltf_files import Gltf, encoded

OBJ = "mtllib a.mtl\nusemtl a\nv 0 0 0\nv 1 0 0\nv 0 1 0\nf 1 2 3\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "models").mkdir()
    (tmp_path / "models/a.obj").write_text(OBJ)
    (tmp_path / "models/a.mtl").write_text("newmtl a\nmap_Kd ../wall.png")
    (tmp_path / "wall.png").write_bytes(encoded(np.zeros((2, 2))))
    set_asset_root(tmp_path)
    yield tmp_path
    set_asset_root(None)


def test_one_model_for_a_file_until_any_of_its_files_changes(folder):
    model = load_model("models/a.obj")
    assert model is load_model(folder / "models/../models/a.obj") is load_model("Models\\A.obj")
    (folder / "wall.png").write_bytes(encoded(np.zeros((40, 30))))
    changed = load_model("models/a.obj")
    assert (model.materials["a"].texture.size, changed.materials["a"].texture.size) == ((2, 2), (30, 40))
    unload_assets("wall.png")
    assert load_model("models/a.obj") is changed
    unload_assets("models/a.obj")
    assert load_model("models/a.obj") is not changed
    assert Material(texture="wall.png").texture is load_texture("wall.png")


def test_paths_start_at_the_script_wherever_it_is_run_from(folder):
    script = "from klieg.engine import load_model\n"
    script += "print(load_model('models/a.obj').materials['a'].texture.size)"
    (folder / "game.py").write_text(script)
    run = subprocess.run(
        [sys.executable, folder / "game.py"], cwd=folder.parent, capture_output=True, text=True
    )
    assert (run.stdout, run.stderr) == ("(2, 2)\n", "")


def test_a_missing_file_says_where_it_looked(folder):
    with pytest.raises(AssetError, match=f"gone.glb: no such file in {folder}"):
        load_model("gone.glb")
    with pytest.raises(AssetError, match="is a folder"):
        load_model("models")
    with pytest.raises(AssetError, match="no such file"):
        Loading("models/a.obj", "gone.glb")


@pytest.fixture
def held_loading(folder, monkeypatch):
    """A load of four meshes that stops before the third until the event is set."""
    file, reached, resume = Gltf(), threading.Event(), threading.Event()
    for _ in range(4):
        file.add("nodes", mesh=file.mesh())
    file.write(folder / "four.glb")
    reserve, calls = Reading.reserve, []

    def held(self, size):
        calls.append(size)
        if len(calls) == 3:
            reached.set()
            resume.wait(20)
        reserve(self, size)

    monkeypatch.setattr(Reading, "reserve", held)
    loading = Loading("wall.png", "four.glb")
    assert reached.wait(20)
    yield loading, resume
    resume.set()


def test_background_loading_reports_progress_and_fills_the_cache(held_loading):
    loading, resume = held_loading
    assert not loading.done and 0.7 < loading.progress < 0.8
    with pytest.raises(TimeoutError):
        loading.wait(0)
    resume.set()
    model = load_model("four.glb")
    assert loading.wait() == [load_texture("wall.png"), model] and loading.progress == 1


def test_cancelling(held_loading):
    loading, resume = held_loading
    loading.cancel()
    resume.set()
    with pytest.raises(AssetError, match="cancelled"):
        loading.wait()
    assert isinstance(load_model("four.glb"), Model)


def test_a_background_failure_reaches_the_game(folder):
    (folder / "bad.obj").write_text("f 1 2 3")
    loading = Loading("bad.obj", "models/a.obj")
    with pytest.raises(AssetError, match=r"bad\.obj: line 1"):
        loading.wait()
    assert loading.done and isinstance(loading.error, AssetError)
