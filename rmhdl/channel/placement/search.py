"""The errors of a set of levels are nearly a sum over pairs of them, so the best set is a shortest
path through the targets. A cost here is a matrix of [lower target, upper target]."""

import numpy as np

from .smoothing import Tails

MOST_TARGETS_FOR_TRIPLES = 128
"""With more targets than this, the search for swaps weighs only neighbouring levels."""


def best_cuts(lower: np.ndarray, upper: np.ndarray) -> np.ndarray:
    """Find the bin at which each upper level begins, from the `above` of the lower level and the
    `below` of the upper. Of several bins that misread equally few cells, take the middle one."""
    wrong = (lower + upper)[..., 1:-1]
    seen = (wrong <= wrong.min(axis=-1, keepdims=True) * (1 + 1e-9)).cumsum(axis=-1)
    return 1 + (seen > seen[..., -1:] // 2).argmax(axis=-1)


def cut_costs(read: Tails, known: Tails) -> np.ndarray:
    """Sum the two tails of `read` beyond the cut that is best for the cells as `known`."""
    cuts = np.array([best_cuts(lower, known.below) for lower in known.above])
    targets = np.arange(len(cuts))
    return read.above[targets[:, None], cuts] + read.below[targets, cuts]


def swap_costs(read: Tails) -> np.ndarray:
    """Give the chance that the upper cell ranks below the lower. Half of the ties do."""
    below, above = read
    # Differences of the smaller tail keep their digits.
    chances = np.where(below[:, 1:] < 0.5, np.diff(below), -np.diff(above)).clip(0)
    return chances @ (below[:, :-1] + below[:, 1:]).T / 2


def shortest_path(costs: np.ndarray, levels: int, two_apart: bool = False) -> np.ndarray:
    """Find the rising targets with the least sum of costs over neighbouring levels, and with
    `two_apart` also over the levels that have one between them."""
    count = len(costs)
    costs = np.where(np.tri(count, dtype=bool), np.inf, costs)
    if not two_apart or count > MOST_TARGETS_FOR_TRIPLES:
        totals, steps = np.zeros(count), []
        for _ in range(levels - 1):
            longer = totals[:, None] + costs
            steps.append(longer.argmin(axis=0))
            totals = longer.min(axis=0)
        path = [totals.argmin()]
        for before in reversed(steps):
            path.append(before[path[-1]])
        return np.array(path[::-1])

    # A path is now known by its last two targets.
    totals, steps = costs, []
    for _ in range(levels - 2):
        longer = totals[:, :, None] + costs[:, None, :]
        steps.append(longer.argmin(axis=0))
        totals = longer.min(axis=0) + costs
    path = list(np.unravel_index(totals.argmin(), totals.shape)[::-1])
    for before in reversed(steps):
        path.append(before[path[-1], path[-2]])
    return np.array(path[::-1])
