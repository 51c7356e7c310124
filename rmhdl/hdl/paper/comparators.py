"""These two circuits count the lower charges before each cell by comparing it with each of them.

A comparison ripples from the lowest bit up, a few bits a cycle, at one LUT a bit. So charges move
as *planes*, one for each of their bits, and each plane runs as late as its turn in the ripple.
"""

from collections.abc import Sequence
from itertools import groupby

from amaranth import Cat, Const, Module, Mux, Signal, Value

from ...plan.depths import (
    BITS_PER_COMPARE,
    RAM_LATENCY,
    TABLE_LATENCY,
    compare_latency,
    popcount_latency,
)
from ...plan.laps import Places
from ...plan.ranks import ARRIVAL_LATENCY, PASS_LATENCY, RankPlan
from ..parts.counting import Sequencer, popcount, still_above
from ..parts.laps import LapCounter
from ..parts.registers import History, delay, delay_flag
from ..parts.stage import Link
from ..parts.storage import Queue
from ..parts.tables import lookup


def count_by_window(m: Module, plan: RankPlan, charges: Link) -> list[Value]:
    """Compare each lane with the lanes before it, and with a window of the earlier beats' cells.

    The window holds only the group that is still open. Its other places hold the highest charge,
    which no cell exceeds. A lane in which a later group has begun leaves the window out.
    """
    laps, lanes = plan.laps, range(plan.lanes)
    lap = LapCounter(m, laps, charges.valid, charges.last)
    arriving = planes_of(m, list(charges.data), ARRIVAL_LATENCY)
    windows = _windows(m, plan, lap, charges.valid, arriving)
    # Each lane reaches back past a group's first cell in those beats in which one lies between.
    due = ARRIVAL_LATENCY + compare_latency(plan.charge_bits) - 1
    starts = [delay(m, lap.holds(lane, cell=0), due - 1, name="starts") for lane in lanes]
    counts = []
    for lane in lanes:
        reach = max(laps.cells_in(lane), default=0)
        nearest_first = [Cat(own[:lane][::-1], old) for own, old in zip(arriving, windows)]
        apart: list[Value] = [Const(0, 1)]
        for start in starts[lane:0:-1][:reach]:
            apart.append(apart[-1] if isinstance(start, Const) else apart[-1] | start)
        apart = [delay(m, flag, name="apart") for flag in apart]
        among = ~Cat(apart[min(back, lane)] for back in range(1, reach + 1))
        own, others = [x[lane] for x in arriving], [x[:reach] for x in nearest_first]
        lower = lower_than(m, own, others, None if isinstance(apart[-1], Const) else among)
        counts.append(popcount(m, lower, popcount_latency(plan.cells - 1)))
    return counts


def _windows(
    m: Module, plan: RankPlan, lap: LapCounter, valid: Value, arriving: list[Value]
) -> list[Value]:
    """Return each plane of the cells before the arriving beat, the nearest first."""

    def closed(places: Places, back: int) -> bool:
        """Tell whether the group of the cell that far from a beat's end has ended by then."""
        return not {plan.cells - 1, None}.isdisjoint(places[-1 - min(back, plan.lanes - 1) :])

    depth = max(plan.laps.cells_in(0))
    flags = [lap.where(lambda places, back=back: closed(places, back)) for back in range(depth)]
    runs = [list(run) for _, run in groupby(range(depth), lambda back: id(flags[back]))]
    clears = [valid & flags[run[0]] | lap.restart for run in runs]
    valid, *clears = (delay_flag(m, flag, ARRIVAL_LATENCY - 1) for flag in (valid, *clears))
    windows = []
    for bit, plane in enumerate(arriving):
        if bit % BITS_PER_COMPARE == 0:
            valid = delay_flag(m, valid, name=f"shift{bit}")
            clears = [delay_flag(m, clear, init=1, name=f"clear{bit}") for clear in clears]
        window = Signal(depth, init=(1 << depth) - 1, reset_less=True, name=f"window{bit}")
        with m.If(valid):
            m.d.sync += window.eq(Cat(plane[::-1], window))
        for run, clear in zip(runs, clears):
            with m.If(clear):
                m.d.sync += window[run[0] : run[-1] + 1].eq(-1)
        windows.append(window)
    return windows


