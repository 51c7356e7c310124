"""This is the plan of the balanced code."""

from ..model.constructions.balanced import BalancedCode
from ..model.symbols import ceil_div, to_symbols
from .depths import (
    RAM_LATENCY,
    REPLAY_LATENCY,
    SEQUENCER_LATENCY,
    TOTAL_LATENCY,
    compare_latency,
    first_to_last,
    popcount_latency,
    tree_depth,
)
from .gearing import CURSOR_LATENCY, Gearing
from .inner import inner_plan
from .logic import Logic
from .plan import Plan

# Each term is a layer of registers, named for the logic before it, in the stage noted beside it.
FILL_LATENCY = 1  # labeller
MARK_LATENCY = 1  # disparity counter
STEP_LATENCY, GONE_LATENCY, STOP_LATENCY, INVERT_LATENCY = 1, 1, 1, 1  # balancer
QUEUE_LATENCY, HEADER_LATENCY, JOIN_LATENCY = 1, 1, 1  # framer
UNGRAY_LATENCY, STATUS_LATENCY = 1, 1  # paths
MATCH_LATENCY, LEAD_LATENCY, ADDRESS_LATENCY, ADD_LATENCY = 1, 1, 1, 1  # histogram
RANK_LATENCY, SIDE_LATENCY, BRACKET_LATENCY, MIDPOINT_LATENCY = 2, 1, 1, 1  # cutter
LABEL_LATENCY = 1  # slicer
PLACE_LATENCY, PREFIX_LATENCY, RESTORE_LATENCY, MASK_LATENCY = 1, 2, 1, 1  # restorer
EXCESS_LATENCY, FLAW_LATENCY = 1, 1  # restorer's check
NEAREST_LATENCY, CUT_LATENCY, OFFSET_LATENCY, DISTANCE_LATENCY = 1, 1, 1, 1  # reliability table
REACH_LATENCY, GRADE_LATENCY, PORT_LATENCY, PLANE_LATENCY = 1, 1, 1, 1  # reliability table
GRADING_LATENCY = DISTANCE_LATENCY + REACH_LATENCY + GRADE_LATENCY
RELIABILITY_LATENCY = PORT_LATENCY + RAM_LATENCY + PLANE_LATENCY
RESTORER_LATENCY = PLACE_LATENCY + PREFIX_LATENCY + RESTORE_LATENCY + MASK_LATENCY
SPREAD_LANES = 16
"""From this many lanes, they lie so far apart that what joins them needs a further cycle."""
BINS_PER_ROW = (1, 2, 4)


