"""Built-in and effect-file materials."""

__all__: list[str] = []
