"""A construction reaches its inner code through this interface, and never asks which it is."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from typing import Any, ClassVar, NamedTuple, TypeVar

from ...errors import InputError
from ..symbols import hamming_distance

RELIABILITY_BITS = 4

Count = TypeVar("Count", bound=Any)
"""A count is a whole number, or an array of them."""


class Guarantee(NamedTuple):
    t: int
    """This many wrong symbols are always corrected."""
    distance: int
    """Any two codewords differ in at least this many symbols."""


class Correction(NamedTuple):
    """A correction is an inner decoder's answer to a word."""

    symbols: Sequence[int]
    """These are the message's symbols. They are only a best guess if the word is uncorrectable."""
    corrected: int | None
    """This many symbols of the word were changed. It is None if the word is uncorrectable."""
    passes: int = 0
    """An iterative decoder ran this many passes, each a part of an iteration."""


class Inner(ABC):
    """An inner code is a code for the Hamming metric, over the symbols 0 to `alphabet` - 1."""

    family: ClassVar[str]
    """The family is the code's name in `--base`."""
    soft: ClassVar[bool] = False
    """A soft code's `read` makes use of reliabilities."""
    has_parity: ClassVar[bool] = True
    """Only `--base none` has none. It has no radius, and a read ignores its fill."""
    passes_per_iteration: ClassVar[int] = 1
    """An iterative decoder can stop at this many points of an iteration."""
    alphabet: int
    length: int
    """A codeword has this many symbols."""
    dimension: int
    """A message has this many symbols."""
    remarks: Sequence[str] = ()
    """The command line tells the user these facts about how the code was read or fitted."""

    @property
    def guarantee(self) -> Guarantee | None:
        """The guarantee is None for a code that promises nothing of any one word."""
        return None

    @property
    @abstractmethod
    def reach(self) -> int:
        """The code corrects about this many wrong symbols, so stimulus aims at both sides of it."""

    @abstractmethod
    def encode(self, message: Sequence[int], /) -> list[int]:
        """Return the codeword of a message."""

    @abstractmethod
    def read(self, word: Sequence[int], reliabilities: Sequence[int] | None = None) -> Correction:
        """Decode a word. A reliability has `RELIABILITY_BITS` bits, and 0 is the least sure."""

    def decode(self, word: Sequence[int], /) -> Sequence[int] | None:
        """Return the message of a word, or None if the word is uncorrectable."""
        answer = self.read(word)
        return None if answer.corrected is None else answer.symbols

    def plain(self, symbols: Sequence[int], count: int) -> list[int]:
        """Check a caller's symbols, and return them as Python's integers, which do not wrap."""
        if len(symbols) != count:
            raise InputError(f"the inner code takes {count} symbols here, not {len(symbols)}")
        if not all(symbol in range(self.alphabet) for symbol in set(symbols)):
            raise InputError(f"a symbol must be a whole number from 0 to {self.alphabet - 1}")
        return list(map(int, symbols))

    def iterations_in(self, passes: Count) -> Count:
        """Return the iterations that were begun in this many passes."""
        return -(-passes // self.passes_per_iteration)

    def format_text(self) -> str:
        """Describe a code that has cores well enough for another decoder to be built."""
        raise NotImplementedError(f"{self.family} codes have no data sheet")


class BoundedDistance(Inner):
    """A bounded-distance code corrects any `t` wrong symbols, and refuses to go further."""

    t: int
    distance: int
    """The code vouches for this Hamming distance."""

    @property
    def guarantee(self) -> Guarantee:
        return Guarantee(self.t, self.distance)

    @property
    def reach(self) -> int:
        return self.t

    @abstractmethod
    def decode(self, word: Sequence[int], /) -> Sequence[int] | None:
        """Return the message within `t` symbols. If there is none, return None or any message."""

    def read(self, word: Sequence[int], reliabilities: Sequence[int] | None = None) -> Correction:
        word = self.plain(word, self.length)
        message = self.decode(word)
        if message is not None:
            corrected = hamming_distance(self.encode(message), word)
            if corrected <= self.t:
                return Correction(message, corrected)
        return Correction(word[: self.dimension], None)
