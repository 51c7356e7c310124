"""Each option of a code is declared once, in `Options`.

Its flag, help, config key, keyword of `make_code`, manifest key and limits all follow from that,
and so do the codes that take it.
"""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import KW_ONLY, dataclass
from enum import Enum, Flag, auto
from numbers import Integral
from typing import Any, Generic, Self, TypeVar, overload

from ..errors import OptionError
from .crc import POLYNOMIALS
from .llr_table import LLR_TABLE, llr_table_text
from .own_code import InnerCode, check_members
from .page_map import page_map_text
from .refusal import Refusal, flag, suggest

MAX_CELLS = 8192
MAX_INNER_BITS = 131_071
MAX_NAME_LENGTH = 64
# With several lanes, a group's ranking logic grows as lanes × cells.
MAX_LANES_TIMES_CELLS = 16_384
FRAMINGS = ("count", "tlast")
EMITS = ("levels", "order")
TIME_UNITS = ("fs", "ps", "ns", "us", "ms", "s")

Value = TypeVar("Value")


class Trait(Flag):
    """Constructions and inner codes list their traits, and an option names the one it needs."""

    NONE = 0
    PERMUTATIONS = auto()
    SHARED_LEVELS = auto()
    FREE_ALPHABET = auto()
    FREE_INNER_CODE = auto()
    FREE_T = auto()
    ITERATIVE = auto()


class Scope(Enum):
    """What an option changes: the cells and their decoding, or only some of the hardware."""

    CODE = auto()
    CORES = auto()
    READER = auto()


OPTIONS: dict[str, "Option[Any]"] = {}


@dataclass(eq=False)
class Option(Generic[Value]):
    """A field of `Options`. It reads as its default until it is given a value other than None."""

    default: Value
    help: str
    limits: tuple[int, int] | None = None
    """Only an option that is a whole number has these, its least and its greatest value."""
    _: KW_ONLY
    parse: Callable[[Any], Any] = lambda value: value
    """This refuses a value of the wrong form, and returns any other as the code keeps it."""
    needs: Trait = Trait.NONE
    scope: Scope = Scope.CODE

    def __set_name__(self, owner: type, key: str) -> None:
        self.key = key
        OPTIONS[key] = self

    @overload
    def __get__(self, options: None, owner: type) -> Self: ...
    @overload
    def __get__(self, options: object, owner: type) -> Value: ...
    def __get__(self, options: object, owner: type) -> Self | Value:
        return self if options is None else vars(options).get(self.key, self.default)

    def __set__(self, options: object, value: Value | None) -> None:
        if value is None or value is self:  # A dataclass passes the field itself as its default.
            return
        if self.limits and (not isinstance(value, Integral) or isinstance(value, bool)):
            raise OptionError(f"{flag(self.key)} must be a whole number, not {value!r}")
        vars(options)[self.key] = (int if self.limits else self.parse)(value)  # type: ignore

    @property
    def most(self) -> int:
        assert self.limits
        return self.limits[1]


def _base(given: object) -> object:
    if not isinstance(given, str):
        check_members(given)
    return given


def _one_of(key: str, words: tuple[str, ...]) -> Callable[[object], object]:
    def parse(given: object) -> object:
        if given not in words:
            raise OptionError(f"unknown --{key} {given!r}; {suggest(str(given).lower(), words)}")
        return given

    return parse


def _tkeep(given: object) -> bool:
    if not isinstance(given, bool):
        raise OptionError(f"--tkeep must be true or false, not {given!r}")
    return given


def _timescale(given: object) -> str:
    """Return the unit and the precision as Verilog's directive takes them, without spaces."""
    times = [f"{count}{unit}" for unit in TIME_UNITS for count in (1, 10, 100)]
    unit, _, precision = str(given).replace(" ", "").partition("/")
    if unit not in times or precision not in times:
        raise OptionError(
            f"--timescale must be a unit and a precision, such as 1ns/1ps, not {given!r}; "
            f"each is 1, 10 or 100 of {', '.join(reversed(TIME_UNITS))}"
        )
    if times.index(precision) > times.index(unit):
        raise OptionError(f"--timescale {unit}/{precision} has a precision coarser than its unit")
    return f"{unit}/{precision}"


def _identifier(name: object) -> str:
    if not isinstance(name, str) or not re.fullmatch(r"[A-Za-z_][A-Za-z0-9_]*", name):
        raise OptionError(
            f"--name {name!r} is no Verilog identifier: "
            "use letters, digits and underscores, and no digit first"
        )
    if len(name) > MAX_NAME_LENGTH:
        raise OptionError(f"--name has {len(name)} characters; the limit is {MAX_NAME_LENGTH}")
    return name


@dataclass(eq=False, kw_only=True)
class ReaderOption(Option[Value]):
    needs: Trait = Trait.SHARED_LEVELS
    scope: Scope = Scope.READER


