"""These are the inversion vector x_σ and the map J for many groups, with a group a column."""

import numpy as np

from .arrays import unsigned


def entries_from_charges(charges: np.ndarray) -> np.ndarray:
    """Return 0 and then x_σ. A pass compares every cell with the one that is so far before it."""
    entries = np.zeros(charges.shape, unsigned(len(charges)))
    for back in range(1, len(charges)):
        entries[back:] += (charges[:-back] < charges[back:]).view(np.uint8)
    return entries


def levels_from_entries(entries: np.ndarray) -> np.ndarray:
    """Return J(x) as levels. Each cell in turn takes its entry as its rank, and lifts the earlier
    ones at or above it."""
    levels = entries.copy()
    for cell in range(1, len(levels)):
        levels[:cell] += (levels[:cell] >= levels[cell]).view(np.uint8)
    return levels
