"""Drawing with a user's effect file: what its parameters and textures get from the scene."""

__all__: list[str] = []
