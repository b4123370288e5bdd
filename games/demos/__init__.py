"""Demo scenes, run by `klieg demo NAME`. Each has `build(app)` and a line of `HELP`."""

__all__: list[str] = []
