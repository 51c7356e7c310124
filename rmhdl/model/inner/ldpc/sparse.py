"""All LDPC codes read a word in the same way, by its checks."""

from abc import abstractmethod
from collections.abc import Sequence

from ...llr_table import LLR_TABLE
from ...symbols import hamming_distance
from ..interface import Correction
from ..soft import SoftCode
from .min_sum import (
    HARD_RELIABILITY,
    LLR_STEP,
    MAX_RELIABILITY,
    SECOND_LLR_TABLE,
    Checks,
    channel_llr,
    min_sum,
)


class SparseCode(SoftCode):
    """A binary code that is given by its checks."""

    iterations: int
    """The decoder runs at most this many iterations in each attempt."""
    llr_table: tuple[int, ...] = LLR_TABLE
    shortened = 0
    """The matrix has this many bits before the word's, which are zero and are not stored."""

    @property
    @abstractmethod
    def checks(self) -> Checks:
        """The checks are in decoding order. Their places count the shortened bits."""

    @property
    def bands(self) -> Sequence[Checks]:
        """These runs of the checks each take one pass, after which the decoder may stop."""
        return [self.checks]

    @property
    def llr_tables(self) -> Sequence[Sequence[int]]:
        """Each attempt takes its channel LLRs' magnitudes from one of these."""
        return self.llr_table, SECOND_LLR_TABLE

    @property
    def most_passes(self) -> int:
        return len(self.llr_tables) * self.iterations * self.passes_per_iteration

    @property
    def message_places(self) -> Sequence[int]:
        """A word has the message's bits at these places."""
        return range(self.dimension)

    def read(self, word: Sequence[int], reliabilities: Sequence[int] | None = None) -> Correction:
        """An uncorrectable word gives the message as the last pass left it."""
        self.check_word(word, reliabilities)
        if reliabilities is None:
            reliabilities = [HARD_RELIABILITY] * self.length
        passes, holds, posteriors = 0, False, []
        for table in self.llr_tables:
            llrs = (channel_llr(int(a), int(b), table) for a, b in zip(word, reliabilities))
            posteriors = [*[MAX_RELIABILITY] * self.shortened, *llrs]
            more, holds = min_sum(self.bands, posteriors, self.iterations)
            passes += more
            if holds:
                break
        bits = [int(llr < 0) for llr in posteriors]
        codeword = bits[self.shortened :]
        sound = holds and not any(bits[: self.shortened])
        message = [codeword[place] for place in self.message_places]
        return Correction(message, hamming_distance(codeword, word) if sound else None, passes)

    def decode_soft(self, llrs: Sequence[float]) -> Sequence[int] | None:
        self.check_ratios(llrs)
        reliabilities = [int(min(abs(float(llr)) / LLR_STEP, MAX_RELIABILITY)) for llr in llrs]
        answer = self.read([int(llr < 0) for llr in llrs], reliabilities)
        return None if answer.corrected is None else answer.symbols
