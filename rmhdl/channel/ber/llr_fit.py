"""`--llr-table` is fitted to a channel by the share of wrong bits at each reliability.

A controller can count the same shares in the blocks that it has decoded.
"""

import numpy as np

from ...codes.factory import try_code
from ...errors import OptionError
from ...model.code import Code
from ...model.inner.ldpc.min_sum import HARD_RELIABILITY, MAX_RELIABILITY
from ...model.inner.ldpc.sparse import SparseCode
from ...model.llr_table import LLR_TABLE, llr_table_of
from ...model.nand.settings import nand_settings
from ...model.symbols import ceil_div
from ..workers import Workers
from .rounds import rank_chain
from .sweep import Point, simulate

FIT_BITS = 1 << 21
SCALE = 1.25
"""Min-sum shrinks its messages, and decodes best from LLRs that are this much too large."""
MOST_MAGNITUDE = 11
"""A larger magnitude would cost the cores a bit of every posterior, and send no larger message."""
PRIOR_ERRORS = 0.5
"""Each reliability starts with so many wrong bits, among as many right ones as the default has."""
TRIAL_BLOCKS = 256
CLEAR_GAIN = 0.85
"""A table helps if the decoder then needs at most this share of its iterations."""


def require_llr_table(point: Point) -> None:
    if not isinstance(point.code.inner, SparseCode):
        raise OptionError("--fit-llrs needs an iterative code: give --base ldpc or alist:FILE")
    if "rank" not in point.policy.schemes:
        raise OptionError("--fit-llrs fits the rank code's table, so --schemes must have rank")
    point.policy.check(point.code, point.channel)


def fitted(point: Point, seed: int) -> Point:
    """Give the point's rank code the best table. Its rival reads other cells, and keeps its own."""
    if "rank" not in point.policy.schemes:
        return point
    efforts = _efforts(point, seed)
    return point._replace(code=min(efforts, key=efforts.__getitem__))


def fitted_if_it_helps(point: Point, seed: int) -> Code:
    efforts = _efforts(point, seed)
    usual, best = next(iter(efforts)), min(efforts, key=efforts.__getitem__)
    return best if efforts[best] < CLEAR_GAIN * efforts[usual] else point.code


def _efforts(point: Point, seed: int) -> dict[Code, float]:
    """Count the iterations that the code takes with its own table, and then with each fit. The
    blocks neither made the fits nor will check the code.

    One table serves all the rounds of a read of NAND, whose reliabilities differ. So the first
    rounds and the last each have a fit, and a round that fails counts as all of its iterations.
    """
    code = point.code
    tables = [llr_table_of(code.options.llr_table)]
    last = nand_settings(code).rounds if code.options.page_map else 0
    for read in [*(_with(code, rounds=n) for n in (1, 2) if n < last), code]:
        tables.append(_table(*_counts(point._replace(code=read), seed)))
    codes = [_with(code, llr_table=table) for table in dict.fromkeys(tables)]
    trials = [point._replace(code=code, rival=None) for code in codes]
    inner = code.inner
    assert isinstance(inner, SparseCode)
    efforts, most = {}, inner.iterations_in(inner.most_passes)
    for code, tallies in zip(codes, simulate(trials, TRIAL_BLOCKS, seed + 1, Workers())):
        tally = tallies["rank"]
        failed_rounds = max(0, tally.sector_senses / (code.levels - 1) - tally.blocks)
        efforts[code] = tally.iterations + most * failed_rounds
    return efforts


def _with(code: Code, **changes: object) -> Code:
    changed = try_code(code.options, **changes)
    assert changed
    return changed


def _counts(point: Point, seed: int) -> tuple[np.ndarray, np.ndarray]:
    """Count the right and the wrong bits at each reliability, in blocks that no sweep draws."""
    code, chain = point.code, rank_chain(point.code, point.channel, point.policy)
    blocks, rng = ceil_div(FIT_BITS, code.inner.length), np.random.default_rng([seed, 0, 1])
    _, levels = chain.write(blocks, rng)
    charges, _ = chain.sense(chain.read(levels, rng), rng)
    wrong = chain.codec.words(levels) != chain.codec.words(charges)
    given = chain.codec.reliabilities(charges)
    reliabilities = np.minimum(HARD_RELIABILITY if given is None else given, MAX_RELIABILITY)
    counts = np.bincount((2 * reliabilities + wrong).ravel(), minlength=2 * len(LLR_TABLE))
    # Blocks that are drawn from a table show no more than its own cells do.
    known = (point.channel.fewest_readings(code.levels) or np.inf) * code.levels
    counts = counts * min(1, known / levels.size)
    return counts[0::2], counts[1::2]


def _table(right: np.ndarray, wrong: np.ndarray) -> tuple[int, ...]:
    """A magnitude stands for an LLR that is a half larger."""
    usual_odds = np.exp((np.array(LLR_TABLE) + 0.5) / SCALE)
    llrs = np.log((right + PRIOR_ERRORS * usual_odds) / (wrong + PRIOR_ERRORS))
    table = (SCALE * llrs).clip(0, MOST_MAGNITUDE).astype(int).tolist()
    # Where one that never occurs goes with the one before, the cores need no class for it.
    for at in range(1, len(table)):
        if LLR_TABLE[at] == LLR_TABLE[at - 1] and not right[at] + wrong[at]:
            table[at] = table[at - 1]
    return tuple(table)
