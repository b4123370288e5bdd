"""Finding, decoding and tokenising source files."""