class BalancedPlan(Plan):
    """A word of the inner code is a beat of cells. Each core passes over a block several times,
    and every pass has its own stage and buffer, so all of them run at once on successive blocks."""

    def __init__(self, code: BalancedCode) -> None:
        super().__init__(code)
        self.layout = layout = code.layout
        self.share = code.share
        self.planes = code.level_bits
        self.width = width = self.lanes * self.planes
        self.header_beats = ceil_div(layout.header, self.lanes)
        self.body_beats = ceil_div(layout.body, self.lanes)
        """The body alone takes this many beats, from lane 0 on, with zeros in spare lanes."""
        self.body_start, self.body_lane = divmod(layout.header, self.lanes)
        """The body starts in this beat and this lane of a block."""
        self.body_ends_block = layout.tail + self.spare_lanes < self.lanes
        """This is true if the body reaches into the block's last beat."""
        self.message_words = ceil_div(code.payload_bits, width)
        self.beats_per_word = ceil_div(width, self.data_width)
        self.bus_gearing = Gearing(
            [width],
            self.beats_per_word * self.data_width,
            self.message_words * width,
            code.payload_bits,
        )
        self.lane_depth = tree_depth(self.lanes, 2)
        self.spread = int(self.lanes >= SPREAD_LANES)
        self.counting_latency = max(popcount_latency(self.lanes), self.lane_depth + STEP_LATENCY)
        self.disparity_latency = MARK_LATENCY + self.counting_latency + TOTAL_LATENCY

        self.soft = code.inner.soft
        self.exact_cuts = code.t is None
        """Without a t, even a cut with no cells on one side must be the model's."""
        self.count_latency = RAM_LATENCY + self.spread
        self.update_cycles = ADDRESS_LATENCY + self.count_latency + ADD_LATENCY
        """This long after a count in RAM is asked for, its new value can be asked for."""
        # A scan waits for a bank's last update, and its next update for the scan. A first or last
        # beat with none of the body in it gives the histogram a cycle's start.
        self.scan_overhead = 2 * self.count_latency + (not self.body_start) + self.body_ends_block
        self.bins_per_row = self._bins_per_row()
        self.rows = (1 << code.charge_bits) // self.bins_per_row
        self.scan_period = self.rows + self.scan_overhead
        self.pass_period = max(self.scan_period, self.header_beats + self.body_beats)
        self.own_stage, self.own_period = "histogram", self.pass_period
        """The decoder's passes need this many cycles a block, apart from the inner code's."""
        protected = (layout.header + layout.body) * self.planes
        self.inner = inner_plan(
            code.inner, width, protected, max(self.port_period, self.pass_period), self.soft
        )
        self._time_writing()
        self._time_reading()

    def _bins_per_row(self) -> int:
        """Find the fewest counts a cycle with which the histogram's scan keeps up, or the most."""
        bins = 1 << self.code.charge_bits
        choices = [count for count in BINS_PER_ROW if count < bins]
        quick = (
            count for count in choices if bins // count + self.scan_overhead <= self.port_period
        )
        return next(quick, choices[-1])

    def _time_writing(self) -> None:
        """Each latency is from a stage's last input beat to its first output beat."""
        self.first_read_latency = SEQUENCER_LATENCY + CURSOR_LATENCY
        unpacking = self.bus_gearing.unpack_latency(RAM_LATENCY)
        self.labeller_latency = SEQUENCER_LATENCY + unpacking + FILL_LATENCY
        # The replay starts so that its first beat's steps are summed just as the count ends.
        self.balancer_wait = self.disparity_latency - REPLAY_LATENCY - self.lane_depth
        summing = STEP_LATENCY + self.lane_depth
        self.prefix_latency = summing + GONE_LATENCY + self.spread + STOP_LATENCY
        replayed = self.balancer_wait + REPLAY_LATENCY
        self.balancer_latency = replayed + self.prefix_latency + INVERT_LATENCY
        self.plane_cycles = self.balancer_latency + first_to_last(self.body_beats)
        self.framer_latency = self.counting_latency + QUEUE_LATENCY + HEADER_LATENCY + JOIN_LATENCY

    def _time_reading(self) -> None:
        self.lag_latency = self.rows + RAM_LATENCY
        self.merge_latency = MATCH_LATENCY + LEAD_LATENCY + popcount_latency(self.update_cycles)
        self.scan_wait = (
            self.merge_latency + first_to_last(self.update_cycles) + self.body_ends_block
        )
        """A block's counts can be scanned this long after its last charges."""
        self.histogram_latency = self.scan_wait + self.update_cycles + self.lane_depth
        ranking = tree_depth(self.bins_per_row, 2) + RANK_LATENCY
        finding = ranking + SIDE_LATENCY + BRACKET_LATENCY + MIDPOINT_LATENCY
        placing = NEAREST_LATENCY + CUT_LATENCY + OFFSET_LATENCY
        self.entry_latency = ranking + placing + GRADING_LATENCY
        """A charge's entry in the table of reliabilities is known this long after its count."""
        self.cutter_wait = self.entry_latency + PORT_LATENCY - finding if self.soft else 0
        """The cutter waits, so that the cuts and the table of reliabilities change together."""
        self.cutter_latency = self.cutter_wait + finding
        slicing = compare_latency(self.code.charge_bits) + LABEL_LATENCY
        self.slicer_latency = max(slicing, RELIABILITY_LATENCY) if self.soft else slicing
        self.cuts_latency = (
            self.lag_latency
            + self.histogram_latency
            + first_to_last(self.rows)
            + self.cutter_latency
        )
        """The cuts come this long after the last charges. The rest count from the last word."""
        first_body = self.inner.first_word_latency + self.header_beats
        last_word = first_body + first_to_last(self.message_words)
        self.packed_latency = last_word + RESTORER_LATENCY + self.bus_gearing.pack_latency
        self.flaw_latency = PLACE_LATENCY + self.disparity_latency + EXCESS_LATENCY + FLAW_LATENCY
        flawed = first_body + first_to_last(self.body_beats) + self.flaw_latency
        self.status_latency = max(flawed, self.inner.status_latency) + STATUS_LATENCY

    def message_masks(self) -> list[int]:
        """Mark the message's bits in each beat of the body."""
        return self.inner.masks(0, self.code.payload_bits)[: self.body_beats]

    def body_lanes(self) -> list[int]:
        """Mark the body's lanes in each beat of a block."""
        cells = (1 << self.layout.body) - 1 << self.layout.header
        return to_symbols(cells, 1 << self.lanes, self.cell_beats)

    @property
    def write_latency(self) -> int:
        balanced = (
            self.labeller_latency + first_to_last(self.body_beats) + self.planes * self.plane_cycles
        )
        return balanced + self.framer_latency + self.inner.encoder_latency + UNGRAY_LATENCY

    @property
    def front_latency(self) -> int:
        return self.cuts_latency + first_to_last(self.cell_beats) + self.slicer_latency

    @property
    def read_latency(self) -> int:
        return self.front_latency + max(self.packed_latency, self.status_latency)

    def write_logic(self) -> Logic:
        yield from self.bus_gearing.logic()
        yield "balancer", (self.code.levels + self.planes) * 9 * self.layout.index_bits
        yield "balancer's lanes", 6 * self.lanes * (self.code.levels + self.planes)
        yield from self.inner.encoder_logic()

    def read_logic(self) -> Logic:
        yield from self.bus_gearing.logic()
        levels, index_bits = self.code.levels, self.layout.index_bits
        yield "cuts", 400 + 6 * levels * (index_bits + self.code.charge_bits)
        counts = self.bins_per_row * index_bits
        yield "histogram", self.lanes * (90 + 4 * counts + levels * self.code.charge_bits)
        if self.soft:
            yield "reliabilities", 400 + 30 * self.lanes
        yield from self.inner.decoder_logic()
