"""Writing GLSL 3.30 from the typed tree."""
