from typing import Any

from klieg.games.shipping import collecting


def pre_safe_import_module(api: Any) -> None:
    """An editable install finds Klieg's packages through an import hook, which PyInstaller does not ask."""
    engine = collecting.folder_of("klieg.engine")
    if engine is not None and engine.parent.name != "klieg":
        api.append_package_path(str(engine.parent))
