"""Python's search for unreachable cycles, which by default takes a fifth of a figure's time."""

import gc

# Python 3.11 searches after every 700 new objects. One figure has tens of thousands.
_NEW_OBJECTS = 50_000


def collect_rarely() -> None:
    """For the rest of this process."""
    gc.set_threshold(_NEW_OBJECTS)
