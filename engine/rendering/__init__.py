"""The passes of one frame, drawn through the device."""

__all__: list[str] = []
