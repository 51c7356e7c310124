"""Word lines of NAND: from sectors to pages, and back in as few rounds as the cells allow."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from numbers import Integral
from typing import Any, NamedTuple

from ...errors import InputError, require_list
from ..code import Code, Decoded, require_code
from ..reader import ERASED_CHARGE, LEAST_CHARGE
from .scrambler import ADDRESS_BITS, keystream, seed
from .settings import nand_settings
from .steering import HIGHEST_OFFSET, LOWEST_OFFSET, MOST_PITCH, guide, steer

Chip = Callable[[int, Sequence[int]], bytes]
"""A chip returns the bytes of one of a word line's pages, read at the offsets that it is given."""


class NandRound(NamedTuple):
    """A round is every page of a word line, read at the same offsets."""

    offsets: Sequence[int]
    pages: Sequence[bytes]


@dataclass(frozen=True)
class NandStep:
    """This is what the reading core answers to the rounds so far."""

    sectors: dict[int, Decoded]
    """Each sector that was asked for is here under its number."""
    again: bool
    """A sector failed, and the limit allows another round."""
    offsets: list[int]
    """With `again`, the next round reads at these. Otherwise they are the ones to keep."""

    @property
    def failed(self) -> list[int]:
        return [number for number, sector in self.sectors.items() if sector.uncorrectable]


@dataclass(frozen=True)
class NandRead:
    """This is a word line as it was read. The first four lists have an item for each sector."""

    messages: list[bytes]
    """An uncorrectable sector's message is only a best guess, and an erased one's is all ones."""
    uncorrectable: list[bool]
    erased: list[bool]
    corrected: list[int]
    rounds: int
    offsets: list[int]
    """Start the next read nearby from these. A read that loses a sector does not move them."""


class SensedSector(NamedTuple):
    charges: list[int]
    misses: list[list[int]] | None
    """Each round has a miss for each read level. An erased sector is not counted, and has None."""


