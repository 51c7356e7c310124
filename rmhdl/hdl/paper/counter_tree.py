"""A binary tree of counters in RAM has one pipeline stage for each of its tiers."""

from itertools import pairwise
from typing import Any

from amaranth import Cat, Module, Mux, Signal, Value
from amaranth.lib import wiring
from amaranth.lib.wiring import In, Out

from ...plan.ranks import RECORD_LATENCY, TURN_LATENCY, tier_read_cycles
from ..parts.registers import History, delay, delay_flag, wire
from ..parts.storage import Ram


class Walk(wiring.PureInterface):
    """A walk is a cell on its way down. It is `fresh` if it is the first of its group at `node`."""

    valid: Signal
    node: Signal
    fresh: Signal


def walk(node_bits: int) -> wiring.Signature:
    return wiring.Signature({"valid": Out(1), "node": Out(node_bits), "fresh": Out(1)})


class Tier(wiring.Component):
    """A tier counts, at each node, the cells of this group that went left.

    A node knows which of its children have been visited, and tells the next tier to take the
    others as empty. So the RAM is never cleared, between groups or after a reset.

    Ports: `input` and `output`, walks; `count`, the node's before this cell, and `right`, the way
    that the cell takes, both `choice_cycle` cycles after the input.
    Latency: `choice_cycle` + `TURN_LATENCY`. Throughput: a cell a cycle.
    """

    input: Walk
    output: Walk
    count: Signal
    right: Signal

    def __init__(self, node_bits: int, count_bits: int) -> None:
        self.read_cycles = tier_read_cycles(node_bits)
        self.choice_cycle = self.read_cycles + RECORD_LATENCY
        super().__init__(
            {
                "input": In(walk(node_bits)),
                "output": Out(walk(node_bits + 1)),
                "count": Out(count_bits),
                "right": In(1),
            }
        )

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        reads, choice = self.read_cycles, self.choice_cycle
        node = History(m, self.input.node)
        valid: list[Value] = [self.input.valid]
        for _ in range(2 * reads + 2):
            valid.append(delay_flag(m, valid[-1]))

        def same_node(ahead: int) -> Value:
            """Tell whether the cell that far ahead has the node whose record is being picked."""
            age = max(0, reads - 1)
            return delay(m, valid[age + ahead] & (node[age + ahead] == node[age]), reads - age)

        record = Signal(len(self.count) + 1, reset_less=True)
        count, went_right = record[:-1], record[-1]
        after_left = wire(m, Cat((count + 1)[:-1], went_right))
        after_right = Cat(count, 1)
        updated = History(m, delay(m, Mux(self.right, after_right, after_left)))

        ram = Ram(m, "nodes", len(record), 1 << len(self.input.node))
        ram.write(node[choice + TURN_LATENCY], updated[0], valid[choice + TURN_LATENCY])
        stored = ram.read(node[0]) if reads else ram.peek(node[0])
        for age in reversed(range(reads + 1)):  # Updates that the read was too early for.
            stored = Mux(same_node(age + 2), updated[age], stored)

        # `right` comes late, so it drives only the last multiplexer.
        follows = same_node(1)
        if_right, if_left = Mux(follows, after_right, stored), Mux(follows, after_left, stored)
        fresh = delay(m, self.input.fresh, reads)
        m.d.sync += record.eq(Mux(fresh, 0, Mux(self.right, if_right, if_left)))

        child = delay(m, Cat(self.right, node[choice]), TURN_LATENCY)
        child_fresh = delay(m, Mux(self.right, ~went_right, count == 0), TURN_LATENCY)
        m.d.comb += [
            self.count.eq(count),
            self.output.valid.eq(valid[choice + TURN_LATENCY]),
            self.output.node.eq(child),
            self.output.fresh.eq(child_fresh),
        ]
        return m


def plant_tree(m: Module, valid: Value, first: Value, count_bits: list[int]) -> list[Tier]:
    """Add a tier for each counter width, root first. `first` marks a group's first cell."""
    tiers = [Tier(node_bits, bits) for node_bits, bits in enumerate(count_bits)]
    m.d.comb += [tiers[0].input.valid.eq(valid), tiers[0].input.fresh.eq(first)]
    for depth, tier in enumerate(tiers):
        m.submodules[f"tier{depth}"] = tier
    for upper, lower in pairwise(tiers):
        wiring.connect(m, upper.output, lower.input)
    return tiers
