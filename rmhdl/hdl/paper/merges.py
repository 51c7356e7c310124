"""This circuit computes J for wide beats, by merging runs of cells as a merge sort does.

Each cell of a run has a *level* among all the cells up to the run's end, and a *floor*: how many of
the cells before the run are lower. In a run of one cell, both are its entry. A cell of the next run
is above one of this run exactly if its floor exceeds that one's level. So all the pairs of two runs
can be compared at once, and each cell then needs only one addition.
"""

from amaranth import Cat, Const, Module, Mux, Value

from ...plan.depths import popcount_latency, tree_depth
from ...plan.ranks import ARRIVAL_LATENCY, PASS_LATENCY, SUM_LATENCY, RankPlan
from ..parts.counting import popcount
from ..parts.laps import LapCounter
from ..parts.registers import History, delay
from ..parts.stage import Link
from .comparators import lower_than, planes_of


def level_by_merges(m: Module, plan: RankPlan, entries: Link) -> list[Value]:
    """Merge a beat's lanes into one run, and then merge that with each later beat of its group."""
    laps, bits, lanes = plan.laps, plan.merge_bits, plan.merged_lanes
    last = LapCounter(m, laps, entries.valid, entries.last).last
    # A spare lane counts as the highest cell, which lifts no other.
    highest = Const((1 << bits) - 1, bits)
    arriving = [
        delay(m, Mux(last if place is None else 0, highest, entry), ARRIVAL_LATENCY, name="entry")
        for place, entry in zip(laps.places[-1][:lanes], entries.data)
    ]
    levels, floors = _merged(m, plan, arriving, tree_depth(lanes, 2))

    # The levels wait a cycle for the next beat's floors.
    levels, later_floors = _delayed(m, levels, 1, "level"), [History(m, x) for x in floors]
    counting, cycles = plan.merge_latency(lanes) - SUM_LATENCY, plan.beat_merge_latency
    ends, same_group = History(m, last), Const(1)
    for before in range(laps.beats - 1):
        age = before * (cycles - 1)
        above = _compare(m, levels, [floor[age] for floor in later_floors])
        ended = ends[plan.run_latency + age + counting]
        same_group = delay(m, delay(m, same_group, cycles - 1) & ~ended)
        lifts = [Mux(same_group, lift, 0) for lift in _lifts(m, above, lanes)]
        waiting = _delayed(m, levels, counting + PASS_LATENCY, "level_d1")
        lifted = zip(waiting, _delayed(m, lifts, PASS_LATENCY, "lift"))
        levels = _delayed(m, [(old + lift)[:bits] for old, lift in lifted], SUM_LATENCY, "level")
    return levels


def _merged(
    m: Module, plan: RankPlan, entries: list[Value], depth: int
) -> tuple[list[Value], list[Value]]:
    """Return the levels and the floors of a run of at most 2^depth cells."""
    if not depth or not entries:
        return entries, entries
    most, half, bits = 1 << depth - 1, (len(entries) + 1) // 2, plan.merge_bits
    early_levels, early_floors = _merged(m, plan, entries[:half], depth - 1)
    late_levels, late_floors = _merged(m, plan, entries[half:], depth - 1)
    counting = plan.merge_latency(most) - SUM_LATENCY
    levels = _delayed(m, early_levels + late_levels, counting, "level_d1")
    floors = _delayed(m, early_floors + late_floors, counting, "floor_d1")
    if late_floors:
        above = _compare(m, early_levels, late_floors)
        for cell, lift in enumerate(_lifts(m, above, most)):
            levels[cell] = (levels[cell] + lift)[:bits]
        for cell, passed in enumerate(above, half):
            floors[cell] = (floors[cell] - popcount(m, passed, popcount_latency(most)))[:bits]
    return _delayed(m, levels, SUM_LATENCY, "level"), _delayed(m, floors, SUM_LATENCY, "floor")


def _compare(m: Module, levels: list[Value], floors: list[Value]) -> list[Value]:
    """For each later cell, mark the earlier cells that it is above."""
    earlier, later = planes_of(m, levels), planes_of(m, floors)
    return [lower_than(m, [x[cell] for x in later], earlier) for cell in range(len(floors))]


def _lifts(m: Module, above: list[Value], most: int) -> list[Value]:
    """For each earlier cell, count the later cells that are not above it."""
    below = (~Cat(marks[cell] for marks in above) for cell in range(len(above[0])))
    return [popcount(m, marks, popcount_latency(most)) for marks in below]


def _delayed(m: Module, values: list[Value], cycles: int, name: str) -> list[Value]:
    return [delay(m, value, cycles, name=name) for value in values]