class NandModel:
    """Writes and reads the word lines of a code with a `page_map`, as the NAND cores do.

    It keeps nothing between calls. Every method raises `InputError` for an argument of the wrong
    size or range.
    """

    def __init__(self, code: Code) -> None:
        require_code(code)
        self.settings = nand_settings(code)
        self.code = self.settings.code

    def write(self, sectors: Sequence[bytes], address: int) -> list[bytes]:
        """Returns the pages that store `page_blocks` messages. Cell c is bit c % 8 of byte c // 8,
        and `address`, of up to 32 bits, seeds the scrambler."""
        _check_length(sectors, self.settings.page_blocks, "a word line", "sectors")
        stored = (self.store(message, address, number) for number, message in enumerate(sectors))
        return self.settings.page_map.pages_of([level for levels in stored for level in levels])

    def read(
        self,
        chip: Chip,
        address: int,
        pitch: int,
        offsets: Sequence[int] | None = None,
        *,
        limit: int | None = None,
    ) -> NandRead:
        """Reads round after round, until every sector is decoded or `limit` rounds are spent.

        `chip(page, offsets)` returns a page's bytes. `pitch` is about the number of an offset's
        steps from one level to the next. The first round is at `offsets`, or else at zeros.
        """
        settings = self.settings
        address, pitch = checked_address(address), checked_pitch(pitch)
        if not callable(chip):
            raise InputError(f"a chip must be a function, not {type(chip).__name__}")
        limit = self.checked_limit(limit)
        zeros = [0] * len(settings.read_levels)
        offsets = self.checked_offsets(zeros if offsets is None else offsets)
        rounds: list[NandRound] = []
        found: dict[int, Decoded] = {}
        wanted = None
        while True:
            pages = [self._page(chip(page, list(offsets))) for page in range(settings.pages)]
            rounds.append(NandRound(offsets, pages))
            step = self.step(rounds, address, pitch, sectors=wanted, limit=limit)
            found |= step.sectors
            wanted, offsets = step.failed, step.offsets
            if not step.again:
                break
        return NandRead(
            [sector.message for sector in found.values()],
            [sector.uncorrectable for sector in found.values()],
            [sector.erased for sector in found.values()],
            [sector.corrected for sector in found.values()],
            len(rounds),
            offsets,
        )

    def step(
        self,
        rounds: Sequence[NandRound],
        address: int,
        pitch: int,
        *,
        sectors: Iterable[int] | None = None,
        limit: int | None = None,
    ) -> NandStep:
        """Decodes a word line from all its rounds so far, which may be at any offsets.

        Only the `sectors` with these numbers are counted and decoded; by default all are. `limit`
        is the most rounds of this read, by default the code's `rounds`.
        """
        settings = self.settings
        address, pitch = checked_address(address), checked_pitch(pitch)
        require_list(rounds, "rounds must be a list of rounds")
        if isinstance(rounds, NandRound):
            raise InputError("rounds must be a list of rounds, even if there is only one")
        _whole_number("the number of rounds", len(rounds), 1, settings.rounds)
        for round_ in rounds:
            _check_length(round_, 2, "a round", "parts, its offsets and its pages")
        offsets = [self.checked_offsets(offsets) for offsets, _ in rounds]
        for _, pages in rounds:
            _check_length(pages, settings.pages, "a round", "pages")
        reads = [[self._page(page) for page in pages] for _, pages in rounds]
        sensed = {}
        for number in self._checked_sectors(sectors):
            part = slice(number * settings.slice_bytes, (number + 1) * settings.slice_bytes)
            sensed[number] = self.sense([[page[part] for page in pages] for pages in reads])
        return self.conclude(sensed, offsets, address, pitch, self.checked_limit(limit))

    def store(self, message: bytes, address: int, sector: int) -> list[int]:
        """Returns one sector's levels. Its CRC is scrambled with it, so it checks the address."""
        payload = self.code.payload(self.code.number_of(message))
        return self.code.store(payload ^ self._keystream(checked_address(address), sector))

    def sense(self, slices: Sequence[Sequence[bytes]]) -> SensedSector:
        """Sums and counts one sector, from its slice of each page in each round."""
        settings, layout = self.settings, self.code.layout
        rounds = [settings.page_map.levels_of(pages) for pages in slices]
        bodies = [levels[layout.header :][: layout.body] for levels in rounds]
        if sum(level > 0 for level in bodies[0]) < settings.fewest_programmed:
            return SensedSector([ERASED_CHARGE] * layout.cells, None)
        misses = [
            [sum(level >= k for level in body) - settings.due(k) for k in settings.read_levels]
            for body in bodies
        ]
        return SensedSector([LEAST_CHARGE + sum(levels) for levels in zip(*rounds)], misses)

    def conclude(
        self,
        sensed: dict[int, SensedSector],
        offsets: Sequence[Sequence[int]],
        address: int,
        pitch: int,
        limit: int,
    ) -> NandStep:
        """Decodes the sectors that were sensed at these offsets, and says what to do next."""
        decoded = {
            number: self.code.decode_scrambled(
                sector.charges, LEAST_CHARGE, self._keystream(address, number)
            )
            for number, sector in sensed.items()
        }
        counted = [sector.misses for sector in sensed.values() if sector.misses]
        failed = any(sector.uncorrectable for sector in decoded.values())
        return NandStep(decoded, *self.advise(offsets, counted, failed, pitch, limit))

    def advise(
        self,
        offsets: Sequence[Sequence[int]],
        counted: Sequence[Sequence[Sequence[int]]],
        failed: bool,
        pitch: int,
        limit: int,
    ) -> tuple[bool, list[int]]:
        """Returns whether to read again, and the offsets, from each `counted` sector's misses.

        Counts that led to no message may be those of a broken word line, so they are not kept.
        """
        again = failed and len(offsets) < limit
        if not counted or (failed and not again):
            return again, list(offsets[0])
        misses = counted[guide(len(offsets))]
        steering = steer(offsets, misses, self.code.share, pitch, self.code.inner.soft)
        return again, steering.retry if again else steering.kept

    def checked_offsets(self, offsets: Sequence[int]) -> list[int]:
        _check_length(offsets, len(self.settings.read_levels), "a round", "offsets")
        return [_whole_number("an offset", x, LOWEST_OFFSET, HIGHEST_OFFSET) for x in offsets]

    def checked_limit(self, limit: int | None) -> int:
        most = self.settings.rounds
        return most if limit is None else _whole_number("the limit on rounds", limit, 1, most)

    def _checked_sectors(self, sectors: Iterable[int] | None) -> list[int]:
        count = self.settings.page_blocks
        numbers = range(count) if sectors is None else sectors
        if not isinstance(numbers, Iterable):
            raise InputError(f"sectors must be a list of sectors' numbers, not {numbers!r}")
        if checked := {_whole_number("a sector's number", x, 0, count - 1) for x in numbers}:
            return sorted(checked)
        raise InputError("a step needs at least one sector")

    def _page(self, page: bytes) -> bytes:
        _check_length(page, self.settings.page_bytes, "a page", "bytes")
        try:  # An array's own buffer may have wider items.
            return bytes(iter(page))
        except (TypeError, ValueError):
            raise InputError("a page's items must be whole numbers from 0 to 255") from None

    def _keystream(self, address: int, sector: int) -> int:
        return keystream(seed(address, sector), self.code.payload_bits)


def checked_address(address: int) -> int:
    return _whole_number("an address", address, 0, (1 << ADDRESS_BITS) - 1)


def checked_pitch(pitch: int) -> int:
    return _whole_number("the pitch", pitch, 1, MOST_PITCH)


def _whole_number(what: str, value: object, low: int, high: int) -> int:
    if not isinstance(value, Integral) or isinstance(value, bool) or not low <= int(value) <= high:
        raise InputError(f"{what} must be a whole number from {low} to {high:,}, not {value!r}")
    return int(value)


def _check_length(items: Any, length: int, whole: str, parts: str) -> None:
    require_list(items, f"{whole} has {length} {parts}", "a ")
    if len(items) != length:
        raise InputError(f"{whole} has {length} {parts}, not {len(items)}")
