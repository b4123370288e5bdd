from importlib.metadata import entry_points

from PyInstaller.utils.hooks import copy_metadata

from klieg.games.shipping import collecting

# PyOpenGL chooses its platform on the player's machine: EGL under Wayland, GLX under X11.
hiddenimports = [*collecting.modules_of("klieg.renderer"), *collecting.modules_of("OpenGL.platform")]
datas = []

for plugin in entry_points(group="klieg.renderers"):
    if not plugin.module.startswith("klieg.renderer."):
        hiddenimports.append(plugin.module)
        datas += copy_metadata(plugin.dist.name)
