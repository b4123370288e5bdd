"""These tests need Windows. On Linux, `make test-windows` runs them under Wine."""

import sys

import pytest

collect_ignore_glob = [] if sys.platform == "win32" else ["test_*.py"]


@pytest.fixture(autouse=True)
def no_error_in_a_callback(monkeypatch):
    """ctypes only prints an error in a window procedure or an audio callback."""
    errors = []
    monkeypatch.setattr(sys, "unraisablehook", lambda caught: errors.append(repr(caught.exc_value)))
    yield
    assert not errors
