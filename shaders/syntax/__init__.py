"""The parser: tokens in, an untyped tree out."""
