"""`dense` is Construction II without its rounding of each entry down to whole bits.

The payload becomes the entries by mixed-radix conversion. Within the radius no entry moves by more
than t, so the BCH code need protect only each entry's residue, as a cyclic Gray code.
"""

from collections.abc import Sequence
from itertools import islice

from ...errors import OptionError
from ..code import Reading
from ..options import MAX_INNER_BITS, Options, Trait
from ..refusal import Refusal
from ..symbols import end_to_end, from_gray, from_symbols, hamming_distance, to_symbols
from .dense_layout import Layout, fewest_groups, modulus_bits, most_bits, one_group
from .gray import GrayCode
from .inversion_code import EntryCode, require_lanes


class DenseCode(EntryCode):
    """A cell's *value* is its digit of a run's mixed-radix number. Its *entry* in the inversion
    vector is that value, above any bits of parity."""

    construction = "dense"
    traits = Trait.PERMUTATIONS | Trait.FREE_INNER_CODE
    # In smaller groups it stores what `gray` does, with more logic.
    search_sizes = tuple(cells for cells in GrayCode.search_sizes if cells > 5)

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        if options.base != "bch":
            raise OptionError("this --base does not apply to dense codes, which take bch")
        require_lanes(options)
        self.cells = self.levels = options.cells
        self.kendall_radius = options.t
        if options.data_bytes is None:
            self.layout = self._one_group()
            self.message_bits = self._less_crc(self.layout.bits)
        else:
            self.message_bits = 8 * options.data_bytes
            self.layout = self._sector()
        self.groups = self.layout.count
        self.inner = self.bch = self.layout.inner_code()

    def _one_group(self) -> Layout:
        cells, t = self.cells, self.options.t
        layout = one_group(cells, t)
        if not layout.bits:
            raise Refusal(
                "t",
                f"--t {t} leaves no room for a message in {cells} cells",
                range(t - 1, 0, -1),
                "use more --cells, or --data-bytes to put many groups under one code",
            )
        return layout

    def _sector(self) -> Layout:
        options = self.options
        layout = fewest_groups(self.cells, options.t, self.payload_bits)
        if layout is None:
            raise Refusal(
                "data_bytes",
                f"--data-bytes {options.data_bytes} takes the inner code past its limit of "
                f"{MAX_INNER_BITS} bits",
                [(most_bits(self.cells, options.t) - options.crc) // 8],
            )
        return layout

    def store(self, payload: int) -> list[int]:
        return self.levels_of_entries(self.with_parity(self.values_of(payload)))

    def recover(self, charges: Sequence[float]) -> Reading:
        entries = self.entries_of(charges)
        word = self.quantize(entries)
        codeword = self.bch.correct(word)
        restored = self.restored_entries(entries, codeword or word)
        places = self.layout.places
        values = [(entry or 0) >> place.parity_bits for entry, place in zip(restored, places)]
        payload, overflows = self._payload_of(values)
        if codeword is None or None in restored or overflows:
            return Reading(payload, None)
        return Reading(payload, hamming_distance(word, codeword))

    def symbol_places(self) -> list[range]:
        return end_to_end(place.residue_bits for place in self.layout.places)

    def values_of(self, payload: int) -> list[int]:
        """Each run takes the payload's next bits as a number, the first bit most significant."""
        bits, places = iter(to_symbols(payload, 2, self.layout.bits)), iter(self.layout.places)
        values = []
        for run in self.layout.runs:
            number = from_symbols(list(islice(bits, run.bits))[::-1], 2)
            values += [number // weight % next(places).radix for weight in run.weights]
        return values

    def _payload_of(self, values: Sequence[int]) -> tuple[int, bool]:
        """Undo `values_of`, and say whether any run's number is too large for its bits."""
        bits, overflows, remaining = [], False, iter(values)
        for run in self.layout.runs:
            number = sum(weight * next(remaining) for weight in run.weights)
            bits += to_symbols(number, 2, run.bits)[::-1]
            overflows |= number >= 1 << run.bits
        return from_symbols(bits, 2), overflows

    def with_parity(self, values: Sequence[int]) -> list[int]:
        """Return the entries that hold these values, and whose residues are a codeword.

        The top bits of a Gray code do not depend on the low bits, so its message is known before
        its parity.
        """
        places = self.layout.places
        entries = [value << place.parity_bits for value, place in zip(values, places, strict=True)]
        codeword = self.bch.encode(self.quantize(entries)[: self.bch.dimension])
        return [
            entry >> place.residue_bits << place.residue_bits | residue
            for entry, place, residue in zip(entries, places, self.residues(codeword))
        ]

    def quantize(self, entries: Sequence[int]) -> list[int]:
        """Return the Gray codes of the entries' residues."""
        return [
            bit
            for entry, place in zip(entries, self.layout.places)
            for bit in to_symbols(place.gray(entry), 2, place.residue_bits)[::-1]
        ]

    def residues(self, word: Sequence[int]) -> list[int]:
        """Undo `quantize`, as far as the residues."""
        bits = iter(word)
        return [
            from_gray(from_symbols(list(islice(bits, place.residue_bits))[::-1], 2))
            for place in self.layout.places
        ]

    def restored_entries(self, entries: Sequence[int], codeword: Sequence[int]) -> list[int | None]:
        """Return the entries as they were written, with None for any that cannot be told."""
        cells = zip(self.layout.places, entries, self.residues(codeword))
        return [place.restored(entry, residue) for place, entry, residue in cells]

    def format_text(self) -> str:
        rows = ["| groups | cells of a run | bits | radices | parity bits |", "|---" * 5 + "|"]
        first = 0
        for group, times in self.layout.stretches:
            cell = 0
            for run in group.runs:
                places = group.places[cell : cell + len(run.weights)]
                radices = " ".join(str(place.radix) for place in places)
                parity = " ".join(str(place.parity_bits) for place in places)
                where = f"{_numbers(first, times)} | {_numbers(cell, len(places))}"
                rows.append(f"| {where} | {run.bits} | {radices} | {parity} |")
                cell += len(places)
            first += times
        return (
            "A cell's *entry* is the number of earlier cells of its group that have a lower "
            "charge. An equal charge is not lower. Zeros fill the message up to the bits of all "
            "the runs below. Group after group, each run of cells takes the next bits as a number, "
            "the first bit most significant. Its cells' *values* are that number in mixed radix, "
            "the first cell least significant. An entry is its value times 2^p, plus a number "
            "below 2^p, where p is the cell's parity bits. A cell's *residue* is the low bits of "
            "its entry: as many as its largest entry has, and at most "
            f"{modulus_bits(self.bch.t)}. "
            "The residues' Gray codes, most significant bit first, are the inner codeword. After "
            "correction, an entry is the nearest number that has the corrected residue.\n\n"
            + "\n".join(rows)
        )


def _numbers(first: int, count: int) -> str:
    return f"{first} to {first + count - 1}" if count > 1 else str(first)
