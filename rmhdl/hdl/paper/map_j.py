"""The leveler turns a group's entries, its inversion vector, into its levels, which are ranks."""

from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...plan.depths import RAM_LATENCY
from ...plan.ranks import RankPlan, reverser_latency
from ..parts.counting import Counter, Sequencer, starts_block
from ..parts.registers import History, delay, delay_flag, wire
from ..parts.stage import Stage, chain, feed
from ..parts.storage import Ram
from .counter_tree import plant_tree
from .layouts import entries_layout, groups_of


class PermutationBuilder(Stage):
    """Short groups, and all with several lanes, pass through a chain that has a link for each
    later cell. Long groups at one lane walk a tree of counters, from their last cell back.

    Ports: `input`, entries, with no gaps within a block; `output`, levels, likewise.
    Latency: `plan.leveler_latency`. Throughput: `plan.lanes` cells a cycle.
    """

    def __init__(self, plan: RankPlan, groups: int) -> None:
        self.plan = plan
        self.groups = groups
        super().__init__(entries_layout(plan), entries_layout(plan), plan.leveler_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if self.plan.levels_by_tree:
            self._by_tree(m)
        else:
            groups = groups_of(self.plan, self.input.data)
            levels = [level for entries in groups for level in self._by_chain(m, entries)]
            for port, level in zip(self.output.data, levels, strict=True):
                m.d.comb += port.eq(level)
            self.pass_flags(m)
        return m

    def _by_chain(self, m: Module, arriving: list[Value]) -> list[Value]:
        """An entry is a cell's level among the cells so far. Each later cell that comes in at or
        below it lifts it by one. Link k brings each cell the entry of the k-th cell after it:

            entries          0   1   0   2
            after link 1    0   2   0   2       the 0 lifts the 1
            after link 2    1   3   0   2       the 0 lifts the first 0, and the last 2 the other
            after link 3    1   3   0   2       the levels

        With several lanes, link k brings lane k mod `lanes` of the beat k div `lanes` later.
        """
        plan, cycles = self.plan, self.plan.link_cycles
        entries = [History(m, entry) for entry in arriving]
        ends_group = History(m, Counter(m, plan.beats, self.input.valid).last)
        levels = list(arriving)
        same_group: Value = Const(1)
        for link in range(plan.cells):
            # The cells in this link came link × cycles ago, and meet a cell that came `later`.
            later, lane = divmod(link, plan.group_lanes)
            other = entries[lane][link * cycles - later]
            width = link.bit_length() if plan.beats == 1 else plan.entry_bits
            for own, level in enumerate(levels):
                if later or own < lane:
                    levels[own] = self._lifted(m, Cat(level, 0)[:width], other[:width], same_group)
                else:
                    levels[own] = entries[own][(link + 1) * cycles]
            if lane == plan.group_lanes - 1:
                same_group &= ~ends_group[link * cycles - later]
            same_group = delay(m, same_group, cycles)
        return levels

    def _lifted(self, m: Module, level: Value, other: Value, same_group: Value) -> Value:
        if self.plan.link_cycles > 1:
            lift = delay(m, same_group & (level >= other))
            return delay(m, (delay(m, level) + lift)[: len(level)])
        # Two bits of each fill a LUT. For so few bits, carry chains are slower and larger.
        above, equal = level[2:] > other[2:], level[2:] == other[2:]
        lift = wire(m, same_group & (above | equal & (level[:2] >= other[:2])))
        return delay(m, Cat(own ^ (lift & level[:bit].all()) for bit, own in enumerate(level)))

    def _by_tree(self, m: Module) -> None:
        """From the last cell back, each takes the free level that its entry counts to.

            entries, last first    2         0       1     0
            free levels           0 1 2 3   0 1 3   1 3   1
            level                 2         0       3     1

        A tier of the tree gives one bit of the level, the highest first.
        """
        cells, bits = self.plan.cells, self.plan.entry_bits
        backward = chain(m, self.input, backward=Reverser(bits, cells))
        first = starts_block(m, backward.valid, backward.last)
        tiers = plant_tree(m, backward.valid, first, list(range(bits, 0, -1)))
        skip: Value = backward.data
        for tier in tiers:
            # The levels to skip and those taken on the left reach half the node's, or they do not.
            skip = delay(m, skip, tier.choice_cycle)
            reach = (skip + tier.count)[: len(skip)]
            m.d.comb += tier.right.eq(reach[-1])
            skip = delay(m, Mux(tier.right, reach, skip)[:-1])

        m.submodules.forward = forward = Reverser(bits, cells)
        leaf = tiers[-1].output
        m.d.comb += [forward.input.data.eq(leaf.node), forward.input.valid.eq(leaf.valid)]
        last_group = Counter(m, self.groups, forward.output.last).last
        feed(m, forward.output, self.output)
        m.d.comb += self.output.last.eq(forward.output.last & last_group)


class Reverser(Stage):
    """Groups are written upward and downward in turn, each just behind the reading of the one
    before, so the RAM holds one word more than a group.

    Ports: `input` and `output`, a cell a beat; here `last` marks the end of every group, and the
    input's is not looked at. The output has no gaps within a group.
    Latency: `reverser_latency`. Throughput: a cell a cycle.
    """

    def __init__(self, width: int, cells: int) -> None:
        self.cells = cells
        super().__init__(width, width, reverser_latency(cells))

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        cells = self.cells
        ends_group = Counter(m, cells, self.input.valid).last
        reading = Sequencer(m, cells, self.input.valid & ends_group)
        ram = Ram(m, "cells", len(self.input.data), cells + 1)
        # Written at 0..n-1, read at n-1..0; then written at n..1, read at 1..n.
        write = self._sweep(m, self.input.valid, ends_group, start=0, rising=True)
        read = self._sweep(m, reading.valid, reading.last, start=cells - 1, rising=False)
        ram.write(write, self.input.data, self.input.valid)
        m.d.comb += [
            self.output.data.eq(ram.read(read)),
            self.output.valid.eq(delay_flag(m, reading.valid, RAM_LATENCY)),
            self.output.last.eq(delay_flag(m, reading.last, RAM_LATENCY)),
        ]
        return m

    def _sweep(self, m: Module, step: Value, last: Value, start: int, rising: bool) -> Value:
        """Return an address that turns at each group's end: a writer's onward, a reader's back."""
        address = Signal(range(self.cells + 1), init=start)
        upward = Signal(init=rising)
        with m.If(step):
            heading = upward if rising else upward ^ last
            m.d.sync += address.eq(address + Mux(heading, 1, -1))
            m.d.sync += upward.eq(upward ^ last)
        return address
