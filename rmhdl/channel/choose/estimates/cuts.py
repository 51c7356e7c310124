"""The wrong bits in a block of the `balanced` code are worked out cut by cut.

The cells of a block share its cuts, so they do not err independently. A cell that strays over a
cut moves it, and pushes another cell over; and a cut that has moved misreads the extra cells.
For each cut this sums over every place that it can fall, and every count of cells on its wrong
sides that puts it there. It takes those counts as Poisson, and the cuts as independent but for
the cells that cross several, which it charges the most that they can cost.

Let a cut fall at place p, with a cells of the levels above it lying below p, and b cells of the
levels below it lying above. Then the lower side holds its share plus a - b, and

    P(p, k wrong) = Σ over a + b = k of  Poisson(a; A(p)) · Poisson(b; B(p)) · P(stays at p | a, b)

where A(p) and B(p) are the expected counts. The cut stays at p in three cases:

    a > b   the last charge below p has n ≥ 2(a - b) cells, so giving them up misses by no less
    a < b   the first charge above p has n > 2(b - a) cells, so taking them misses by more
    a = b   p is the middle of the gap between the two sides' nearest charges

`_past_share` gives the first two, and `_at_share` the third. The extra cells then add a Poisson
count whose mean depends on p, and the cuts' distributions are convolved.
"""

from functools import cache, partial
from typing import NamedTuple

import numpy as np

from ....batch import batch_codec
from ....model.constructions.balanced import BalancedCode
from ...ber.chains import random_bits
from ...ber.plain import best_thresholds
from ...ber.schemes import reading_bits
from ...models.interface import ChargeChannel
from .counts import COUNTS, MOST, BlockErrors, add, capped, poisson

GRID_BITS = 10
# Two Poisson counts tie with a chance under exp(-d²), where d parts the roots of their means.
FARTHEST_TIE = 10
SAMPLED_BLOCKS = 32


class Cut(NamedTuple):
    chances: np.ndarray
    """Entry [place, k] is the chance that the cut falls there with k body cells misread."""
    misread: np.ndarray
    """Entry [level, place] is the chance that such a cell is on the wrong side of that place."""


class BalancedErrors:
    def __init__(self, channel: ChargeChannel, levels: int, charge_bits: int, share: int) -> None:
        """Work out the cuts of a body with `share` cells at each level."""
        converter, law = channel.converter(min(charge_bits, GRID_BITS)), channel.cells(levels)
        chances = law.charge_chances(converter)
        reads_as = best_thresholds(law, converter).searchsorted(
            np.arange(converter.top + 1), "right"
        )
        crossed = abs(reads_as - np.arange(levels)[:, None])
        self.jumps = np.array([np.bincount(*row, levels) for row in zip(crossed, chances)])
        near = np.where(crossed < 2, chances, 0)
        self.share = share
        self.cuts = [_cut(near[:level], near[level:], share) for level in range(1, levels)]

    def block(self, extra: np.ndarray) -> np.ndarray:
        """Find the distribution of wrong bits, given each level's cells of indices and parity."""
        total = capped(np.ones(1))
        for cut in self.cuts:
            both = cut.chances.T @ poisson(extra @ cut.misread)
            chances = np.bincount((COUNTS[:, None] + COUNTS).ravel(), both.ravel())
            total = add(total, _or_hopeless(chances))
        for crossed, jumpers in enumerate(poisson((self.share + extra) @ self.jumps[:, 2:]), 2):
            # At each cut that it crosses, such a cell is wrong itself and pushes out another.
            total = add(total, _or_hopeless(np.bincount(2 * crossed * COUNTS, jumpers)))
        return total


def block_errors(code: BalancedCode, channel: ChargeChannel, seed: int) -> BlockErrors:
    # A small sector's body grows with t.
    for_share = cache(partial(BalancedErrors, channel, code.levels, reading_bits(code)))
    return lambda code: for_share(code.share).block(extra_cells(code, seed))


def extra_cells(code: BalancedCode, seed: int) -> np.ndarray:
    """Count each level's mean cells outside the body. Their fill is all at level 0."""
    bits = random_bits(SAMPLED_BLOCKS, code.message_bits, np.random.default_rng(seed))
    return np.bincount(batch_codec(code).encode(bits).ravel()) / SAMPLED_BLOCKS - code.share