@dataclass(frozen=True)
class Options:
    """The options of every command. A default of None stands for one that depends on the code."""

    construction: Option[str] = Option("gray", "how a codeword is laid into cells")
    _: KW_ONLY
    cells: Option[int] = Option(62, "cells in a group", (2, MAX_CELLS), needs=Trait.PERMUTATIONS)
    t: Option[int] = Option(
        4, "symbol errors that the inner code corrects", (1, 128), needs=Trait.FREE_T
    )
    alphabet: Option[int] = Option(
        16, "symbols of the inner code", (2, 256), needs=Trait.FREE_ALPHABET
    )
    levels: Option[int] = Option(8, "levels of a cell", (2, 16), needs=Trait.SHARED_LEVELS)
    base: Option[str | InnerCode] = Option(
        "bch", "the inner code", parse=_base, needs=Trait.FREE_INNER_CODE
    )
    iterations: Option[int] = Option(
        12,
        "the most that an iterative decoder runs in each attempt",
        (1, 64),
        needs=Trait.ITERATIVE,
    )
    llr_table: Option[str | None] = Option(
        None,
        "the magnitude of the LLR at each reliability from 0 to 9, in the decoder's first attempt; "
        f"{llr_table_text(LLR_TABLE)} unless given",
        parse=llr_table_text,
        needs=Trait.ITERATIVE,
    )
    data_bytes: Option[int | None] = Option(
        None, "the size of a sector, for which a block gets enough cells", (1, MAX_INNER_BITS // 8)
    )
    crc: Option[int] = Option(0, "check bits that catch miscorrections: 0, 16 or 32", (0, 32))
    charge_bits: Option[int | None] = Option(
        None, "width of a charge; 8 unless the levels need more", (1, 32)
    )
    lanes: Option[int] = Option(1, "cells a clock", (1, 128), scope=Scope.CORES)
    data_width: Option[int | None] = Option(
        None,
        "message bits a beat; unless given, the narrowest power of two that keeps up",
        (8, 1024),
        scope=Scope.CORES,
    )
    framing: Option[str] = Option(
        "count",
        "what ends a block: count, its length; or tlast, the end of its packet",
        parse=_one_of("framing", FRAMINGS),
        scope=Scope.CORES,
    )
    emit: Option[str] = Option(
        "levels",
        "what the encoder core gives: levels, each cell's; or order, each group's cells from the "
        "lowest level up",
        parse=_one_of("emit", EMITS),
        needs=Trait.PERMUTATIONS,
        scope=Scope.CORES,
    )
    tkeep: Option[bool] = Option(
        False, "give every stream a tkeep", parse=_tkeep, scope=Scope.CORES
    )
    timescale: Option[str | None] = Option(
        None,
        "such as 1ns/1ps, for a design whose other Verilog files have one",
        parse=_timescale,
        scope=Scope.CORES,
    )
    page_map: Option[str | None] = ReaderOption(
        None,
        "a NAND chip's Gray map, which adds the cores that write and read its pages: 1, 1-2, "
        "1-2-4, 2-3-2, or each level's page bits from the erased level up",
        parse=page_map_text,
    )
    rounds: Option[int | None] = ReaderOption(
        None, "the most rounds of page reads in one read of NAND; 6 unless given", (1, 16)
    )
    senses: Option[int | None] = ReaderOption(
        None, "the most comparator reads for each cut between levels; adds the reader", (1, 16)
    )
    sense_lanes: Option[int | None] = ReaderOption(
        None, "cells a clock on the memory's side of a reader, or of the NAND cores", (8, 128)
    )
    page_blocks: Option[int | None] = ReaderOption(
        None, "blocks that are read together; 1 unless given", (1, 64)
    )
    sense_step: Option[int | None] = ReaderOption(
        None, "the first move of the reader's search; 12 for 8-bit charges unless given", (1, 4095)
    )
    sense_spread: Option[int | None] = ReaderOption(
        None, "how far beside a cut the reader puts the spare senses of a soft code", (1, 4095)
    )
    name: Option[str] = Option(
        "rm", "prefix of modules and files", parse=_identifier, scope=Scope.CORES
    )

    @classmethod
    def from_mapping(cls, settings: Mapping[str, Any]) -> Self:
        for key in settings:
            require_known(key, "unknown option")
        return cls(**settings)

    @property
    def given(self) -> dict[str, Any]:
        """These are the options that were set, even if it was to their defaults."""
        return dict(vars(self))

    def changed(self, **changes: Any) -> Self:
        """Unlike `dataclasses.replace`, this does not count the defaults as given."""
        return type(self)(**self.given | changes)

    def check_limits(self, keys: Iterable[str]) -> None:
        self.require("crc", [0, *POLYNOMIALS], "0, 16 or 32")
        for key in keys:
            value, limits = getattr(self, key), OPTIONS[key].limits
            if limits and value is not None and not limits[0] <= value <= limits[1]:
                low, high = limits
                # Too few cells may be far too few. Other limits are found from the range's end.
                allowed = range(low, high + 1) if key == "cells" and value < low else limits
                self.require(key, allowed, f"from {low} to {high}")
        if self.data_width is not None:
            self.require("data_width", range(8, 1025, 8), "a multiple of 8")

    def require(self, key: str, allowed: Iterable[int], rule: str) -> None:
        """Refuse an option that is not allowed, naming the nearest value that gives a code."""
        value, allowed = getattr(self, key), list(allowed)
        if value not in allowed:
            allowed.sort(key=lambda candidate: abs(candidate - value))
            raise Refusal(key, f"{flag(key)} must be {rule}, not {value}", allowed)


def options_in(scope: Scope) -> list[str]:
    return [key for key, option in OPTIONS.items() if option.scope is scope]


def require_known(key: str, complaint: str) -> None:
    if key not in OPTIONS:
        raise OptionError(f"{complaint} {key!r}; {suggest(key, OPTIONS)}")
