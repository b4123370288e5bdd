"""What loading an asset can raise or warn about."""

from klieg.shaders.errors import KliegError


class AssetError(KliegError):
    """A model or an image cannot be loaded. The message names the file and the fault."""


class AssetWarning(UserWarning):
    """An asset loaded, but a part of it (a texture, a material library) was missing or unusable."""


class Fault(Exception):
    """A fault found by a reader that does not know the file's name. Its caller raises the AssetError."""
