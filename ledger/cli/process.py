"""Settings for a process that does one command and ends."""

import atexit
import ctypes
import gc
import sys

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8
_LARGEST_KEPT, _MOST_KEPT = 32 * 2**20, 2**30


def tune_process() -> None:
    _keep_freed_memory()
    # A thread that returns from SQLite or NumPy waits this long for the interpreter. By default that is 5 ms.
    sys.setswitchinterval(0.0002)
    atexit.register(gc.freeze)  # The search for cycles at exit takes longer than many commands.


def _keep_freed_memory() -> None:
    """glibc gives each large array back to the system, and every page of the next one then faults anew."""
    if sys.platform == "linux" and (mallopt := getattr(ctypes.CDLL(None), "mallopt", None)):
        mallopt(_M_MMAP_THRESHOLD, _LARGEST_KEPT)
        mallopt(_M_TRIM_THRESHOLD, _MOST_KEPT)
        mallopt(_M_ARENA_MAX, 1)  # What one thread has freed then serves all.
