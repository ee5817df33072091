"""Tries the decisions on the physics. Internal: the public API is the `memg` package."""
