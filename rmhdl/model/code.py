"""All constructions share their sizes, the message as bytes, and the status of a read."""

from abc import abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import accumulate
from math import isfinite
from numbers import Number, Real
from typing import Any, ClassVar, NamedTuple, TypeVar, cast

from ..display import ShownAsTable, Table, counted
from ..errors import InputError, OptionError, require_list
from .bounds import hamming_share
from .crc import Crc
from .inner.interface import Correction, Inner
from .options import Options, Trait
from .refusal import Refusal
from .symbols import ceil_div

FORMAT = 1
COUNT_BITS = 12
STATUS_FIELDS = {"uncorrectable": 1, "erased": 1, "framing": 1, "spare": 1, "corrected": COUNT_BITS}
"""The decoder's status word has these fields, of these widths, from its lowest bit up."""
STATUS_OFFSETS = dict(zip(STATUS_FIELDS, accumulate(STATUS_FIELDS.values(), initial=0)))

Item = TypeVar("Item")


@dataclass(frozen=True)
class Decoded:
    """This is the result of reading one block. An uncorrectable block's message is a best guess."""

    message: bytes
    corrected: int = 0
    uncorrectable: bool = False
    erased: bool = False
    iterations: int = field(default=0, compare=False, repr=False)
    """An iterative inner decoder began this many iterations."""
    passes: int = field(default=0, compare=False, repr=False)
    """The decoder ran this many passes, which set the time that a core takes."""

    def status(self, framing: bool = False) -> int:
        """Return the decoder core's `m_axis_tuser`, whose count stops at the most that it holds."""
        count = min(self.corrected, (1 << COUNT_BITS) - 1)
        fields = vars(self) | {"framing": framing, "spare": 0, "corrected": count}
        return sum(fields[name] << offset for name, offset in STATUS_OFFSETS.items())


def status_field(status: int, name: str) -> int:
    return status >> STATUS_OFFSETS[name] & (1 << STATUS_FIELDS[name]) - 1


class Reading(NamedTuple):
    """A construction gives this answer for a block."""

    payload: int
    """Any fill lies above the payload's own bits."""
    corrected: int | None
    """The count of corrections is None if the block is uncorrectable."""
    passes: int = 0


