"""Two defaults of memory management that cost a build much time. Neither changes a result."""

import gc

# glibc gives a freed array back to the system, which must then map the next one page by page. That
# takes a fifth of a simulated test's time. A new process reads these; other systems ignore them.
KEEP_FREED = {"MALLOC_MMAP_THRESHOLD_": str(32 * 2**20), "MALLOC_TRIM_THRESHOLD_": str(128 * 2**20)}
# Python 3.11 searches for garbage after every 700 new objects. One figure has tens of thousands.
_NEW_OBJECTS = 50_000


def collect_rarely() -> None:
    """For the rest of this process."""
    gc.set_threshold(_NEW_OBJECTS)
