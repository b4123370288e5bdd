#!/bin/bash
# Runs pytest with the oldest version of each dependency that pyproject.toml allows. The arguments are pytest's.
set -euo pipefail
checkout=$(realpath "$(dirname "$0")/..")
. "$checkout/scripts/test-tools.sh"
venv=$tools/floors

install_floors() {
    "${PYTHON:-python3}" -m venv --clear "$venv"
    "$venv/bin/python" "$checkout/scripts/floors.py" >"$venv/floors.txt"
    alone "$venv/bin/python" -m pip install --quiet --no-compile --disable-pip-version-check \
        --constraint "$venv/floors.txt" --editable "${checkout}[physics,draco,fbx,ktx2,meshopt,fonts,video,build]" \
        pytest pytest-xdist hypothesis "setuptools>=77"
}

once "$tools/floors.done" install_floors "$0" "$checkout/pyproject.toml"
# The environment may have been made for another checkout.
"$venv/bin/python" "$checkout/scripts/link-packages.py"
cd "$checkout"
exec "$venv/bin/python" -m pytest "$@"
