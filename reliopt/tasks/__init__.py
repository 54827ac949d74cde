"""The public functions, and the runner that the solving ones share."""
