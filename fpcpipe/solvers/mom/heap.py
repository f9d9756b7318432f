"""Keeps the memory of the solver's temporary arrays in the process."""

from functools import cache

import numpy as np

_BLOCK_BYTES = 31 * 2**20  # just below the largest block that moves glibc's thresholds


@cache
def keep_freed_memory() -> None:
    """Without this, up to a fifth of an ordinary antenna's time on Linux goes into page faults.

    glibc hands large freed blocks back to the system, so each new array faults its pages in again. Freeing one block
    raises that threshold to its size (see M_MMAP_THRESHOLD in mallopt(3)). The second block then lies on the heap,
    where NumPy asks for huge pages. Neither is written to, and with another allocator they do nothing.
    """
    for _ in range(2):
        np.empty(_BLOCK_BYTES, np.uint8)
