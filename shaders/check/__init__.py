"""Name resolution and type checking: the untyped tree in, the typed tree out."""
