"""A gearing says how chunks of bits lie in words of another width."""

from collections.abc import Iterable, Sequence
from math import gcd, log2

from ..model.symbols import ceil_div
from .depths import SEQUENCER_LATENCY, shift_latency
from .logic import Logic

CURSOR_LATENCY = 2
WORD_LATENCY = WINDOW_LATENCY = 1
"""A packer registers each word that it gives, and an unpacker each word that it takes."""
SHUFFLE_LATENCY = SEQUENCER_LATENCY + 1


def packer_width(sizes: Sequence[int], unit: int = 1) -> int:
    """Return the narrowest word that holds any chunk, and that a block's first does not fill."""
    return max(*sizes, sizes[0] + unit)


class Gearing:
    """Chunks of these `sizes`, none wider than a word, lie end to end from a block's start.

    Together they have `total` bits. Only the first `kept` matter; any others are zero.
    """

    def __init__(self, sizes: Iterable[int], width: int, total: int, kept: int) -> None:
        self.sizes = sorted(set(sizes))
        self.chunk = self.sizes[-1]
        self.width = width
        self.unit = gcd(width, *self.sizes)
        self.positions = width // self.unit
        self.words = ceil_div(kept, width)
        self.flushes = self.words > total // width
        """A last word that is only part full leaves a cycle after the last chunk."""
        self.aligned = self.sizes == [width]
        """This is true if every chunk is a word already."""
        self._shifted = CURSOR_LATENCY + shift_latency(self.positions)

    @property
    def pack_latency(self) -> int:
        """The last word comes this long after the last chunk."""
        return WORD_LATENCY + (0 if self.aligned else self._shifted + self.flushes)

    def unpack_latency(self, fetch_latency: int) -> int:
        """Count the cycles from a request to its chunk, if a word takes `fetch_latency`."""
        return self._shifted + fetch_latency + WINDOW_LATENCY

    def logic(self) -> Logic:
        if not self.aligned:
            yield "gearbox", self.width * (1 + log2(self.positions) / 2)
