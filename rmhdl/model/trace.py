"""A trace follows one block through every stage of the golden model."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace
from itertools import chain
from typing import Any

from ..display import ShownAsTable, Table, counted
from .code import Code, Decoded, require_code
from .constructions.inversion_code import EntryCode
from .permutation import kendall_distance, permutation_from_charges

MOST_ROWS = 64
MOST_BYTES_SHOWN = 32
CHANGED = "*"

Groups = list[list[int]]


@dataclass(frozen=True, repr=False)
class Trace(ShownAsTable):
    """This is one block at every stage. A stage that the construction lacks is None, and so is
    every stage of the read if there were no charges."""

    _code: Code = field(compare=False)
    message: bytes
    """This is the message as it is stored, with the last byte's spare bits cleared."""
    codeword: list[int]
    """These are the inner code's symbols: for `polynomial`, σ's running sums, last first."""
    inversion_vectors: Groups | None
    """Each group has an x_σ, of n - 1 entries."""
    permutations: Groups | None
    """Each group has a σ: its cells, numbered from 1, with the highest charge first."""
    levels: list[int]
    """This is what `code.encode` gives."""
    read_permutations: Groups | None = None
    read_inversion_vectors: Groups | None = None
    swaps: int | None = None
    """This is the Kendall distance of the read from the write, summed over the groups."""
    received: list[int] | None = None
    """The inner decoder is given these quantized symbols."""
    corrected_at: list[int] | None = None
    """The inner decoder changed these places of `received`, counted from 0. If it gave up, none."""
    decoded: Decoded | None = None
    """This is what `code.decode` gives."""
    _charges: Sequence[float] = field(default=(), compare=False)
    _mended: Sequence[int] = field(default=(), compare=False)

    def document(self) -> dict[str, Any]:
        """Return what `rmhdl trace --json` prints. Messages are in hexadecimal."""
        stages = {f.name: getattr(self, f.name) for f in fields(self) if f.name[0] != "_"}
        decoded = self.decoded and {
            "message": self.decoded.message.hex(),
            "corrected": self.decoded.corrected,
            "uncorrectable": self.decoded.uncorrectable,
            "erased": self.decoded.erased,
            "iterations": self.decoded.iterations,
        }
        return stages | {"message": self.message.hex(), "decoded": decoded}

    def columns(self) -> dict[str, list[str]]:
        """Return each stage as text, with an item for each i of each group. A mark stands before
        an item that differs from what was written."""
        code = self._code
        written = {
            "codeword": _symbols(code, self.codeword),
            "x_σ": self.inversion_vectors and _items(["", *x] for x in self.inversion_vectors),
            "σ": self.permutations and _items(self.permutations),
            "level": _items([self.levels]),
        }
        read = {}
        if self.received is not None:
            vectors, permutations = self.read_inversion_vectors, self.read_permutations
            received, mended = _symbols(code, self.received), _symbols(code, self._mended)
            changes = zip(_marked(mended, written["codeword"]), mended, received)
            read = {
                "charge": [
                    str(x) if isinstance(x, int) else f"{float(x):g}" for x in self._charges
                ],
                "σ'": permutations and _marked(_items(permutations), written["σ"]),
                "x_σ'": vectors and _marked(_items(["", *x] for x in vectors), written["x_σ"]),
                "received": _marked(received, written["codeword"]),
                "corrected": [item if now != then else "" for item, now, then in changes],
            }
        return {name: items for name, items in (written | read).items() if items}

    def verdict(self) -> str:
        """Say what became of the read."""
        if self.decoded is None:
            return "Nothing was read."
        code, noun = self._code, "bit" if self._code.inner.alphabet == 2 else "symbol"
        wrong = sum(a != b for a, b in zip(self.codeword, self.received or ()))
        damage = counted(wrong, f"wrong {noun}")
        if self.swaps is not None:
            damage = f"{counted(self.swaps, 'swap')} made {damage}"
        fixed = f"the inner decoder ({code.strength_text}) changed {len(self.corrected_at or ())}"
        outcome = "The message came back."
        if self.decoded.uncorrectable:
            outcome = "The block is flagged as uncorrectable."
        elif self.decoded.message != self.message:
            outcome = f"A wrong message came back, with no flag: {short_hex(self.decoded.message)}."
        return f"{damage}, and {fixed}. {outcome}"

    def _table(self) -> Table:
        code, columns = self._code, self.columns()
        rows = list(zip(*columns.values()))
        shown = _telling(rows)
        names = [f"{at // code.cells + 1}." * (code.groups > 1) for at in shown]
        body = [[f"{name}{at % code.cells + 1}", *rows[at]] for name, at in zip(names, shown)]
        lines = [f"Message: {short_hex(self.message)}."]
        if self.decoded:
            lines.append(self.verdict())
        if len(shown) < len(rows):
            lines.append(f"These are {len(shown)} of {len(rows):,} rows, with any changed first.")
        return Table(body, ["group.i" if code.groups > 1 else "i", *columns], "\n".join(lines))


def trace(code: Code, message: bytes, charges: Sequence[float] | None = None) -> Trace:
    """Follow a message to its levels and, if `charges` were read from those cells, back again.

    They are what `code.encode` and `code.decode` take, and raise the same errors.
    """
    require_code(code)
    levels = code.encode(message)
    written = Trace(
        code,
        message=code.number_of(message).to_bytes(code.message_bytes, "little"),
        codeword=code.word_of(levels),
        inversion_vectors=_inversion_vectors(code, levels),
        permutations=_permutations(code, levels),
        levels=levels,
    )
    if charges is None:
        return written
    charges = code.plain_charges(charges)
    received, correction = code.word_of(charges), code.correct(charges)
    mended = received if correction.corrected is None else code.inner.encode(correction.symbols)
    distances = map(kendall_distance, code.in_groups(levels), code.in_groups(charges))
    return replace(
        written,
        read_permutations=_permutations(code, charges),
        read_inversion_vectors=_inversion_vectors(code, charges),
        swaps=None if written.permutations is None else sum(distances),
        received=received,
        corrected_at=[place for place, symbol in enumerate(mended) if symbol != received[place]],
        decoded=code.decode(charges),
        _charges=charges,
        _mended=mended,
    )


def _permutations(code: Code, charges: Sequence[float]) -> Groups | None:
    if code.shares_levels:
        return None
    return [permutation_from_charges(group) for group in code.in_groups(charges)]


def _inversion_vectors(code: Code, charges: Sequence[float]) -> Groups | None:
    if not isinstance(code, EntryCode):
        return None
    return [list(entries[1:]) for entries in code.in_groups(code.entries_of(charges))]


def _items(groups: Any) -> list[str]:
    return [str(item) for item in chain.from_iterable(groups)]


def _symbols(code: Code, word: Sequence[int]) -> list[str]:
    return ["".join(str(word[place]) for place in held) for held in code.symbol_places()]


def _marked(read: Sequence[str], written: Sequence[str] | None) -> list[str]:
    return [CHANGED * (now != then) + now for now, then in zip(read, written or ())]


def _telling(rows: Sequence[Sequence[str]]) -> list[int]:
    """Pick the rows to show. In a long block, the ones that changed must not be left out."""
    unchanged = [not any(item.startswith(CHANGED) for item in row) for row in rows]
    return sorted(sorted(range(len(rows)), key=unchanged.__getitem__)[:MOST_ROWS])


def short_hex(message: bytes) -> str:
    more = f" and {counted(len(message) - MOST_BYTES_SHOWN, 'more byte')}"
    return message[:MOST_BYTES_SHOWN].hex() + more * (len(message) > MOST_BYTES_SHOWN)
