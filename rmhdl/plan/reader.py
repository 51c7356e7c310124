"""The plan gives the cycle of each of the reader's handshakes. It reads one word line at a time:

1. `ASK_LATENCY` cycles after a request is accepted, the first threshold is offered.
2. From the cycle after the memory takes a threshold, the reader accepts a beat of cells a cycle.
3. `turnaround` cycles after a sense's last beat, it offers the next threshold, or else the report.
4. `DRAIN_LATENCY` cycles after the report is first offered, so are the charges, a beat a cycle for
   as long as the sink takes them.
5. `REST_LATENCY` cycles after the report and the last charges have left, it accepts a request.
"""

from ..model.code import Code
from ..model.reader import LEAST_CHARGE
from ..model.reader_settings import reader_settings
from ..model.symbols import ceil_div
from .depths import RAM_LATENCY
from .factory import plan_for
from .logic import Logic
from .sensing import LISTENER_LATENCY, SensingPlan

OFFER_LATENCY = 1
"""A threshold, a report or a beat of charges passes through its port's register."""
LOAD_LATENCY = 1
"""The search takes a request's thresholds."""
ASK_LATENCY = LOAD_LATENCY + OFFER_LATENCY
JUDGE_LATENCY = 2
"""The search subtracts the count that is due, and compares the miss with its margins."""
MOVE_LATENCY = 3
"""The search chooses a move, adds it to the threshold, and clamps the sum."""
STORE_LATENCY = 1
SEARCH_LATENCY = JUDGE_LATENCY + MOVE_LATENCY + STORE_LATENCY
"""The search has its next threshold this long after a sense's count."""
PICK_LATENCY = 1
FETCH_LATENCY = RAM_LATENCY + PICK_LATENCY
"""The buffer reads a word of tallies, and picks one beat of it."""
QUEUE_LATENCY = 1
DRAIN_LATENCY = FETCH_LATENCY + QUEUE_LATENCY + OFFER_LATENCY
REST_LATENCY = 2
"""The buffer ceases to be busy, and then the director becomes idle."""


class ReaderPlan(SensingPlan):
    """Each block of a word line starts on a new beat, from the memory and to the decoder."""

    def __init__(self, code: Code) -> None:
        self.settings = settings = reader_settings(code)
        self.codec = plan_for(code)
        super().__init__(settings.code, settings.sense_lanes, LEAST_CHARGE + settings.most_senses)
        self.sense_beats = settings.page_blocks * self.block_beats
        self.charge_beats = settings.page_blocks * self.codec.cell_beats
        self.turnaround = LISTENER_LATENCY + self.count_latency + SEARCH_LATENCY + OFFER_LATENCY

    def page_cycles(self, senses: int) -> int:
        """Return the cycles between two requests, if nothing waits for the memory or a sink."""
        sensing = senses * (self.sense_beats + self.turnaround)
        return ASK_LATENCY + sensing + DRAIN_LATENCY + self.charge_beats - 1 + REST_LATENCY

    @property
    def cycles_per_page(self) -> int:
        """A word line takes this many cycles with the most senses."""
        return self.page_cycles(self.settings.most_senses)

    @property
    def cycles_per_block(self) -> int:
        return ceil_div(self.cycles_per_page, self.settings.page_blocks)

    def logic(self) -> Logic:
        yield "reader", 450 + self.settings.sense_lanes * (5 + 4 * self.tally_bits)


class ReaderHandshakes:
    """This model holds the reader's `valid` and `ready` outputs until `step` ends the cycle.

    A new model is in the state that a reset leaves.
    """

    def __init__(self, plan: ReaderPlan) -> None:
        self.plan = plan
        self.reset()

    def reset(self) -> None:
        """End a cycle in which reset was asserted. Nothing is accepted in the next one."""
        self.request_ready = self.sense_valid = self.cells_ready = False
        self.report_valid = self.charges_valid = False
        self._cycle = self._senses = self._beats = self._charge_beats = 0
        self._rising = {"request_ready": 1}

    def step(
        self,
        request_valid: bool,
        sense_ready: bool,
        cells_valid: bool,
        report_ready: bool,
        charges_ready: bool,
        senses: int,
    ) -> None:
        """End the cycle. The golden model tells how many `senses` the requested read takes."""
        plan, delivering = self.plan, self.report_valid or self._charge_beats
        if self.request_ready and request_valid:
            self.request_ready, self._senses = False, senses
            self._raise("sense_valid", ASK_LATENCY)
        if self.sense_valid and sense_ready:
            self.sense_valid, self._beats = False, plan.sense_beats
            self._raise("cells_ready", 1)
        if self.cells_ready and cells_valid:
            self._beats -= 1
            if not self._beats:
                self._end_sense()
        if self.report_valid and report_ready:
            self.report_valid = False
        if self.charges_valid and charges_ready:
            self._charge_beats -= 1
            self.charges_valid = self._charge_beats > 0

        if delivering and not (self.report_valid or self._charge_beats):
            self._raise("request_ready", REST_LATENCY)

        self._cycle += 1
        for output in [name for name, cycle in self._rising.items() if cycle == self._cycle]:
            setattr(self, output, True)
            del self._rising[output]

    def _end_sense(self) -> None:
        self.cells_ready = False
        self._senses -= 1
        if self._senses:
            self._raise("sense_valid", self.plan.turnaround)
        else:
            self._charge_beats = self.plan.charge_beats
            self._raise("report_valid", self.plan.turnaround)
            self._raise("charges_valid", self.plan.turnaround + DRAIN_LATENCY)

    def _raise(self, output: str, cycles: int) -> None:
        self._rising[output] = self._cycle + cycles
