"""Settings and scores that outlive a run."""

from klieg.engine.core.storage.saved_data import SavedData, SavedDataError

__all__ = ["SavedData", "SavedDataError"]
