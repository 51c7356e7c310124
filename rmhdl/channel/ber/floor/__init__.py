"""`ber --floor` and `choose` ask here for the error floor of an LDPC code."""

from collections.abc import Sequence
from dataclasses import replace

from ....errors import OptionError
from ....model.code import Code
from ....model.inner.interface import Inner
from ....model.inner.ldpc.sparse import SparseCode
from ....progress import progress
from ...models.interface import Channel
from ...workers import Workers
from ..chains import Tally
from ..plain import PlainCode
from ..schemes import KNOWING_SCHEMES, ReadPolicy
from ..shifts import feels_shift, is_coarse
from ..sweep import Floor, Row, failure_interval
from .laws import Laws, plain_laws, rank_laws
from .sampling import TASK_TRIALS, FloorEstimator

TRIALS = 100_000
TRIAL_LIMITS = (2000, 10**6)
CLEAR_MARGIN = 1000
CELL_BY_CELL_SCHEMES = ("fixed", "oracle", "soft")
"""These plain schemes decode one reading, in which each cell is read by its own charge."""


def has_floor(inner: Inner) -> bool:
    return isinstance(inner, SparseCode)


def require_floor(code: Code, channel: Channel) -> None:
    if not has_floor(code.inner):
        raise OptionError("--floor needs an iterative code: give --base ldpc or --base alist:FILE")
    if not channel.analog:
        raise OptionError(f"--floor needs a channel with charges, and {channel.name} has none")


def with_floors(
    rows: Sequence[Row], code: Code, policy: ReadPolicy, trials: int, seed: int, workers: Workers
) -> list[Row]:
    """Give the rows of a sweep their floors. All their schemes have `code`'s inner code."""
    found = []
    with workers.pool(trials // TASK_TRIALS) as pool, progress("floors", len(rows)) as advance:
        estimator = FloorEstimator(code.inner, trials, seed, pool)
        for row in rows:
            laws = _laws_of(row, code, policy, seed)
            found.append(replace(row, floor=laws and within(estimator.floor(laws), row.tally)))
            advance(1)
    return found


def _laws_of(row: Row, code: Code, policy: ReadPolicy, seed: int) -> Laws | None:
    """Find the laws of a row's bits, unless trials under them could not tell its floor."""
    channel = row.channel.analog
    # Where most blocks fail anyway, no trial could tell what its set had done.
    if not channel or 2 * row.tally.failed > row.tally.blocks:
        return None
    # A read that feels a word line's shift has its floor on lines too rare to be sampled.
    if row.scheme == "rank":
        return None if feels_shift(code, channel) else rank_laws(code, channel, policy, seed)
    follows = row.scheme in KNOWING_SCHEMES and not is_coarse(code)
    if row.scheme not in CELL_BY_CELL_SCHEMES or (channel.line_sigma(code.levels) and not follows):
        return None
    assert isinstance(row.code, PlainCode)
    return plain_laws(row.scheme, row.code, code, channel, policy, seed)


def within(floor: Floor | None, tally: Tally) -> Floor | None:
    """A floor is a part of all failures, so it is held to their count, or to their bound."""
    if floor is None:
        return None
    low, high = failure_interval(tally)
    counted = tally.failed / tally.blocks or high
    lowest = floor.low if floor.rate <= counted else min(floor.low, low)
    return Floor(min(floor.rate, counted), lowest, min(floor.high, high))


def floor_against(
    target: float, code: Code, laws: Laws, trials: int, seed: int, workers: Workers
) -> Floor | None:
    """Estimate one floor, but stop early if it clearly meets or misses the target."""

    def settled(floor: Floor) -> bool:
        return floor.low > target or floor.high * CLEAR_MARGIN < target

    with workers.pool(trials // TASK_TRIALS) as pool:
        return FloorEstimator(code.inner, trials, seed, pool).floor(laws, settled)
