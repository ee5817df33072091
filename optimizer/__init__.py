"""Decides the setpoints. Internal: the public API is the `memg` package."""

__version__ = "0.1.0"
