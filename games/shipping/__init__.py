"""Turning a game into a program that needs no Python: `klieg build`, and Klieg's hooks for PyInstaller."""

import os

__all__: list[str] = []


def hook_folders() -> list[str]:
    """PyInstaller calls this through the entry point `pyinstaller40`."""
    return [os.path.join(os.path.dirname(__file__), "hooks")]
