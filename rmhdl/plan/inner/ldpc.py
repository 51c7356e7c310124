"""This plan gives the sizes and timing of the LDPC encoder and decoder."""

from bisect import bisect_right
from math import log2

from ...model.code import COUNT_BITS
from ...model.inner.ldpc.circulants import BANDS
from ...model.inner.ldpc.code import Ldpc
from ...model.symbols import ceil_div
from ..depths import RAM_LATENCY, TOTAL_LATENCY, first_to_last, popcount_latency, shift_latency
from ..gearing import CURSOR_LATENCY, Gearing
from ..handshakes import Iterating
from ..logic import Logic
from .interface import InnerPlan
from .ldpc_schedule import schedule

NARROWEST = 8
CHECKS_PER_BIT = 4
"""With this many checks at once for each bit of a word, an iteration is as quick as the input."""
LONE_ENGINE_CHECKS = 64
"""More checks than this are shared by two engines, whose wires are shorter than one's would be."""
RING_STEP = 64
"""A ring's depth is a multiple of this, since a shallower ring would be built from LUTs."""

# Every part uses these latencies.
PAGED_LATENCY = 2
"""A long table is looked up in pages, and then one of the pages is chosen."""
SUM_LATENCY = 1
MASK_LATENCY = 1
WIRE_LATENCY = 1
"""A wide RAM is many blocks, all over the chip, so its signals get a cycle for the wires."""
FAR_RAM_LATENCY = RAM_LATENCY + WIRE_LATENCY
ADDRESS_LATENCY = PAGED_LATENCY + SUM_LATENCY
"""A place in the matrix gives its address and its rotation after this many cycles."""

# The encoder finds the sum that a share belongs to, and makes the term that it adds to that sum.
# Then it joins the parity's words to the message's, and its first bits to the message's last word.
HIT_LATENCY = 1
TERM_LATENCY = 1
JOIN_LATENCY = 1
SEAM_LATENCY = 1

# These are the steps of the cycle diagram in hdl/inner/ldpc/check_nodes.py.
SATURATE_LATENCY = 1
QUANTIZE_LATENCY = 1
MINIMA_LATENCY = 1
MATCH_LATENCY = 1
PICK_LATENCY = 1
EXPAND_LATENCY = 1
REPLY_LATENCY = MATCH_LATENCY + PICK_LATENCY + EXPAND_LATENCY + SUM_LATENCY
"""A check's held minima give an updated posterior after this many cycles."""
RECALL_LATENCY = WIRE_LATENCY + FAR_RAM_LATENCY + EXPAND_LATENCY
"""A step's old messages are ready to be subtracted after this many cycles."""
SIGN_LATENCY = REPLY_LATENCY + WIRE_LATENCY
"""A check's held minima give the codeword check a posterior's sign after this many cycles."""

# The codeword check tests parts of a word, flags the word, tests a band's flags, and decides.
WORD_TEST_LATENCY = 1
FLAG_LATENCY = 1
BAND_TEST_LATENCY = 1
VERDICT_LATENCY = 1
STOP_LATENCY = VERDICT_LATENCY + WIRE_LATENCY
"""A verdict to stop has a cycle of its own to reach every part of the engine."""

# The buffers pack their items, count whole blocks and start on them, look for flaws, and report.
ITEM_LATENCY = 1
START_LATENCY = 2
FLAW_LATENCY = 1
REPORT_LATENCY = 1


def _power_of_two(least: int) -> int:
    return max(NARROWEST, 1 << (least - 1).bit_length())


class Gathering:
    """A block of `total` bits comes in chunks, and leaves in words of a power of two. The last word
    ends with the last bit, so the first has `lead` bits that mean nothing."""

    def __init__(self, chunk: int, total: int) -> None:
        self.chunk, self.width = chunk, _power_of_two(chunk)
        self.gearing = Gearing([chunk], self.width, total, total)
        self.words = self.gearing.words
        self.lead = -total % self.width
        self.offsets = chunk // self.gearing.unit
        self.latency = CURSOR_LATENCY + shift_latency(self.offsets)


