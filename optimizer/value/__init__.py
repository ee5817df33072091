"""Value functions: what the state at the end of a window is worth."""
