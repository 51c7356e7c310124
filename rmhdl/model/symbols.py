"""These functions write numbers as strings of symbols."""

from collections.abc import Iterable, Sequence
from itertools import accumulate, pairwise


def to_symbols(number: int, alphabet: int, count: int) -> list[int]:
    """Return the `count` lowest base-`alphabet` digits of a number, least significant first."""
    if count > 64:  # Halving keeps a sector's worth of bits from taking quadratic time.
        half = count // 2
        high, low = divmod(number, alphabet**half)
        return to_symbols(low, alphabet, half) + to_symbols(high, alphabet, count - half)
    symbols = []
    for _ in range(count):
        number, symbol = divmod(number, alphabet)
        symbols.append(symbol)
    return symbols


def from_symbols(symbols: Sequence[int], alphabet: int) -> int:
    """Undo `to_symbols`."""
    number = 0
    for symbol in reversed(symbols):
        number = number * alphabet + int(symbol)
    return number


def bits_held(alphabet: int, count: int) -> int:
    """Return the most whole bits that `count` symbols hold."""
    return (alphabet ** max(count, 0)).bit_length() - 1


def end_to_end(lengths: Iterable[int]) -> list[range]:
    """Return the places of strings of these lengths, when each follows the one before."""
    return [range(start, stop) for start, stop in pairwise(accumulate(lengths, initial=0))]


def to_gray(number: int) -> int:
    return number ^ number >> 1


def from_gray(gray: int) -> int:
    number = 0
    while gray:
        number ^= gray
        gray >>= 1
    return number


def hamming_distance(a: Sequence[int], b: Sequence[int]) -> int:
    return sum(int(x != y) for x, y in zip(a, b, strict=True))


def ceil_div(dividend: int, divisor: int) -> int:
    return -(-dividend // divisor)
