#!/bin/bash
# Checks that pyright, which VS Code runs, sees the Klieg that $PYTHON has installed, from a game's own folder.
set -euo pipefail
. "$(dirname "$0")/test-tools.sh"

install_pyright() {
    npm install --silent --no-audit --no-fund --prefix "$tools/pyright" pyright@1.1.414
}

once "$tools/pyright.done" install_pyright "$0"
game=$(mktemp -d)
trap 'rm -rf "$game"' EXIT
"$PYTHON" -m klieg.games.command new "$game" >/dev/null
cd "$game"
cat >seen.py <<'END'
from typing import assert_type

from klieg.engine import App, Entity, Mesh, Vec3
from klieg.renderer import Device
from klieg.shaders import KliegError

crate = assert_type(App().scene.spawn(Mesh.box()), Entity)
assert_type(crate.position, Vec3)
assert_type(App().device, Device)
assert_type(KliegError(), KliegError)
END
"$tools/pyright/node_modules/.bin/pyright" --warnings --pythonpath "$PYTHON" game.py seen.py
