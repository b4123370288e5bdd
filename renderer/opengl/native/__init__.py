"""pyglet's window on each system, made to behave alike. Importing one connects to its display."""
