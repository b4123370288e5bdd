import subprocess
import sys
import tomllib
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from klieg.engine.interface.hud.segments import embedding_levels

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]


def test_pyrr_gives_no_warning_when_python_has_to_compile_it(tmp_path):
    program = f"""import numpy, sys
from klieg.engine.core.maths.matrix import perspective
sys.pycache_prefix = {str(tmp_path)!r}
assert "pyrr" not in sys.modules
perspective(60, 1, 1, 10)"""
    done = subprocess.run(
        [sys.executable, "-B", "-W", "error", "-c", program], capture_output=True, text=True
    )
    assert (done.returncode, done.stderr) == (0, "")


def test_only_windows_on_arm_goes_without_fast_simplification():
    (marker,) = [Requirement(line).marker for line in PROJECT["dependencies"] if "simplification" in line]
    systems = [("win32", "ARM64"), ("win32", "AMD64"), ("darwin", "arm64"), ("linux", "aarch64")]
    installed = [marker.evaluate({"sys_platform": name, "platform_machine": chip}) for name, chip in systems]
    assert installed == [False, True, True, True]


def test_each_dependency_is_pinned_for_the_tests_to_a_version_that_users_may_have():
    lines = [line for line in (ROOT / "constraints.txt").read_text().splitlines() if "==" in line]
    pinned = {canonicalize_name(line.partition("==")[0]): line.partition("==")[2] for line in lines}
    extras = [
        line for name, each in PROJECT["optional-dependencies"].items() if name != "video" for line in each
    ]
    for wanted in map(Requirement, [*PROJECT["dependencies"], *extras]):
        if wanted.marker and not wanted.marker.evaluate():
            continue
        assert wanted.specifier.contains(pinned[canonicalize_name(wanted.name)], prereleases=True), wanted


@pytest.mark.parametrize("text", ["abc אבג 123 def", "אבג, abc 12.5 דה!", "عربي 12 abc", "a\u200dב\u200cג d"])
def test_the_old_python_bidi_of_windows_on_arm_gives_the_same_levels(text, monkeypatch):
    levels = embedding_levels(text)
    monkeypatch.delattr("bidi.get_display")
    assert embedding_levels(text) == levels
    assert len(embedding_levels(f"\u2067{text}\u2069")) == len(text) + 2
