"""The leveler is the paper's map J, from an inversion vector to its permutation."""

from itertools import groupby
from typing import Any

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...model.symbols import ceil_div
from ...plan.depths import RAM_LATENCY
from ...plan.laps import checked_laps
from ...plan.ranks import RankPlan, reverser_latency
from ..parts.counting import Counter, Sequencer, starts_block
from ..parts.laps import LapCounter
from ..parts.registers import History, delay, delay_flag, wire
from ..parts.stage import Link, Stage, chain, feed
from ..parts.storage import Queue, Ram
from .counter_tree import plant_tree
from .layouts import entries_layout
from .merges import level_by_merges


class PermutationBuilder(Stage):
    """The leveler computes J: it turns each group's inversion vector x_σ into the permutation σ,
    given as each cell's level. Level 0 is for the lowest charge.

    With `plan.levels_by_chains`, each cell passes through a chain with a link for each later cell.

    With `plan.levels_by_tree`, a long group at one lane walks a tree of counters, from its last
    cell back.

    With `plan.levels_by_merges`, the wide beats of a block's one group are merged as wholes.

    Ports: `input`, the entries of `lanes` cells a beat, with no gaps within a block, and each no
    more than the number of earlier cells in its group; `output`, their levels, likewise.
    Latency: `latency` cycles. Throughput: a beat a cycle.
    """

    def __init__(self, cells: int, lanes: int = 1, *, groups: int | None = None) -> None:
        """If every block has the same number of `groups`, saying so may save logic."""
        laps = checked_laps(cells, lanes, groups)
        self.plan = plan = RankPlan(laps)
        super().__init__(entries_layout(laps), entries_layout(laps), plan.leveler_latency)

    def elaborate(self, platform: Any) -> Module:
        m = Module()
        if self.plan.levels_by_tree:
            self._by_tree(m)
            return m
        if self.plan.levels_by_merges:
            for port, level in zip(self.output.data, level_by_merges(m, self.plan, self.input)):
                m.d.comb += port.eq(level)
        else:
            self._by_chains(m)
        self.pass_flags(m)
        return m

    def _by_chains(self, m: Module) -> None:
        laps = self.plan.laps
        lap = LapCounter(m, laps, self.input.valid, self.input.last)
        entries = [History(m, entry) for entry in self.input.data]
        ends = [History(m, lap.holds(lane, laps.cells - 1)) for lane in range(laps.lanes)]
        # Lanes that no group's start ever parts meet the same later cells, so they share a chain.
        used = [lane for lane in range(laps.lanes) if laps.cells_in(lane)]
        for first, lanes in groupby(used, lambda lane: lane - min(laps.cells_in(lane))):
            levels = self._by_chain(m, entries, ends, first, len(list(lanes)))
            for lane, level in enumerate(levels, first):
                m.d.comb += self.output.data[lane].eq(level)

    def _by_chain(
        self, m: Module, entries: list[History], ends: list[History], first: int, lanes: int
    ) -> list[Value]:
        """An entry is a cell's level among the cells so far. Each later cell that comes in at or
        below it lifts it by one. Link k brings the k-th cell after the one in lane `first`:

            entries         0   1   0   2
            after link 1    0   2   0   2       the 0 lifts the 1
            after link 2    1   3   0   2       the 0 lifts the first 0, and the last 2 the other
            after link 3    1   3   0   2       the levels
        """
        plan, cycles = self.plan, self.plan.link_cycles
        levels = [entries[first + own][0] for own in range(lanes)]
        furthest = max(plan.laps.cells_in(first))
        same_group: Value = Const(1)
        for link in range(plan.cells):
            # The cells in this link came link × cycles ago, and meet a cell that came `later`.
            later, lane = divmod(first + link, plan.lanes)
            age, width = link * cycles - later, min((furthest + link).bit_length(), plan.entry_bits)
            for own, level in enumerate(levels):
                if own < link:
                    other = entries[lane][age][:width]
                    levels[own] = self._lifted(m, Cat(level, 0)[:width], other, same_group)
                else:
                    levels[own] = entries[first + own][(link + 1) * cycles]
            if not isinstance(ends[lane][0], Const):
                same_group &= ~ends[lane][age]
            same_group = delay(m, same_group, cycles)
        return levels

    def _lifted(self, m: Module, level: Value, other: Value, same_group: Value) -> Value:
        if self.plan.link_cycles > 1:
            lift = delay(m, same_group & (level >= other))
            return delay(m, (delay(m, level, name="level_d1") + lift)[: len(level)], name="level")
        # Two bits of each fill a LUT. For so few bits, carry chains are slower and larger.
        above, equal = level[2:] > other[2:], level[2:] == other[2:]
        lift = wire(m, same_group & (above | equal & (level[:2] >= other[:2])))
        return delay(
            m, Cat(own ^ (lift & level[:bit].all()) for bit, own in enumerate(level)), name="level"
        )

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
        for depth, tier in enumerate(tiers):
            # The levels to skip and those taken on the left reach half the node's, or they do not.
            skip = delay(m, skip, tier.choice_cycle, name=f"skip{depth}_d1")
            reach = (skip + tier.count)[: len(skip)]
            m.d.comb += tier.right.eq(reach[-1])
            skip = delay(m, Mux(tier.right, reach, skip)[:-1], name=f"skip{depth + 1}")

        m.submodules.forward = forward = Reverser(bits, cells)
        leaf = tiers[-1].output
        m.d.comb += [forward.input.data.eq(leaf.node), forward.input.valid.eq(leaf.valid)]
        feed(m, forward.output, self.output)
        m.d.comb += self.output.last.eq(forward.output.last & self._ends_block(m, forward.output))

    def _ends_block(self, m: Module, leaving: Link) -> Value:
        """Tell whether the group that is leaving the tree is its block's last."""
        cells, groups, valid = self.plan.cells, self.plan.laps.groups, self.input.valid
        if groups:
            return Counter(m, groups, leaving.last, name="group").last
        entered = valid & Counter(m, cells, valid).last
        capacity = 1 + ceil_div(self.latency, cells)
        lasts = Queue(m, "lasts", self.input.last, entered, leaving.last, capacity)
        return lasts.ram.peek(lasts.head)


