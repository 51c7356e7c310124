"""A sweep simulates error rates at one point of a channel or at many."""

import math
import pickle
import threading
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...batch.inner import BATCH_INNERS
from ...model.code import Code
from ...progress import progress
from ..models.interface import Channel
from ..workers import Workers
from .chains import Chain, PlainChain, Tally
from .plain import PlainCode
from .retry import RetryChain
from .rounds import rank_chain
from .schemes import USUAL_POLICY, ReadPolicy, reading_bits

# Each batch has a random stream of its own, so the counts do not depend on who runs it.
BATCH_CELLS = 1 << 18
WORD_BY_WORD_BATCH_CELLS = 1 << 12
TASK_BATCHES = 16
TRACKED_TURNS = 8
"""A batch of tracked reads is longer, so that most of its word lines follow one of its own."""
HEAP_BYTES = 1 << 24
CONFIDENCE = 0.95


class Floor(NamedTuple):
    """The failure rate from trapping sets is estimated, with the interval of its sampling."""

    rate: float
    low: float
    high: float


class OtherViews(NamedTuple):
    """With best targets, a row is also tallied on the cells that chose them, and on the best and
    the worst cells that a chip with this table could have."""

    in_sample: Tally
    better: Tally
    worse: Tally


@dataclass(frozen=True)
class Row:
    """A row holds the tally of one scheme at one point of a channel."""

    scheme: str
    channel: Channel
    code: Code | PlainCode
    tally: Tally
    floor: Floor | None = None
    views: OtherViews | None = None

    @property
    def raw_ber(self) -> float:
        return self.tally.raw_errors / self.tally.raw_bits

    @property
    def interval(self) -> tuple[float, float]:
        return self._widest(failure_interval)

    @property
    def raw_ber_interval(self) -> tuple[float, float]:
        return self._widest(raw_interval)

    def _widest(self, interval: Callable[[Tally], tuple[float, float]]) -> tuple[float, float]:
        """An interval also allows for the size of a table that chose the targets."""
        tallies = [self.tally, *(self.views[1:] if self.views else ())]
        lows, highs = zip(*map(interval, tallies))
        return min(lows), max(highs)


def raw_interval(tally: Tally) -> tuple[float, float]:
    """Give the interval of the raw BER. Errors come in clumps, whose size the spread of the
    blocks' counts shows, and it is the clumps that are taken to be Poisson's."""
    from scipy.special import gammaincinv

    errors, tail = tally.raw_errors, (1 - CONFIDENCE) / 2
    spread = tally.raw_squares / errors - errors / tally.blocks if errors else 0
    clump = max(1, spread) * tally.line_blocks
    low = gammaincinv(errors / clump, tail) if errors else 0
    high = gammaincinv(errors / clump + 1, 1 - tail)
    return float(low * clump / tally.raw_bits), min(1.0, float(high * clump / tally.raw_bits))


def failure_interval(tally: Tally) -> tuple[float, float]:
    """Give the interval of the failure rate. Word lines are independent, and their blocks need
    not be, so each line is one sample: the share of its blocks that failed.

    The ends are quantiles of those shares' mean under random weights, with one more line that
    is whole, for the bottom, or wholly lost, for the top. A beta distribution of the same mean
    and variance gives them. With one block to a line, this is Clopper and Pearson's interval.
    """
    from scipy.special import betaincinv

    size, tail = tally.line_blocks, (1 - CONFIDENCE) / 2
    lines, lost = tally.blocks / size, tally.failed / size
    # This sums share · (1 - share) over the lines. It is 0 if each is whole or wholly lost.
    mixed = max(0, lost - (tally.failed + 2 * tally.failed_pairs) / size**2)

    def end(lost: float, quantile: float) -> float:
        kept = lines + 1 - lost
        greatest = lost * kept / (lines + 1)
        scale = ((lines + 2) * greatest / (greatest - mixed) - 1) / (lines + 1)
        return float(betaincinv(lost * scale, kept * scale, quantile))

    low = end(lost, tail) if tally.failed else 0.0
    return low, end(lost + 1, 1 - tail) if tally.failed < tally.blocks else 1.0


