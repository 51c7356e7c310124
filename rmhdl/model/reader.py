"""The reader's golden model finds a word line's charges, from a memory that can only compare."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from numbers import Integral
from typing import NamedTuple

from ..errors import InputError, require_list
from .code import Code
from .reader_settings import reader_settings

FRACTION_BITS = 2
"""A threshold is kept in quarters, so that the noise of one read does not move it."""
WHOLE = 1 << FRACTION_BITS
ERASED_CHARGE, LEAST_CHARGE = 0, 1
PROBE = 0
"""This stands in place of a cut, for the sense that asks whether the word line is erased."""

Memory = Callable[..., Sequence[int]]
"""Given a threshold, and perhaps its cut, a memory tells whether each cell is at or above it."""


@dataclass(frozen=True)
class ReadRequest:
    """A request says where the reader's search starts."""

    thresholds: Sequence[int]
    """The search starts from these, one for each cut from the lowest."""
    tracked: bool = False
    """The search starts where the last read ended instead, if there was one."""
    close: bool = False
    """The thresholds are as good as tracked ones, so the search takes the same small steps."""
    erased_below: int = 0
    """A word line is erased if under a quarter of its cells reach this. 0 turns the check off."""


class Sense(NamedTuple):
    cut: int
    threshold: int


@dataclass(frozen=True)
class ReadReport:
    senses: tuple[Sense, ...]
    thresholds: tuple[int, ...]
    """Each cut's search ended at these. They are zeros if the word line is erased or stuck."""
    erased: bool = False
    stuck: bool = False
    """Every sense gave all of the counted cells the same bit."""
    unsettled: bool = False
    """A cut's search ended far from its count."""

    @property
    def flat_charge(self) -> int | None:
        """Every cell of an erased or stuck word line has this charge."""
        return ERASED_CHARGE if self.erased else LEAST_CHARGE if self.stuck else None

    def status(self, framing: bool = False) -> int:
        """Return the reader core's `m_axis_report_tuser`."""
        flags = self.stuck | self.erased << 1 | framing << 2 | self.unsettled << 3
        return flags | len(self.senses) << 4


class _Erased(Exception):
    """This ends a search at once."""


class ReaderModel:
    """The model reads word lines as the core does, and remembers where the last read ended."""

    def __init__(self, code: Code) -> None:
        self.settings = reader_settings(code)
        self._steps = {close: self.settings.steps(close) for close in (False, True)}
        self._kept: list[int] | None = None

    def reset(self) -> None:
        self._kept = None

    def read(
        self, memory: Memory, request: ReadRequest, *, with_cut: bool = False
    ) -> tuple[list[int], ReadReport]:
        """Return the charges of the word line's blocks, one after the other, and the report.

        The memory is called as `memory(threshold)`, or `with_cut` as `memory(threshold, cut)`.
        A cell's charge is one more than the senses that it reached, which keeps the cells' order.
        """
        settings, layout = self.settings, self.settings.code.layout
        charges = [LEAST_CHARGE] * settings.line_cells
        bodies = range(layout.header, settings.line_cells, layout.cells)

        def count(cut: int, threshold: int) -> int:
            sensed = memory(threshold, cut) if with_cut else memory(threshold)
            bits = [int(bool(bit)) for bit in sensed]
            if len(bits) != len(charges):
                raise InputError(f"a sense has {len(charges)} bits, not {len(bits)}")
            charges[:] = [charge + bit for charge, bit in zip(charges, bits)]
            return sum(sum(bits[start : start + layout.body]) for start in bodies)

        report = self._search(count, request)
        flat = report.flat_charge
        return charges if flat is None else [flat] * len(charges), report

    def search(self, count: Callable[[int], int], request: ReadRequest) -> ReadReport:
        """Choose a read's senses. `count` tells how many of the bodies' cells reach a threshold."""
        return self._search(lambda _, threshold: count(threshold), request)

    def _search(self, count: Callable[[int, int], int], request: ReadRequest) -> ReadReport:
        self._check(request)
        settings = self.settings
        senses: list[Sense] = []
        counts: list[int] = []

        def sense(cut: int, threshold: int) -> int:
            senses.append(Sense(cut, threshold))
            counts.append(reached := count(cut, threshold))
            if 4 * reached < settings.counted_cells:
                if cut == PROBE:
                    raise _Erased
                if len(senses) == 1 and request.erased_below:
                    sense(PROBE, int(request.erased_below))
            return reached

        kept = self._kept if request.tracked else None
        starts = kept or [WHOLE * int(threshold) + WHOLE // 2 for threshold in request.thresholds]
        steps = self._steps[bool(kept or request.close)]
        nothing = (0,) * len(starts)
        try:
            ends = [self._find(sense, *cut, steps) for cut in zip(settings.cuts, starts)]
        except _Erased:
            return ReadReport(tuple(senses), nothing, erased=True)
        report = ReadReport(tuple(senses), nothing)
        if set(counts) <= {0, settings.counted_cells}:
            return replace(report, stuck=True)
        self._kept = [position for position, _ in ends]
        return replace(
            report,
            thresholds=tuple(position // WHOLE for position in self._kept),
            unsettled=not all(settled for _, settled in ends),
        )

    def _find(
        self, sense: Callable[[int, int], int], cut: int, position: int, steps: Sequence[int]
    ) -> tuple[int, bool]:
        """Return where one cut's search ends, in quarters, and whether it settled."""
        settings = self.settings
        due = settings.counted_cells - cut * settings.share
        excess = sense(cut, position // WHOLE) - due
        spare = settings.senses - 1
        for step in steps:
            if not excess:
                break
            position = self._moved(position, WHOLE * step, up=excess > 0)
            excess = sense(cut, position // WHOLE) - due
            spare -= 1
        for side in range(spare if settings.soft else 0):
            distance = WHOLE * settings.sense_spread * (side // 2 + 1)
            sense(cut, self._moved(position, distance, up=side % 2 == 0) // WHOLE)

        near, settled = (abs(excess) <= margin for margin in settings.margins)
        stride = WHOLE if settled else WHOLE * settings.sense_spread
        nudge = 0 if not excess else 1 if near else stride
        return self._moved(position, nudge, up=excess > 0), settled

    def _moved(self, position: int, distance: int, up: bool) -> int:
        highest = WHOLE * (self.settings.top + 1) - 1
        return min(position + distance, highest) if up else max(position - distance, 0)

    def _check(self, request: ReadRequest) -> None:
        cuts, top = len(self.settings.cuts), self.settings.top
        require_list(request.thresholds, "thresholds must be a list of whole numbers")
        if len(request.thresholds) != cuts:
            raise InputError(f"a request has {cuts} thresholds, not {len(request.thresholds)}")
        for value in (*request.thresholds, request.erased_below):
            if not isinstance(value, Integral) or not 0 <= int(value) <= top:
                raise InputError(f"a threshold is a whole number from 0 to {top}, not {value!r}")
