"""The inspector. Nothing here is imported until it is first opened, or `app.inspector` is read."""

from klieg.engine.app.inspector.inspector import Inspector

__all__ = ["Inspector"]