class Point(NamedTuple):
    code: Code
    channel: Channel
    rival: PlainCode | None = None
    policy: ReadPolicy = USUAL_POLICY

    def code_of(self, scheme: str) -> Code | PlainCode:
        return self.rival if self.rival and scheme != "rank" else self.code

    def chains(self) -> list[Chain]:
        chains: list[Chain] = [rank_chain(self.code, self.channel, self.policy)]
        if self.rival and self.policy.plain and (channel := self.channel.analog):
            bits, line_blocks = reading_bits(self.code), self.code.options.page_blocks or 1
            chains.append(PlainChain(self.rival, channel, bits, self.policy, line_blocks))
        if self.rival and "retry" in self.policy.schemes and (channel := self.channel.analog):
            # It goes first, to branch off the random stream before the others draw from it.
            chains.insert(0, RetryChain(self.rival, self.code, channel, self.policy))
        return chains

    @property
    def batch_blocks(self) -> int:
        inner = BATCH_INNERS.of(self.code.inner)
        cells = BATCH_CELLS if inner.vectorized else WORD_BY_WORD_BATCH_CELLS
        blocks = max(1, cells // self.code.cells_per_block)
        for step in (inner.words_at_once(), self.code.options.page_blocks or 1):
            blocks += -blocks % step
        tracks = self.policy.tracked and not self.code.options.senses
        return blocks * TRACKED_TURNS if tracks else blocks


class Task(NamedTuple):
    number: int
    chains: list[Chain] | bytes
    """A worker gets the chains pickled, so that it can tell cheaply whether it has them already."""
    blocks: range
    batch_blocks: int
    seed: int


def sweep(
    code: Code,
    channels: Sequence[Channel],
    blocks: int,
    seed: int,
    workers: Workers,
    policy: ReadPolicy = USUAL_POLICY,
) -> list[Row]:
    """Simulate the rank code at each channel, and its plain rival where there are charges."""
    return counted(points_of(code, channels, policy), blocks, seed, workers)


def points_of(code: Code, channels: Sequence[Channel], policy: ReadPolicy) -> list[Point]:
    rival = PlainCode.rival_of(code)
    return [Point(code, channel, rival, policy) for channel in channels]


def counted(points: Sequence[Point], blocks: int, seed: int, workers: Workers) -> list[Row]:
    """Simulate the points, and give a row for each of their schemes."""
    return [
        Row(scheme, point.channel, point.code_of(scheme), tallies[scheme])
        for point, tallies in zip(points, simulate(points, blocks, seed, workers))
        for scheme in point.policy.schemes
        if scheme in tallies
    ]


def simulate(
    points: Sequence[Point], blocks: int, seed: int, workers: Workers
) -> list[dict[str, Tally]]:
    """Return each point's tallies by scheme. All points use the same random streams."""
    for point in points:
        point.policy.check(point.code, point.channel)
        point.channel.reader(point.code)  # This refuses a point that cannot run, before any work.

    def tasks() -> Iterator[Task]:
        for number, point in enumerate(points):
            chains, step = point.chains(), point.batch_blocks * TASK_BATCHES
            sent = chains if workers.stay_here(total) else pickle.dumps(chains)
            for first in range(0, blocks, step):
                share = range(first, min(first + step, blocks))
                yield Task(number, sent, share, point.batch_blocks, seed)

    # Tasks are counted over all points, as a short sweep ends before processes would start.
    total = math.ceil(sum(blocks / point.batch_blocks for point in points) / TASK_BATCHES)
    sums: list[dict[str, Tally]] = [defaultdict(Tally) for _ in points]
    with progress("blocks", blocks * len(points)) as advance:
        for number, tallies in workers.map(_run, tasks(), total):
            for scheme, tally in tallies.items():
                sums[number][scheme] += tally
            advance(max(tally.blocks for tally in tallies.values()))
    return sums


_latest = threading.local()


def _unpickled(chains: bytes) -> list[Chain]:
    if getattr(_latest, "pickled", None) != chains:
        _latest.chains, _latest.pickled = pickle.loads(chains), chains
    return _latest.chains


def _run(task: Task) -> tuple[int, dict[str, Tally]]:
    chains = _unpickled(task.chains) if isinstance(task.chains, bytes) else task.chains
    # Once glibc has freed a block this large, it keeps smaller ones between batches. Without
    # that, up to a tenth of the time goes to page faults.
    np.empty(HEAP_BYTES, np.uint8)
    sums: dict[str, Tally] = defaultdict(Tally)
    for first in task.blocks[:: task.batch_blocks]:
        rng = np.random.default_rng([task.seed, first])
        blocks = min(task.batch_blocks, task.blocks.stop - first)
        for chain in chains:
            for scheme, tally in chain.send(blocks, rng).items():
                sums[scheme] += tally
    return task.number, sums
