"""The C preprocessor: tokens in, tokens out, each still knowing its place."""
