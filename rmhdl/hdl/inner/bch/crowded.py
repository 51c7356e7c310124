"""A crowded decoder makes its syndromes with no register that has a reset of its own."""

from amaranth import Cat, Module, Signal, Value

from ....model.symbols import from_symbols
from ....plan.depths import RAM_LATENCY, SEQUENCER_LATENCY, TABLE_LATENCY
from ....plan.inner.bch import (
    CHOICE_LATENCY,
    HORNER_LATENCY,
    OFFER_LATENCY,
    PRODUCT_LATENCY,
    SHARE_LATENCY,
    BchPlan,
    dot_latency,
)
from ...parts.counting import Sequencer, starts_block
from ...parts.linear import Basis, linear_map, xor_all, xor_tree
from ...parts.registers import delay, delay_flag, wire
from ...parts.storage import rom
from ...parts.tables import lookup
from .basis import power_basis
from .syndromes import Syndromes


class CrowdedSyndromes(Syndromes):
    """Each odd syndrome is summed in a basis of its own, in which a step of Horner's rule leaves
    room in its LUTs for the gate that starts a block. One matrix multiplier then makes all the
    syndromes from those, one a cycle, and deals them to a shift register for each place of a row.

    Ports, latency and throughput: those of `Syndromes`, for a binary code.
    """

    def __init__(self, plan: BchPlan) -> None:
        super().__init__(plan)
        self.bases = {j: power_basis(plan.bch.field, j * plan.symbols) for j in plan.syndromes[::2]}

    def _basis_of(self, j: int) -> Basis:
        return self.bases[j]

    def _horner(self, m: Module, j: int, share: Value, valid: Value, last: Value) -> Value:
        bits = len(share)
        running = Signal(bits, reset_less=True, name=f"running{j}")
        held = Signal(bits, reset_less=True, name=f"s{j}")
        carried = linear_map(m, running, self.bases[j].scaling(j * self.plan.symbols))
        total = wire(m, carried & ~starts_block(m, valid, last).replicate(bits) ^ share)
        with m.If(valid):
            m.d.sync += running.eq(total)
        with m.If(last):
            m.d.sync += held.eq(total)
        return held

    def _give(self, m: Module, held: dict[int, Value]) -> None:
        plan, places = self.plan, self.plan.syndromes_per_row
        wait = SHARE_LATENCY + HORNER_LATENCY - TABLE_LATENCY - SEQUENCER_LATENCY
        making = Sequencer(m, len(plan.syndromes), delay_flag(m, self.input.last, wait))
        cycles = TABLE_LATENCY + plan.making_latency
        made = delay_flag(m, making.valid, cycles)
        syndrome = self._syndrome(m, held, making.index)
        dealt = delay(m, syndrome & made.replicate(len(syndrome)), OFFER_LATENCY)

        turn = Signal(places)  # The place that takes `dealt` has its bit set.
        dealing = turn.rotate_left(1) & made.replicate(places)
        m.d.sync += turn.eq(dealing | made & ~delay_flag(m, made))
        giving = Sequencer(m, plan.folding.rows, delay_flag(m, making.last, cycles + OFFER_LATENCY))
        for place in range(min(places, len(plan.syndromes))):
            entry = dealt  # It is zero while the rows leave, so zeros follow the last syndrome.
            for j in reversed(plan.syndromes[place::places]):
                waiting = Signal.like(dealt, name=f"waiting{j}")
                with m.If(turn[place] | giving.valid):
                    m.d.sync += waiting.eq(entry)
                entry = waiting
            m.d.comb += self.output.data[place].eq(entry)
        m.d.comb += [self.output.valid.eq(giving.valid), self.output.last.eq(giving.last)]

    def _syndrome(self, m: Module, held: dict[int, Value], index: Value) -> Value:
        """Return the syndrome of that index. S_(j·2^k) is S_j to the power 2^k, which is linear in
        its bits, as the change of basis is. So a table has one matrix for both."""
        plan, field, bits = self.plan, self.plan.bch.field, self.plan.bch.field_bits
        sources, matrices = [], []
        for j in plan.syndromes:
            power = j & -j
            sources.append(list(held).index(j // power))
            images = (field.power(element, power) for element in self.bases[j // power].elements)
            matrices.append(from_symbols([self.basis.bits_of[x] for x in images], 1 << bits))

        source = lookup(m, index, sources)
        chosen = delay(m, Cat(source == each for each in range(len(held))), CHOICE_LATENCY)
        picked = _dot(m, list(held.values()), chosen)
        address = delay(m, index, TABLE_LATENCY + plan.pick_latency - RAM_LATENCY)
        matrix = rom(m, "matrices", address, matrices, bits * bits)
        return _dot(m, [matrix.word_select(k, bits) for k in range(bits)], picked)


def _dot(m: Module, words: list[Value], bits: Value) -> Value:
    """Return the sum of the words whose bits are set, after `dot_latency` cycles."""
    terms = [word & bit.replicate(len(word)) for word, bit in zip(words, bits)]
    pairs = [delay(m, xor_all(terms[i : i + 2]), PRODUCT_LATENCY) for i in range(0, len(terms), 2)]
    return xor_tree(m, pairs, dot_latency(len(words)) - PRODUCT_LATENCY)
