"""Prints the oldest version that pyproject.toml allows of each dependency, as constraints for pip."""

import re
import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text("utf-8"))["project"]
extras = {name: lines for name, lines in project["optional-dependencies"].items() if name != "dev"}
for line in (*project["dependencies"], *(line for lines in extras.values() for line in lines)):
    if "== 'ARM64'" in line:
        continue
    if not (floor := re.match(r"([\w.-]+)[>=]=([\w.]+)", line)):
        raise SystemExit(f"pyproject.toml gives no oldest version of {line}")
    print(f"{floor[1]}=={floor[2]}")
