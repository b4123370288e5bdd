"""Computing values without a GPU: constant folding, initialisers and state expressions."""