def _or_hopeless(chances: np.ndarray) -> np.ndarray:
    """If every chance underflowed, the count lies far past the most that is kept."""
    return capped(chances if chances.sum() > 1e-200 else np.eye(MOST + 1)[MOST])


def _cut(below: np.ndarray, above: np.ndarray, share: int) -> Cut:
    """Work out a cut from the chances, as [level, charge], of the levels below and above it.

    Place p is the cut between charges p - 1 and p.
    """
    high = np.pad(below, ((0, 0), (0, 1)))[:, ::-1].cumsum(axis=1)[:, ::-1]
    low = np.pad(above, ((0, 0), (1, 0))).cumsum(axis=1)
    lower, upper, too_high, too_low = (
        share * rows.sum(axis=0) for rows in (below, above, high, low)
    )
    surplus = np.sqrt(too_low) - np.sqrt(too_high)
    likely = np.flatnonzero((surplus[1:] > -FARTHEST_TIE) & (surplus[:-1] < FARTHEST_TIE))
    charges, places = slice(likely[0], likely[-1] + 1), slice(likely[0], likely[-1] + 2)
    lower, upper = lower[charges], upper[charges]
    too_high, too_low = too_high[places], too_low[places]
    chances = np.zeros((len(too_low), MOST + 1))
    # The cut takes the count nearest its share, and the higher of two that are as near.
    over, top = _past_share(lower, upper, too_low[1:], too_high[1:], margin=0)
    under, bottom = _past_share(upper, lower, too_high[:-1], too_low[:-1], margin=1)
    chances[1:] += over
    chances[:-1] += under
    chances[:, ::2] += _at_share(top, bottom, np.vstack([below, above])[:, charges], share)
    return Cut(chances, np.vstack([high, low])[:, places])


def _past_share(
    own: np.ndarray, other: np.ndarray, strays: np.ndarray, lost: np.ndarray, margin: int
) -> tuple[np.ndarray, np.ndarray]:
    """Work out one side of the cut, with each charge as the last on that side.

    That charge expects `own` cells that belong on this side and `other` that do not. The whole
    side expects `strays` cells that do not belong, and has `lost` cells to the other side.
    Returns the chances, by errors, that the cut falls here with more than the side's share;
    and the chances, by strays, that the charge is held by any cell.
    """
    from scipy.special import gammainc

    stray_chances, lost_chances = poisson(strays), poisson(lost)
    here = np.divide(other, strays, out=np.zeros(len(own)), where=strays > 0)[:, None]
    # Entry [charge, k] is the chance of k or more cells at this charge, given the side's strays.
    crowd = np.ones((len(own), 2 * MOST + 2))
    crowd[:, 1:] = gammainc(np.arange(1, 2 * MOST + 2), own[:, None])
    chances, held = np.zeros((2, len(own), MOST + 1))
    for count in range(MOST + 1):
        held[:, count] = stray_chances[:, count] * crowd[:, 1]
        # The cut stays here if giving up the charge's cells would miss the share by more.
        losses = np.arange(min(count, MOST + 1 - count))
        stays = crowd[:, 2 * (count - losses) + margin]
        chances[:, count + losses] += stray_chances[:, [count]] * lost_chances[:, losses] * stays
        crowd[:, 1:] = (1 - here) * crowd[:, 1:] + here * crowd[:, :-1]
    return chances, held


def _at_share(top: np.ndarray, bottom: np.ndarray, by_level: np.ndarray, share: int) -> np.ndarray:
    """Find the chances, as [place, pairs], that both sides have exactly their share."""
    pairs, charges = MOST // 2 + 1, len(top)
    by_sum = np.zeros((2 * charges + 2, pairs))
    for low in range(charges - 1):
        # By Poisson's chance, a whole level could be missing from a small block.
        in_gap = by_level[:, low + 1 : -1].cumsum(axis=1).clip(0, 1)
        empty = np.r_[1, (1 - in_gap).prod(axis=0) ** share][:, None]
        by_sum[2 * low + 3 : low + charges + 2] += (
            top[low, :pairs] * empty * bottom[low + 1 :, :pairs]
        )
    return by_sum[::2] + by_sum[1::2]
