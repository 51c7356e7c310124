"""These pipelined sums run across the lanes of a beat, and over a body."""

from collections.abc import Sequence
from itertools import pairwise

from amaranth import Module, Signal, Value

from ...plan.balanced import BalancedPlan
from ...plan.depths import tree_depth
from ..parts.counting import block_total, popcount
from ..parts.registers import delay, delay_flag


def running_sums(m: Module, terms: Sequence[Value]) -> list[Value]:
    """Return the sums of the first one, two, … of 2^k terms, k cycles later."""
    if len(terms) == 1:
        return list(terms)
    half = len(terms) // 2
    low, high = running_sums(m, terms[:half]), running_sums(m, terms[half:])
    return [delay(m, total) for total in [*low, *(low[-1] + part for part in high)]]


def tree_sum(m: Module, terms: Sequence[Value]) -> Value:
    """Return the sum of 2^k terms, k cycles later."""
    if len(terms) == 1:
        return terms[0]
    half = len(terms) // 2
    return delay(m, tree_sum(m, terms[:half]) + tree_sum(m, terms[half:]))


def count_cells(
    m: Module, plan: BalancedPlan, marks: Value, beats: tuple[Value, Value], width: int, start: int
) -> Value:
    """Add a block's marked lanes to `start`, by `plan.counting_latency` and then `TOTAL_LATENCY`.

    `beats` are the valid and last flags that go with `marks`.
    """
    valid, last = (delay_flag(m, flag, plan.counting_latency) for flag in beats)
    marked = popcount(m, marks, plan.counting_latency)
    return block_total(m, marked, valid, last, width, start % (1 << width))


def doubled_ranks(
    m: Module, plan: BalancedPlan, counts: Sequence[Value], valid: Value
) -> list[Value]:
    """Return each charge's doubled rank: the cells below it plus those up to it. The ranks come
    `RANK_LATENCY` cycles after the `running_sums` of the histogram's row."""
    sums = running_sums(m, counts)
    earlier = Signal(plan.layout.body.bit_length(), reset_less=True)
    m.d.sync += earlier.eq(earlier + sums[-1])
    with m.If(~delay_flag(m, valid, tree_depth(len(counts), 2))):
        m.d.sync += earlier.eq(0)
    inside = [delay(m, (earlier + part)[: len(earlier)]) for part in sums[:-1]]
    ranks = [delay(m, earlier), *inside, earlier]
    return [delay(m, below + up_to) for below, up_to in pairwise(ranks)]