def count_by_tiles(m: Module, plan: RankPlan, charges: Link) -> tuple[list[Value], Value]:
    """Compare whole beats with each other, in tiles of comparators that are never idle.

    A group's first d beats have no beat d before them, so a window's comparators idle half the
    time. In those cycles tile d makes a second pass, over the previous group's beats that lie
    `beats` - d apart. With 4 beats, a to d, of a group and then A to D of the next:

        arriving    a     b     c     d     A     B     C     D
        tile 1            b:a   c:b   d:c   d:a   B:A   C:B   D:C
        tile 2                  c:a   d:b   c:a   d:b   C:A   D:B

    A tile whose two passes meet the same beats takes half the lanes in each. The passes keep out
    of each other's way only if a group has no gaps, so each group is stored and replayed first.
    The counts come with a flag that says when they are valid.
    """
    beats, lanes = plan.laps.beats, plan.lanes
    ends_group = LapCounter(m, plan.laps, charges.valid, charges.last).last
    replay = Sequencer(m, beats, charges.valid & ends_group)
    queue = Queue(m, "charges", charges.data.as_value(), charges.valid, replay.valid, beats + 1)
    replayed = charges.data.shape()(queue.ram.read(queue.head))
    planes = [History(m, plane) for plane in planes_of(m, list(replayed))]

    def from_beat(first: int, cycles: int) -> Value:
        """Tell whether the beat replayed `cycles` ago was that one of its group or a later one."""
        reached = lookup(m, replay.index, [int(beat >= first) for beat in range(beats)])
        return delay(m, reached, RAM_LATENCY - TABLE_LATENCY + cycles, name=f"from_beat{first}")

    counted = ARRIVAL_LATENCY + compare_latency(plan.charge_bits) + popcount_latency(lanes)
    arriving = [plane[ARRIVAL_LATENCY] for plane in planes]
    firsts = [
        [delay(m, _count(m, arriving, lane, [x[:lane] for x in arriving]), PASS_LATENCY)]
        for lane in range(lanes)
    ]
    seconds = []
    for apart in range(1, plan.tiles + 1):
        rows = lanes if 2 * apart < beats else (lanes + 1) // 2
        in_second = History(m, from_beat(beats - apart, apart))
        own, others = [], []
        for bit, plane in enumerate(planes):
            second = in_second[bit // BITS_PER_COMPARE]
            chosen = Mux(second, plane[apart][-rows:], plane[0][:rows])
            own.append(delay(m, chosen, ARRIVAL_LATENCY, name=f"tile{apart}_own"))
            chosen = Mux(second, plane[beats], plane[apart])
            others.append(delay(m, chosen, ARRIVAL_LATENCY, name=f"tile{apart}_other"))
        counts = [_count(m, own, row, others) for row in range(rows)]
        in_first = from_beat(apart, counted)
        for addends, count in zip(firsts, counts):
            addends.append(delay(m, Mux(in_first, count, 0), PASS_LATENCY, name="first_pass"))
        # With an odd number of lanes, the middle one has had its turn in the first pass.
        late = counts if rows == lanes else counts[2 * rows - lanes :]
        wait = PASS_LATENCY + plan.tile_sum_latency - 1
        late = [delay(m, Mux(in_second[counted], x, 0), wait, name="second_pass") for x in late]
        seconds.append([Const(0, 0)] * (lanes - len(late)) + late)
    valid = delay_flag(m, replay.valid, plan.ranker_latency - beats)
    return [_sum(m, plan, *addends) for addends in zip(firsts, zip(*seconds))], valid


def _sum(m: Module, plan: RankPlan, firsts: list[Value], seconds: Sequence[Value]) -> Value:
    """Add a lane's counts. Those of the first passes come together, and the others in turn."""

    def added(counts: Sequence[Value]) -> Value:
        first, *others = [count for count in counts if len(count)]
        return delay(m, sum(others, first)[: plan.entry_bits], name="subtotal")

    for _ in range(plan.tile_sum_latency):
        firsts = [added(firsts[i : i + 2]) for i in range(0, len(firsts), 2)]
    (total,) = firsts
    for count in seconds:
        total = added([total, count])
    return total


def planes_of(m: Module, charges: list[Value], cycles: int = 0) -> list[Value]:
    """Return a beat's planes, the lowest of them `cycles` later."""
    return [
        delay(m, Cat(x[bit] for x in charges), cycles + bit // BITS_PER_COMPARE, name=f"plane{bit}")
        for bit in range(len(charges[0]))
    ]


def _count(m: Module, own: list[Value], lane: int, others: list[Value]) -> Value:
    """Count the others that are lower than a lane, in the time that a whole beat of them takes."""
    lower = lower_than(m, [plane[lane] for plane in own], others)
    return popcount(m, lower, popcount_latency(max(len(own[0]), len(others[0]))))


def lower_than(
    m: Module, own: list[Value], others: list[Value], among: Value | None = None
) -> Value:
    """Mark the others that are lower than a charge, and `among` those that count."""
    lower: Value = Const(0, len(others[0]))
    for low in range(0, len(own), BITS_PER_COMPARE):
        bits = range(len(own))[low : low + BITS_PER_COMPARE]
        for bit in bits:
            lower = still_above(own[bit], others[bit], lower)
        if among is not None and bits.stop == len(own):
            lower &= among
        lower = delay(m, lower, name=f"lower_to_bit{bits[-1]}")
    return lower
