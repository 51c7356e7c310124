"""A target has too few cells to show its own tails, so its distribution is smoothed.

The targets that look best in a raw table are mostly the luckiest. Here each takes its mean and
spread from the trend of its neighbours, and its shape from all their cells together.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

REACH, NEAR_SPREADS = 4, 5
"""Neighbours lie within so many targets, and their means within so many of the target's spreads."""
TREND_WIDTH = 2
"""A trend weighs the neighbours by a bell whose σ is so many targets."""
CHANCE_ERRORS = 3
"""A target leaves the trend only if it lies more than so many standard errors from it."""
POOLED_CELLS = 2000
"""A target borrows its neighbours' cells until it has so many."""
KERNEL = 0.17
"""Each cell is spread out as a logistic distribution, whose scale is this share of the spread."""
SCORES = np.linspace(-60, 60, 961)
"""A shape is tabulated at these distances from its mean, in spreads."""
LEAST_SPREAD = 0.25
"""A spread is a mean absolute deviation, in bins. Strays move that less than they move σ."""


class Tails(NamedTuple):
    """These are the chances, as [target, bin], of reading below a bin, and in or above it."""

    below: np.ndarray
    above: np.ndarray

    def only(self, targets: np.ndarray) -> "Tails":
        return Tails(self.below[targets], self.above[targets])


def between(first: float, rows: np.ndarray, last: float) -> np.ndarray:
    return np.c_[np.full(len(rows), first), rows, np.full(len(rows), last)]


def counted_tails(histograms: np.ndarray) -> Tails:
    """Give the tails of the cells as they are. As in all tails, one more bin ends each row."""
    shares = between(0, histograms / histograms.sum(axis=1, keepdims=True), 0)
    return Tails(shares.cumsum(axis=1)[:, :-1], shares[:, ::-1].cumsum(axis=1)[:, -2::-1])


def smooth_tails(histograms: np.ndarray, targets: np.ndarray) -> Tails:
    """Estimate each target's tails from `histograms`, which count cells as [target, bin]."""
    cells, bins = histograms.sum(axis=1), np.arange(histograms.shape[1])
    mean, mean_error = _mean(histograms, bins)
    spread, spread_error = _mean(histograms, abs(bins - mean[:, None]))
    spread = spread.clip(LEAST_SPREAD)

    apart = abs(np.subtract.outer(*[np.arange(len(targets))] * 2))
    near = (apart <= REACH) & (abs(mean - mean[:, None]) <= NEAR_SPREADS * spread[:, None])
    weights = near * np.exp(-((apart / TREND_WIDTH) ** 2) / 2)
    mean = _toward_trend(mean, mean_error, targets, weights)[:, None]
    spread = np.exp(_toward_trend(np.log(spread), spread_error / spread, targets, weights))[:, None]

    nearest = np.rint(np.interp((bins - mean) / spread, SCORES, range(len(SCORES)))).astype(int)
    shapes = np.array([np.bincount(*row, len(SCORES)) for row in zip(nearest, histograms)])
    others = near & (apart > 0)
    lent = ((POOLED_CELLS - cells) / (others @ cells).clip(1)).clip(0, 1)
    shapes += (lent[:, None] * others) @ shapes
    shapes /= shapes.sum(axis=1, keepdims=True)

    edges = (np.arange(len(bins) + 1) - 0.5 - mean) / spread
    below, above = (
        np.exp([np.interp(at, SCORES, tail) for at, tail in zip(edges, np.log(shapes @ kernel))])
        for kernel in (_kernel(), _kernel().T)
    )
    # Past the scores a tail still falls, so that of two wide gaps the wider is better.
    below, above = below / (edges / SCORES[0]).clip(1), above / (edges / SCORES[-1]).clip(1)
    below[:, 0] = above[:, -1] = 0  # The converter clips.
    below[:, -1] = above[:, 0] = 1
    return Tails(below, above)


@cache
def _kernel() -> np.ndarray:
    """Tabulate the chance that a cell at the row's score is spread to below the column's."""
    from scipy.special import expit

    return expit((SCORES - SCORES[:, None]) / KERNEL).clip(1e-150)


def _mean(histograms: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Give each target's mean of a value of its bins, and that mean's standard error."""
    cells = histograms.sum(axis=1)
    mean = (histograms * values).sum(axis=1) / cells
    return mean, np.sqrt((histograms * (values - mean[:, None]) ** 2).sum(axis=1)) / cells


def _toward_trend(
    values: np.ndarray, errors: np.ndarray, targets: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """Move each value onto a line through its neighbours', unless it clearly lies off that line."""
    weights = weights / weights.sum(axis=1, keepdims=True)
    offsets = targets - (weights @ targets)[:, None]
    slope = (weights * offsets) @ values / (weights * offsets**2).sum(axis=1).clip(1e-300)
    off = values - weights @ values - slope * offsets.diagonal()
    return values - off * ((CHANCE_ERRORS * errors) ** 2 / (off**2).clip(1e-30)).clip(max=1)