class Code(ShownAsTable):
    """A code turns messages into levels, and charges back. Get one from `make_code`."""

    construction: ClassVar[str]
    """This is the construction's name in `--construction`."""
    paper_name: ClassVar[str | None] = None
    """The paper gives the construction this number."""
    traits: ClassVar[Trait]
    """The traits decide which options the construction takes."""
    size_option: ClassVar[str] = "cells"
    search_sizes: ClassVar[tuple[int, ...]]
    """`choose` tries these values of `size_option`, from the fewest levels up."""
    search_variants: ClassVar[tuple[dict[str, int], ...]] = ({},)
    """`choose` tries each of these other settings at every size."""
    needs_systematic: ClassVar[bool] = False
    """This is true if the inner codeword must begin with its message."""

    inner: Inner
    """This is the inner code. A soft one has `decode_soft`, which takes natural-log ratios,
    positive for 0, and returns the message's bits or None."""
    cells: int
    """A group has this many cells, which are ranked against each other."""
    levels: int
    """The encoder writes this many distinct levels."""
    groups: int
    """A block has this many groups."""
    message_bits: int
    """A block holds this many bits of your data."""
    kendall_radius: int | None
    """A block decodes after any this many exchanges of neighbours in rank, if that is promised."""

    def __init__(self, options: Options) -> None:
        self.options = options

    @abstractmethod
    def store(self, payload: int) -> list[int]:
        """Return the levels of a payload: a message, from its bit 0 up, and then its CRC."""

    @abstractmethod
    def recover(self, charges: Sequence[float]) -> Reading:
        """Decode a block that is not erased."""

    @abstractmethod
    def word_of(self, charges: Sequence[float]) -> list[int]:
        """Return the word that the inner decoder is given for a block's charges."""

    @abstractmethod
    def symbol_places(self) -> list[range]:
        """Return, for each cell of a block, the places in the inner codeword that it holds."""

    def correct(self, charges: Sequence[float]) -> Correction:
        """Return the inner decoder's answer to a block's charges."""
        return self.inner.read(self.word_of(charges))

    def in_groups(self, block: Sequence[Item]) -> list[Sequence[Item]]:
        """Split a list that has an item for each cell of a block."""
        return [block[at : at + self.cells] for at in range(0, self.cells_per_block, self.cells)]

    @abstractmethod
    def format_text(self) -> str:
        """Say in Markdown, for the data sheet, how the inner codeword lies in the cells."""

    def rows(self) -> list[tuple[str, str]]:
        """Describe the code's sizes and strength in a few named rows."""
        inner, cells = self.inner, counted(self.cells_per_block, "cell")
        groups = f"{counted(self.groups, 'group')} of {self.cells:,}"
        sizes = f"length {inner.length:,}, dimension {inner.dimension:,}, alphabet {inner.alphabet}"
        radius = "none is guaranteed; `rmhdl ber` simulates the code"
        if self.kendall_radius is not None:
            swaps = counted(self.kendall_radius, "swap")
            radius = f"{swaps} of cells adjacent in rank, unless all charges tie"
        return [
            ("construction", self.construction),
            ("message", counted(self.message_bits, "bit")),
            ("block", f"{cells}: {groups}, at {counted(self.levels, 'level')}"),
            ("density", f"{self.bits_per_cell:.3f} bits a cell"),
            ("inner code", f"{sizes}, {self.strength_text}"),
            ("radius", radius),
        ]

    def _table(self) -> Table:
        return Table(self.rows())

    @property
    def title(self) -> str:
        return f"{self.construction}, {getattr(self, self.size_option)} {self.size_option}"

    @property
    def t(self) -> int | None:
        """This many wrong symbols are always corrected. It is None if the code promises none."""
        guarantee = self.inner.guarantee
        return None if guarantee is None else guarantee.t

    @property
    def strength_text(self) -> str:
        return str(self.options.base) if self.t is None else f"t = {self.t}"

    @property
    def shares_levels(self) -> bool:
        """This is true if a group has several cells at a level, and so is no permutation."""
        return self.levels < self.cells

    @property
    def most_swaps(self) -> int:
        """Any block has room for this many exchanges of neighbours in rank."""
        return self.groups * self.cells * (self.cells - 1) // 2

    @property
    def reflection_distance(self) -> int | None:
        """Two blocks lie this many swaps apart, if that is known to exceed the inner distance."""
        return None

    @property
    def cells_per_block(self) -> int:
        """A block has this many cells, in all its groups."""
        return self.cells * self.groups

    @property
    def payload_bits(self) -> int:
        return self.message_bits + self.options.crc

    @cached_property
    def crc(self) -> Crc | None:
        return Crc.seeded_by(self.options.crc, self.parameters) if self.options.crc else None

    @property
    def parameters(self) -> str:
        """This text seeds the CRC. It has the sizes that tell one stored format from another."""
        inner = self.inner
        sizes = self.cells, self.levels, self.groups, self.message_bits
        code = inner.family, inner.alphabet, inner.length, inner.dimension
        return " ".join(map(str, (self.construction, *sizes, *code)))

    @property
    def miscorrection_rate(self) -> float | None:
        """About this share of badly damaged blocks pass as good. An inner code with no t has no
        formula, so the share then counts the CRC alone, and is None without one."""
        if self.t is None and not self.crc:
            return None
        inner = self.inner
        passed = 1.0
        if self.t is not None:
            passed = hamming_share(inner.alphabet, inner.length, inner.dimension, self.t)
        return passed / (1 << self.options.crc)

    @property
    def message_bytes(self) -> int:
        """A message has this many bytes. The last may have spare bits."""
        return ceil_div(self.message_bits, 8)

    @property
    def bits_per_cell(self) -> float:
        """This is the density, with the cells of parity and other overhead counted."""
        return self.message_bits / self.cells_per_block

    @property
    def level_bits(self) -> int:
        """A level has this many bits."""
        return (self.levels - 1).bit_length()

    @property
    def charge_bits(self) -> int:
        """The decoder core takes charges of this many bits."""
        return self.options.charge_bits or max(8, self.level_bits)

    def payload(self, message: int) -> int:
        check = self.crc.check(message, self.message_bits) if self.crc else 0
        return message | check << self.message_bits

    def write(self, message: int) -> list[int]:
        """Return the levels of a message, whose bit j is message bit j."""
        return self.store(self.payload(message))

    def read(self, charges: Sequence[float]) -> tuple[int, int | None]:
        """Return the message, and the symbols corrected or None for an uncorrectable block."""
        decoded = self.decode(charges)
        message = int.from_bytes(decoded.message, "little")
        return message, None if decoded.uncorrectable else decoded.corrected

    def encode(self, message: bytes) -> list[int]:
        """Return the level of each cell of a block. The last byte's spare bits are ignored."""
        return self.write(self.number_of(message))

    def number_of(self, message: bytes) -> int:
        """Check a message, and return the number whose bit j is message bit j."""
        require_list(message, "a message must be bytes")
        if len(message) != self.message_bytes:
            raise InputError(
                f"a message has {self.message_bytes} bytes, not {len(message)}, for this code's "
                f"{self.message_bits} bits; pad or split it, or set --data-bytes"
            )
        try:  # Item by item: an array's own buffer may have wider items.
            message = bytes(iter(message))
        except (TypeError, ValueError):
            raise InputError("a message's items must be whole numbers from 0 to 255") from None
        return int.from_bytes(message, "little") % (1 << self.message_bits)

    def decode(self, charges: Sequence[float], erased_below: float = 0) -> Decoded:
        """Read a block. An `erased_below` of 0 turns the check for erased blocks off."""
        charges = self.plain_charges(charges)
        return self.decode_scrambled(charges, finite_threshold(erased_below), keystream=0)

    def plain_charges(self, charges: Sequence[float]) -> Sequence[float]:
        """Check a block's charges, and return them as Python's own numbers."""
        require_list(charges, "charges must be a list of numbers")
        if len(charges) != self.cells_per_block:
            raise InputError(
                f"a block has {self.cells_per_block} charges, not {len(charges)}: give one flat "
                f"list, for {counted(self.groups, 'group')} of {self.cells} cells"
            )
        kinds = set(map(type, charges))
        if not kinds <= {int, float}:  # numpy's numbers wrap in arithmetic.
            charges = [x.tolist() if hasattr(x, "tolist") else x for x in cast(Any, charges)]
            kinds = set(map(type, charges))
        if not all(issubclass(kind, Number) for kind in kinds) or any(x != x for x in charges):
            cell = next(i for i, x in enumerate(charges) if not isinstance(x, Number) or x != x)
            raise InputError(f"charges[{cell}] is {charges[cell]!r}, which is not a number")
        return charges

    def decode_scrambled(
        self, charges: Sequence[float], erased_below: float, keystream: int
    ) -> Decoded:
        """Read a block whose payload was XORed with a keystream. The charges are not checked."""
        if erased_below and 4 * sum(charge >= erased_below for charge in charges) < len(charges):
            return Decoded(self._bytes(-1), erased=True)
        payload, corrected, passes = self.recover(charges)
        payload ^= keystream
        message = payload % (1 << self.message_bits)
        iterations = self.inner.iterations_in(passes)
        decoded = Decoded(self._bytes(message), iterations=iterations, passes=passes)
        if corrected is None or payload != self.payload(message) or self.is_stuck(charges):
            return replace(decoded, uncorrectable=True)
        return replace(decoded, corrected=corrected)

    def is_stuck(self, charges: Sequence[float]) -> bool:
        """Charges that all tie hold no order, though they read as one: that of a block of zeros."""
        return all(charge == charges[i - i % self.cells] for i, charge in enumerate(charges))

    def _bytes(self, message: int) -> bytes:
        return (message % (1 << self.message_bits)).to_bytes(self.message_bytes, "little")

    def _less_crc(self, held: int) -> int:
        """Return how many bits are left for the message, in a block that holds so many."""
        if self.options.crc and held <= self.options.crc:
            complaint = f"--crc {self.options.crc} leaves no room for a message in {held} bits"
            raise Refusal("crc", complaint, [16], "use a larger block")
        return held - self.options.crc

    def check_charge_bits(self) -> None:
        if self.charge_bits < self.level_bits:
            complaint = f"--charge-bits {self.charge_bits} cannot tell {self.levels} levels apart"
            raise Refusal("charge_bits", complaint, [self.level_bits])


def finite_threshold(erased_below: Any) -> float:
    """Return `erased_below` as Python's own number. A NaN would make every block erased."""
    if not isinstance(erased_below, Real) or not isfinite(erased_below):
        raise OptionError(f"erased_below must be a finite number, not {erased_below!r}")
    return (
        cast(Any, erased_below).item()
        if hasattr(erased_below, "item")
        else cast(float, erased_below)
    )


def require_code(code: object) -> None:
    """Refuse a public function's first argument if it is no code, but perhaps a name or options."""
    if not isinstance(code, Code):
        raise OptionError(f"expected a code from make_code, not {type(code).__name__}")
