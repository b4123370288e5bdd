"""What an effect file asks of the engine, worked out without a GPU: its script, values and textures."""

__all__: list[str] = []
