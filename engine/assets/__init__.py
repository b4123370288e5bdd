"""Models and images from files: readers, the asset cache and background loading."""
