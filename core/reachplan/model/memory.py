"""Give freed memory back to the system, after a step that needed much more than it leaves."""

import ctypes
import sys


def release_memory() -> None:
    """glibc keeps freed arrays of up to 32 MB for reuse: most of a gigabyte, for a country.

    Other systems return them at once, and have no such call.
    """
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
