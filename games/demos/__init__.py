"""Demo scenes, run by `klieg demo NAME`. Each has `build(app)` and a line of `HELP`. Copy them; do not import them."""

__all__: list[str] = []
