"""The reconstruction stack, its map file, and lifting a model. Internal."""
