"""The wrong bits that senses or rounds add to a full reading are counted on sampled word lines.

Most of them can come from shifts that are too rare to be drawn. So every shift gets its own word
lines, and what they show is weighted by its chance.
"""

from itertools import pairwise

import numpy as np

from ....model.code import Code
from ...ber.chains import RankChain
from ...ber.rounds import rank_chain
from ...ber.schemes import ReadPolicy
from ...models.interface import ChargeChannel
from ...models.readout import Readout
from .counts import COUNTS, MOST, capped

STILL_CELLS, STILL_LINES = 1 << 21, (64, 8192)
"""Where word lines do not shift, about so many cells are read, within these limits on lines."""
BAND_CELLS, BAND_LINES = 1 << 17, (4, 32)
BANDS = np.arange(0, 10.6, 0.25)
"""Shifts, in σ, fall into bands between these on either side. They reach past the lowest target."""
CELLS_AT_ONCE = 1 << 20
TAIL_SHARE, RARE_COUNTS = 0.1, 16


def added_errors(code: Code, channel: ChargeChannel, policy: ReadPolicy, seed: int) -> np.ndarray:
    """Find the distribution of the added bits in a block. A gain counts as none."""
    from scipy.special import ndtr

    chain, rng = rank_chain(code, channel, policy), np.random.default_rng(seed)
    line_cells = code.cells_per_block * (code.options.page_blocks or 1)
    if not (sigma := channel.line_sigma(code.levels)):
        lines = np.clip(STILL_CELLS // line_cells, *STILL_LINES)
        return _with_tail(_added(chain, np.zeros(lines), rng))
    lines, total = np.clip(BAND_CELLS // line_cells, *BAND_LINES), np.zeros(MOST + 1)
    for side in (-sigma, sigma):
        for near, far in pairwise(BANDS):
            added = _added(chain, side * np.linspace(far, near, lines, endpoint=False), rng)
            if added.min() >= MOST:  # Every greater shift is taken to be as hopeless.
                total[MOST] += ndtr(-near)
                break
            total += (ndtr(-near) - ndtr(-far)) * _with_tail(added)
    return capped(total)


def _added(chain: RankChain, shifts: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """Read a word line at each shift, and count each block's added bits."""
    readout, added = chain.read, []
    assert isinstance(readout, Readout)
    step = max(1, CELLS_AT_ONCE // (readout.line_blocks * chain.code.cells_per_block))
    for first in range(0, len(shifts), step):
        of_blocks = shifts[first : first + step].repeat(readout.line_blocks)[:, None]
        _, levels = chain.write(len(of_blocks), rng)
        cells = readout.shifted(levels, of_blocks if readout.line_sigma else None, rng)
        sent = chain.codec.words(levels)
        full, sensed = (
            (chain.codec.words(charges) != sent).sum(axis=1)
            for charges in (cells, chain.sense(cells, rng)[0])
        )
        added.append((sensed - full).clip(0))
    return np.concatenate(added)


def _with_tail(counts: np.ndarray) -> np.ndarray:
    """The largest counts give way to a geometric tail, which has no end. Rare wrong turns of the
    steering give the very largest a longer tail of their own, so the higher of the two is taken."""
    usual = int(np.quantile(counts, 1 - TAIL_SHARE))
    starts = {usual, max(usual, int(np.sort(counts)[-RARE_COUNTS:][0]))}
    at_least = np.max([_at_least(counts, start) for start in starts], axis=0)
    return capped(-np.diff(at_least, append=0))


def _at_least(counts: np.ndarray, start: int) -> np.ndarray:
    """Tell how many counts reach each number. From `start` on, a tail of the same mean tells."""
    beyond = counts[counts >= start] - start
    mean = (beyond.sum() + 1) / len(beyond)  # One is added, in case there were none.
    body = (counts[:, None] >= np.arange(start)).sum(axis=0)
    return np.r_[body, len(beyond) * (mean / (1 + mean)) ** COUNTS][: MOST + 1]
