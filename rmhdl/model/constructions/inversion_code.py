"""Constructions II, IIIA and IIIB store an inner codeword x as the permutation J(Ψ(x)).

Ψ, the `CellMap`, turns each cell's symbols into its entry of the inversion vector. By the paper's
Lemma 4, w swaps change the entries by at most w in all, so a code for that distance between entries
is a code for the Kendall distance. A block may have many groups under one codeword.
"""

from abc import abstractmethod
from collections.abc import Sequence
from itertools import count, groupby, islice

from ..code import Code, Reading
from ..inner.bases import fit_inner
from ..inner.room import Room
from ..options import MAX_CELLS, MAX_LANES_TIMES_CELLS, Options, Trait
from ..permutation import entries_from_charges, levels_from_entries
from ..refusal import Refusal
from ..symbols import bits_held, end_to_end, from_symbols, to_symbols
from .cell_map import CellMap


def require_lanes(options: Options) -> None:
    """Refuse lanes that would make a group's ranking too large."""
    most = min(MAX_LANES_TIMES_CELLS // options.cells, Options.lanes.most)
    rule = f"at most {most} for {options.cells} cells, so that lanes × cells is at most "
    options.require("lanes", range(1, most + 1), f"{rule}{MAX_LANES_TIMES_CELLS}")


class EntryCode(Code):
    """These codes keep their inner codeword in the entries of their groups' inversion vectors."""

    def levels_of_entries(self, entries: Sequence[int]) -> list[int]:
        """Apply J to each group."""
        return [x for group in self.in_groups(entries) for x in levels_from_entries(group)]

    def entries_of(self, charges: Sequence[float]) -> list[int]:
        """Return x_σ for each group, after a 0 for its first cell."""
        return [x for group in self.in_groups(charges) for x in entries_from_charges(group)]

    @abstractmethod
    def quantize(self, entries: Sequence[int]) -> list[int]:
        """Return the word of the inner code's length that a block's entries read as."""

    def word_of(self, charges: Sequence[float]) -> list[int]:
        return self.quantize(self.entries_of(charges))


class InversionCode(EntryCode):
    traits = Trait.PERMUTATIONS | Trait.FREE_INNER_CODE

    def __init__(self, options: Options) -> None:
        super().__init__(options)
        self.cell_map = cell_map = self._cell_map()
        self.cells = self.levels = options.cells
        self.cell_symbols = [cell_map.symbols(cell) for cell in range(self.cells)]
        self.group_symbols = sum(self.cell_symbols)
        self._check_group()
        self.inner = fit_inner(
            Room(
                options,
                cell_map.alphabet,
                step=self.group_symbols,
                data_bytes=options.data_bytes,
                bits_for=lambda size: 8 * size + options.crc,
                cell_symbols=cell_map.symbols,
                free_alphabet=Trait.FREE_ALPHABET in self.traits,
            )
        )
        self.groups = self.inner.length // self.group_symbols
        self.message_bits = self._message_bits()
        self.kendall_radius = None if self.t is None else self._radius(self.t)

    @abstractmethod
    def _cell_map(self) -> CellMap: ...

    def _check_group(self) -> None:
        if not self.group_symbols:
            fewest = next(cell for cell in count() if self.cell_map.symbols(cell)) + 1
            complaint = (
                f"{self.cells} cells hold no symbol of an alphabet of {self.cell_map.alphabet}: "
                f"the first needs {fewest} cells"
            )
            raise Refusal("cells", complaint, range(fewest, MAX_CELLS + 1))
        require_lanes(self.options)

    def _message_bits(self) -> int:
        if self.options.data_bytes is not None:
            return 8 * self.options.data_bytes
        return self._less_crc(bits_held(self.inner.alphabet, self.inner.dimension))

    def _radius(self, t: int) -> int:
        """The radius is one less than the cost of the block's t + 1 cheapest wrong symbols."""
        if not self.inner.has_parity:
            return 0
        costs = [
            self.cell_map.cost(cell)
            for cell, symbols in enumerate(self.cell_symbols)
            for _ in range(symbols * self.groups)
        ]
        return sum(sorted(costs)[: t + 1]) - 1

    def store(self, payload: int) -> list[int]:
        symbols = to_symbols(payload, self.inner.alphabet, self.inner.dimension)
        return self.levels_of(self.inner.encode(symbols))

    def recover(self, charges: Sequence[float]) -> Reading:
        symbols, corrected, passes = self.correct(charges)
        payload = from_symbols(symbols, self.inner.alphabet)
        if not self.inner.has_parity:  # An error in the fill must not cost the user's ECC its data.
            payload %= 1 << self.payload_bits
        return Reading(payload, corrected, passes)

    def levels_of(self, word: Sequence[int]) -> list[int]:
        """Return J(Ψ(x)) as levels, for any word x of the inner code's length."""
        symbols, entries = iter(word), []
        for _ in range(self.groups):
            for cell, held in enumerate(self.cell_symbols):
                value = from_symbols(list(islice(symbols, held))[::-1], self.inner.alphabet)
                entries.append(self.cell_map.entry(cell, value))
        return self.levels_of_entries(entries)

    def quantize(self, entries: Sequence[int]) -> list[int]:
        word = []
        for group in self.in_groups(entries):
            for cell, entry in enumerate(group):
                value = self.cell_map.value(cell, entry)
                word += to_symbols(value, self.inner.alphabet, self.cell_symbols[cell])[::-1]
        return word

    def symbol_places(self) -> list[range]:
        return end_to_end(self.cell_symbols * self.groups)

    def format_text(self) -> str:
        rows = ["| cells of a group | symbols each |", "|---|---|"]
        for symbols, run in groupby(range(self.cells), self.cell_symbols.__getitem__):
            first, *others = run
            rows.append(f"| {f'{first} to {others[-1]}' if others else first} | {symbols} |")
        return (
            "The inner code's word is the message, zeros to fill its dimension, and then parity. "
            "Group after group, each cell takes the next symbols as its *entry*: the number of "
            "earlier cells of its group that have a lower charge. An equal charge is not lower. "
            f"{self.cell_map.format_text()}\n\n" + "\n".join(rows)
        )
