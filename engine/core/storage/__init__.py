"""Settings and scores that outlive a run."""

from klieg.engine.core.storage.encoding import SavedDataError
from klieg.engine.core.storage.saved_data import SavedData

__all__ = ["SavedData", "SavedDataError"]
