"""A beat of cells has its first cell in the lowest lane."""

from amaranth import Value
from amaranth.lib import data

from ...plan.ranks import RankPlan


def charges_layout(plan: RankPlan) -> data.ArrayLayout:
    return data.ArrayLayout(plan.charge_bits, plan.lanes)


def entries_layout(plan: RankPlan) -> data.ArrayLayout:
    """Entries and levels have the same layout."""
    return data.ArrayLayout(plan.entry_bits, plan.lanes)


def groups_of(plan: RankPlan, beat: data.View) -> list[list[Value]]:
    """Split a beat's lanes among the groups that it holds all or part of."""
    lanes = [Value.cast(beat[lane]) for lane in range(plan.lanes)]
    return [lanes[first:][: plan.group_lanes] for first in range(0, plan.lanes, plan.group_lanes)]