class Reverser(Stage):
    """The reverser gives each group's cells in the opposite order. Groups are written upward and
    downward in turn, each just behind the reading of the one before, so the RAM holds one word more
    than a group.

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
        ends_group = Counter(m, cells, self.input.valid, name="cell").last
        reading = Sequencer(m, cells, self.input.valid & ends_group)
        ram = Ram(m, "cells", len(self.input.data), cells + 1)
        # Written at 0..n-1, read at n-1..0; then written at n..1, read at 1..n.
        write = self._sweep(m, "write", self.input.valid, ends_group, start=0, rising=True)
        read = self._sweep(m, "read", reading.valid, reading.last, start=cells - 1, rising=False)
        ram.write(write, self.input.data, self.input.valid)
        m.d.comb += [
            self.output.data.eq(ram.read(read)),
            self.output.valid.eq(delay_flag(m, reading.valid, RAM_LATENCY)),
            self.output.last.eq(delay_flag(m, reading.last, RAM_LATENCY)),
        ]
        return m

    def _sweep(
        self, m: Module, side: str, step: Value, last: Value, start: int, rising: bool
    ) -> Value:
        """Return an address that turns at each group's end: a writer's onward, a reader's back."""
        address = Signal(range(self.cells + 1), init=start, name=f"{side}_address")
        upward = Signal(init=rising, name=f"{side}_upward")
        with m.If(step):
            heading = upward if rising else upward ^ last
            m.d.sync += address.eq(address + Mux(heading, 1, -1))
            m.d.sync += upward.eq(upward ^ last)
        return address
