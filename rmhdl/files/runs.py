"""Lost blocks come in long runs, so their numbers are kept as runs."""

from array import array
from collections.abc import Iterator
from itertools import chain

import numpy as np


class Runs:
    """This is a rising list of numbers, in memory that grows only with its gaps."""

    def __init__(self) -> None:
        self._edges = array("q")
        """Each run has its first number here, and then the one after its last."""

    def extend(self, first: int, marked: np.ndarray) -> None:
        """Append `first + i` for each `marked[i]` that is true."""
        edges = (first + np.flatnonzero(np.diff(marked, prepend=False, append=False))).tolist()
        if edges and self._edges and self._edges[-1] == edges[0]:
            del edges[0], self._edges[-1]
        self._edges.extend(edges)

    def ranges(self) -> Iterator[range]:
        return map(range, self._edges[::2], self._edges[1::2])

    def count_below(self, end: int) -> int:
        return sum(len(range(run.start, min(run.stop, end))) for run in self.ranges())

    def __iter__(self) -> Iterator[int]:
        return chain.from_iterable(self.ranges())

    def __len__(self) -> int:
        return sum(map(len, self.ranges()))