class LdpcPlan(InnerPlan):
    """Each of the decoder's `engines` works on `parallel` checks at once, and so takes a row of
    circulants in `folds` layers."""

    code: Ldpc

    def __init__(
        self,
        code: Ldpc,
        width: int,
        message_bits: int,
        budget: int,
        soft: bool = False,
        parallel: int | None = None,
        engines: int | None = None,
    ) -> None:
        super().__init__(code, width, message_bits, budget, soft)
        self.matrix = matrix = code.matrix
        self.count_bits = COUNT_BITS
        checks = min(matrix.size, _power_of_two(CHECKS_PER_BIT * width))
        self.engines = engines or (1 if checks <= LONE_ENGINE_CHECKS else 2)
        self.parallel = parallel or checks // self.engines
        self.folds = matrix.size // self.parallel
        self._plan_encoder()
        self._plan_input()
        self._plan_engine()
        self._plan_messages()
        self.iterating = self._time_passes()
        self._plan_output(self.iterating)

    def _plan_encoder(self) -> None:
        self.message_gathering = Gathering(self.width, self.data_bits)
        self.encoder_parallel = min(self.matrix.size, self.message_gathering.width)
        sharing = ADDRESS_LATENCY + shift_latency(self.encoder_parallel) + HIT_LATENCY
        self.sum_latency = MASK_LATENCY + self.message_gathering.latency + sharing + TERM_LATENCY
        """A word of the message is added to the parity after this many cycles."""
        self.encoder_latency = self.sum_latency + JOIN_LATENCY + SEAM_LATENCY

    def _plan_input(self) -> None:
        """In the decoder's buffers a block is `lines` lines, and ends with the last of them."""
        size = self.matrix.size
        self.gathering = Gathering(self.width, self.codeword_bits)
        self.line = max(self.parallel, self.gathering.width)
        self.lines = ceil_div(len(self.matrix.columns) * size, self.line)
        self.lead = self.lines * self.line - self.codeword_bits
        """This many bits come before the word: any spare columns, and then the shortened bits."""
        self.spare_columns = self.lead // size
        self.columns = self.spare_columns + len(self.matrix.columns)
        self.arrival_latency = ITEM_LATENCY + self.gathering.latency + SUM_LATENCY
        self.select_latency = int(self.line > self.parallel)
        """A line that is wider than an engine takes a cycle to give up one word."""
        self.load_latency = SUM_LATENCY + RAM_LATENCY + self.select_latency + WIRE_LATENCY

    def _plan_engine(self) -> None:
        self.rotation_latency = shift_latency(self.parallel)
        self.fetch_latency = self.load_latency + WIRE_LATENCY + self.rotation_latency
        """A step's posteriors reach the check nodes after this many cycles."""
        finding = SATURATE_LATENCY + QUANTIZE_LATENCY + MINIMA_LATENCY
        arithmetic = SUM_LATENCY + finding + REPLY_LATENCY
        self.read_to_write = FAR_RAM_LATENCY + WIRE_LATENCY + self.rotation_latency + arithmetic
        """A posterior is out of its RAM for a layer and this many cycles."""
        self.passes = schedule(self.matrix, self.folds, self.read_to_write + 1)
        self.layers = [layer for band in self.passes for layer in band]
        self.layer_cycles = len(self.layers[0])
        self.wait_latency = self.layer_cycles + finding
        self.update_latency = self.layer_cycles + arithmetic

        testing = SUM_LATENCY + WORD_TEST_LATENCY + FLAG_LATENCY + BAND_TEST_LATENCY
        self.decision_latency = self.rotation_latency + testing + STOP_LATENCY
        updating = ADDRESS_LATENCY + self.fetch_latency + self.update_latency
        self.verdict_latency = updating + WIRE_LATENCY + self.decision_latency
        """An engine stops this many cycles after the last slot of a block's last pass."""
        self.tally_latency = MASK_LATENCY + popcount_latency(self.parallel) + TOTAL_LATENCY

    def _time_passes(self) -> Iterating:
        pass_cycles = tuple(len(band) * self.folds * self.layer_cycles for band in self.passes)
        overhead = self.verdict_latency + START_LATENCY - 1  # The last slot is part of its pass.
        done = self.arrival_latency + pass_cycles[0] + overhead + self.tally_latency
        return Iterating(
            pass_cycles, self.code.most_passes, overhead, self.engines, done + START_LATENCY
        )

    def _plan_messages(self) -> None:
        """The queue of messages holds those of an iteration, less those that are on their way."""
        steps = [visit for layer in self.layers for visit in layer * self.folds]
        cycles = [at for at, visit in enumerate(steps * 2) if visit and visit.joins]
        self.edges = len(cycles) // 2
        """This many steps of an iteration send messages."""
        recalling = RECALL_LATENCY - WIRE_LATENCY
        sending = SUM_LATENCY + self.wait_latency + MATCH_LATENCY + PICK_LATENCY + WIRE_LATENCY
        held = (
            bisect_right(cycles, cycle - recalling - sending) - recalled
            for recalled, cycle in enumerate(cycles[self.edges :])
        )
        self.message_depth = ceil_div(max(held), RING_STEP) * RING_STEP

    def _plan_output(self, iterating: Iterating) -> None:
        skipped_words, self.skew = divmod(self.lead, self.width)
        self.first_read = skipped_words + (self.skew > 0)
        """This read completes the first word of the message."""
        checked = ceil_div(self.lead + self.data_bits, self.width)
        self.reads = max(checked, self.first_read + self.message_words)
        bits = self.reads * self.width
        self.line_gearing = Gearing([self.width], self.line, bits, bits)
        self.period = max(self.budget, self.words, self.reads, iterating.period(passes=0))
        self.merge_latency = int(self.engines > 1)
        """Choosing among several engines' lines takes a cycle."""
        self.line_latency = SUM_LATENCY + RAM_LATENCY + self.merge_latency
        self.read_latency = self.line_gearing.unpack_latency(self.line_latency)
        masked = iterating.release_latency + self.read_latency + MASK_LATENCY
        self.first_word_latency = masked + self.first_read
        self.status_latency = masked + first_to_last(self.reads) + FLAW_LATENCY + REPORT_LATENCY

    def read_masks(self, start: int, stop: int) -> list[int]:
        """Return which bits of each read are a buffer's bits `start` to `stop` - 1."""
        span, word = (1 << stop) - (1 << start), (1 << self.width) - 1
        return [span >> read * self.width & word for read in range(self.reads)]

    def encoder_logic(self) -> Logic:
        rotators = BANDS * self.encoder_parallel * log2(self.encoder_parallel)
        yield "LDPC encoder", 300 + 1.5 * (self.codeword_bits - self.data_bits) + rotators

    def decoder_logic(self) -> Logic:
        engine = 1000 + self.parallel * (125 + 6 * log2(self.parallel))
        yield "LDPC decoder", self.engines * engine
