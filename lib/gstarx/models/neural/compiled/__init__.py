"""The numba code. Only `entry` is called from Python."""
