"""The files that `klieg new` copies."""
