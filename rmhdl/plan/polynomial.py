"""This is the plan of Construction I."""

from ..model.constructions.polynomial import PolynomialCode
from ..model.symbols import ceil_div
from .depths import RAM_LATENCY
from .inner import inner_plan
from .logic import Logic, memory_logic
from .plan import Plan

COLLECT_LATENCY = 1
TABULATE_LATENCY = 4
ACCUMULATE_LATENCY = 1
DIFFERENCE_LATENCY = 2
INTERPOLATE_LATENCY = 1
CHECK_LATENCY = 1
SLOPE_LATENCY = GAP_LATENCY = 1


class PolynomialPlan(Plan):
    """Both paths invert a permutation, by filling a RAM and then reading it. That takes two cycles
    a cell, and every other stage is sized to fit the same period."""

    def __init__(self, code: PolynomialCode) -> None:
        super().__init__(code)
        self.field = code.field
        self.cells = cells = code.cells
        self.period = 2 * cells
        self.own_stage, self.own_period = "inverter", self.period
        self.terms = ceil_div(code.payload_bits, code.field.bits)
        """This many coefficients after a_0 hold message bits. Any further ones are zero."""
        self.beats_per_word = self.payload_beats
        self.inner = inner_plan(code.inner, self.field.bits, cells * self.field.bits, 2 * cells)

        # The search for a_0 wipes and scans a bit for each element, and must end within a period.
        self.marks_per_row = 4 if cells > 7 else 8
        self.mark_rows = (cells + 1) // self.marks_per_row
        wiping, marking = self.mark_rows, cells + SLOPE_LATENCY
        self.a0_latency = wiping + marking + self.mark_rows + RAM_LATENCY + GAP_LATENCY
        self.replay_latency = cells + RAM_LATENCY
        """A stage that stores a whole block, and then reads it out, takes this long."""
        self.inverts, self.orders = not self.orders, False
        """The encoder's path finds the order first, and inverts it only if levels are wanted."""
        self.closes_gaps = not self.ranks.levels_by_tree
        """The leveler's chain takes no gaps in a block. Its tree stores the block anyway."""

    @property
    def write_period(self) -> int:
        return self.period

    @property
    def write_latency(self) -> int:
        inverting = self.replay_latency if self.inverts else 0
        return COLLECT_LATENCY + self.a0_latency + TABULATE_LATENCY + inverting

    @property
    def read_latency(self) -> int:
        ranking = self.ranks.ranker_latency + self.ranks.leveler_latency
        sorting = ranking + (1 + self.closes_gaps) * self.replay_latency
        correcting = ACCUMULATE_LATENCY + self.inner.last_word_latency + DIFFERENCE_LATENCY
        return sorting + correcting + INTERPOLATE_LATENCY + self.a0_latency + CHECK_LATENCY

    def write_logic(self) -> Logic:
        yield "polynomial", 3 * self.terms * self.field.bits
        yield from memory_logic(2 * self.cells, self.field.bits, copies=2)

    def read_logic(self) -> Logic:
        yield from self.ranks.ranker_logic()
        yield from self.ranks.leveler_logic()
        yield from self.write_logic()  # The decoder finds the polynomial again, to check it.
        yield from self.inner.decoder_logic()
