"""`--base none` leaves the errors to a controller's own ECC."""

from collections.abc import Sequence

from ..options import MAX_INNER_BITS
from ..symbols import ceil_div
from .bch_sizing import BINARY_ALPHABETS
from .interface import BoundedDistance
from .room import Room


class Uncoded(BoundedDistance):
    """The message is the codeword, so every word is read as it is."""

    family, t, distance = "none", 0, 1
    has_parity = False

    def __init__(self, length: int, alphabet: int) -> None:
        self.alphabet = alphabet
        self.length = self.dimension = length

    def encode(self, message: Sequence[int]) -> list[int]:
        return self.plain(message, self.length)

    def decode(self, word: Sequence[int]) -> list[int]:
        return self.plain(word, self.length)

    def format_text(self) -> str:
        return "There is no inner code, and so no parity. A read ignores the zeros of the fill."


def uncoded(room: Room) -> Uncoded:
    """Return the word that fills one group, or the fewest groups that hold `--data-bytes`."""
    room.require_alphabet(BINARY_ALPHABETS, "a power of two")
    symbol_bits = room.alphabet.bit_length() - 1
    group_bits = room.step * symbol_bits
    most = MAX_INNER_BITS // group_bits * group_bits
    if room.bits > most:
        raise room.too_large(f"takes the block past its limit of {MAX_INNER_BITS} bits", most)
    return Uncoded(max(ceil_div(room.bits, group_bits), 1) * room.step, room.alphabet)
