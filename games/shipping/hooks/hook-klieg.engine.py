from pathlib import Path

from klieg.games.shipping import collecting
from klieg.games.shipping.game_files import files_named_by

excludedimports = collecting.left_out()
hiddenimports = [
    name for name in collecting.modules_of("klieg.engine") if not name.startswith("klieg.engine.testing")
]
datas = collecting.data_of("klieg.engine")

# The engine looks these up by name.
for package in ("manimgx_fonts", "manimgx_fonts_cjk"):
    if package not in excludedimports and collecting.is_installed(package):
        hiddenimports.append(package)
        datas += collecting.data_of(package)


def hook(api):
    if not collecting.is_run_by_klieg_build():
        for script in map(Path, api.analysis.inputs):
            named = files_named_by(script)
            api.add_datas([collecting.as_data(script.parent / place, place) for place in named])
