"""The device's manual stays complete and true."""

import inspect
import re
from pathlib import Path

from klieg import renderer

HERE = Path(__file__).parent
DOCS = HERE.parents[1] / "docs"


def test_the_manuals_example_runs():
    exec(re.search(r"```python\n(.*?)```", (DOCS / "device.md").read_text(), re.DOTALL)[1], {})


def test_every_public_name_is_in_the_manual():
    names = {*renderer.__all__, *renderer.FEATURES}
    for name in renderer.__all__:
        if inspect.isclass(public := getattr(renderer, name)):
            for ours in (base for base in public.__mro__ if base.__module__.startswith("klieg.renderer")):
                names.update(vars(ours), inspect.get_annotations(ours))
    prose = re.sub(r"(?s)```.*?```", "", (DOCS / "device.md").read_text())
    written = set(re.findall(r"\w+", " ".join(re.findall(r"`([^`]+)`", prose))))
    assert {name for name in names if not name.startswith("_")} - written == set()


def test_each_row_of_the_pipeline_map_names_tests_that_exist():
    files = re.findall(r"`(test_\w+\.py)`", (DOCS / "direct3d.md").read_text())
    assert len(files) >= 26
    assert set(files) <= {path.name for path in HERE.parent.rglob("test_*.py")}
