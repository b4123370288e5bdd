"""Makes an editable install visible to tools that read code without running it, such as pyright.

setuptools finds `klieg.engine` in the folder `engine` through an import hook. This adds, to the virtual
environment that runs it, a folder `klieg` of links to the four packages.
"""

import sys
import sysconfig
from pathlib import Path

if sys.prefix == sys.base_prefix:
    raise SystemExit("Run this with the Python of the virtual environment that Klieg is installed in.")

# Not in site-packages itself, where a later `pip install` would write through the links.
links = Path(sys.prefix, "checkout", "klieg")
links.mkdir(parents=True, exist_ok=True)
for name in ("shaders", "renderer", "engine", "games"):
    (links / name).unlink(missing_ok=True)
    (links / name).symlink_to(Path(__file__).resolve().parents[1] / name, target_is_directory=True)
Path(sysconfig.get_path("purelib"), "klieg-checkout.pth").write_text(f"{links.parent}\n")
