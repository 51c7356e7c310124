"""With `--targets best`, `choose` also tells how much a choice owes to the table's luck."""

from dataclasses import replace

import numpy as np

from ...model.code import Code
from ..ber.plain import cell_errors
from ..ber.sweep import failure_interval
from ..placement.placed import View, changed, placement_of
from ..workers import Workers
from .findings import Finding, Goal

RAW_BLOCKS = 256


def raw_ber(goal: Goal, finding: Finding, view: View) -> float:
    """Count a rank code's raw errors, or work out those of plain cells at their thresholds."""
    goal, code = replace(goal, channel=changed(goal.channel, view=view)), finding.code
    if isinstance(code, Code):
        tally = goal.simulate(code, RAW_BLOCKS, Workers())
        return tally.raw_errors / tally.raw_bits
    channel = goal.channel_for(finding.scheme, code).analog
    assert channel
    errors = cell_errors(
        finding.scheme, channel, code.levels, goal.plain_bits, goal.policy.fixed_age
    )
    return float(errors @ np.arange(len(errors))) / code.level_bits


def table_bound(goal: Goal, code: Code, blocks: int, workers: Workers) -> float | None:
    """Simulate a code on the worst cells that a chip with this table could have."""
    if not (placed := placement_of(goal.channel)) or not placed.holds_out:
        return None
    worse = replace(goal, channel=changed(goal.channel, view="worse"))
    return failure_interval(worse.simulate(code, blocks, workers))[1]
