"""A cell's tally is the sum of its reads so far, which the decoder takes as its charge."""

from typing import Any

from amaranth import Cat, Module, Mux, Value
from amaranth.lib import data

from ...model.reader import LEAST_CHARGE
from ...plan.depths import RAM_LATENCY
from ...plan.sensing import RAISE_LATENCY, SensingPlan
from ..parts.counting import Counter
from ..parts.registers import delay, delay_flag
from ..parts.stage import Link
from ..parts.storage import Ram


class Tallies:
    """The tallies of `words` beats of cells lie in RAM, in the module that is given.

    `stored` is the word at `address`, `RAM_LATENCY` cycles later. The RAM needs no clearing.
    """

    def __init__(self, m: Module, plan: SensingPlan, words: int, address: Value) -> None:
        self._m, self._plan, self._words = m, plan, words
        layout = data.ArrayLayout(plan.tally_bits, plan.sense_lanes)
        self._ram = Ram(m, "tallies", layout.size, max(words, 2))
        self.stored: Any = layout(self._ram.read(address))

    def add(self, reads: Link, fresh: Value) -> Value:
        """Add each lane of `reads` to its tally, or to the least charge if `fresh`. The address
        must follow their beats. The new tallies are returned `tally_latency` cycles later."""
        m, plan = self._m, self._plan
        amounts = delay(m, reads.data, RAM_LATENCY + plan.clear_latency)
        restarting = delay(m, fresh, RAM_LATENCY)
        cleared = Cat(Mux(restarting, 0, old) for old in self.stored)
        kept = delay(m, cleared, plan.clear_latency)
        least = Mux(delay(m, restarting, plan.clear_latency), LEAST_CHARGE, 0)
        width = len(amounts) // len(self.stored)
        sums = [
            old + amounts.word_select(lane, width) + least
            for lane, old in enumerate(self.stored.shape()(kept))
        ]
        raised = delay(m, Cat(total[: plan.tally_bits] for total in sums), RAISE_LATENCY)
        writing = delay_flag(m, reads.valid, plan.tally_latency)
        self._ram.write(Counter(m, self._words, writing).index, raised, writing)
        return raised
