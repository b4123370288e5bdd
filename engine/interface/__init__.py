"""Features that the player sees and touches, a package each."""

__all__: list[str] = []
