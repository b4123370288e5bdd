"""HLSL's types, and the typed tree that the checker builds and later stages read."""
