"""Random bursts choose a core's blocks, how they are framed, and how both sides stall."""

from collections.abc import Callable, Iterator, Sequence
from itertools import count, cycle, islice

import numpy as np

from ...batch import batch_codec
from ...channel.ber.chains import random_bits
from ...channel.models.interface import Channel
from .aimed_reads import reads_for
from .core import Block, Core
from .reads import Reads, messages
from .schedule import Burst

BURST_CYCLES = 1 << 15
TRAFFIC = ("resets", "back to back", "full exit", "random", "back to back", "bursty", "slow sink")
MISFRAMED_EVERY = 7
STEADY_BLOCKS = 100

Framing = tuple[set[int] | None, tuple[int, int] | None]
"""A framing is a `Block`'s `tlast` and `dropped`."""


def random_bursts(core: Core, blocks: int, seed: int) -> Iterator[Burst]:
    """Yield exactly `blocks` blocks. A few dozen cover each kind, and more add more stalls."""
    rng = np.random.default_rng([seed, core.decodes])
    reads = reads_for(core.code, rng)
    made = _block_maker(core, reads.kinds(), rng)
    longest = min(blocks // len(TRAFFIC), BURST_CYCLES // core.timing.cycles_per_block)
    size = max(longest, core.timing.slots + 2)  # A burst must be able to overfill the exit.
    for start, traffic, erased_below in zip(
        range(0, blocks, size), cycle(TRAFFIC), _thresholds(reads)
    ):
        some = made(min(size, blocks - start), erased_below)
        yield with_traffic(core, traffic, some, erased_below, rng)


def brief_bursts(core: Core, seed: int) -> Iterator[Burst]:
    """Yield few blocks, which still raise every status. Resets cut off only the clean ones, since
    a block that is cut off is sent again."""
    rng = np.random.default_rng([seed, core.decodes])
    reads = reads_for(core.code, rng)
    kinds, erased_below = reads.brief_kinds(), next(_thresholds(reads))
    blocks = _block_maker(core, kinds, rng)(len(kinds), erased_below)
    yield with_traffic(core, "resets", blocks[:2], erased_below, rng)
    yield with_traffic(core, "random", blocks[2:], erased_below, rng)


def _block_maker(
    core: Core, kinds: Sequence[Callable[[int], np.ndarray]], rng: np.random.Generator
) -> Callable[[int, int], list[Block]]:
    """Return a function that makes the next so many blocks, for a decoder's `erased_below`."""
    turns, texts, framings = cycle(kinds), messages(core.code, rng), _framings(core, rng)
    users = 1 << core.inputs.get("s_axis_tuser", 0)
    return lambda blocks, erased_below: [
        Block(
            next(turns)(erased_below).tolist() if core.decodes else next(texts),
            *framing,
            user=int(rng.integers(users)),
        )
        for framing in islice(framings, blocks)
    ]


def _thresholds(reads: Reads) -> Iterator[int]:
    """Yield thresholds that mostly leave written blocks their range, and now and then zero."""
    highest = reads.highest_threshold
    for turn in count():
        share = [2, 1, 8, 1, 0][turn % 5]
        yield int(reads.rng.integers(1, max(highest // share, 1), endpoint=True)) if share else 0


def _framings(core: Core, rng: np.random.Generator) -> Iterator[Framing]:
    while True:
        for fault in _framing_faults(core, rng):
            yield None, None
            yield fault
            yield from [(None, None)] * (MISFRAMED_EVERY - 2)
        if core.timing.packets:  # A fault may come while the core still mends the one before.
            yield from _framing_faults(core, rng)


def _framing_faults(core: Core, rng: np.random.Generator) -> list[Framing]:
    beats, last = core.timing.in_beats, core.timing.in_beats - 1
    early = int(rng.integers(max(last, 1)))
    if core.timing.packets:
        ends = (last - 1, beats, 0, last + beats, early, beats + early + 1)
        tlasts = [{end} for end in ends if 0 <= end != last]
    else:
        tlasts = [set(), {early}, {0, last}, {early, last}, {last - 1, last}, set(range(beats))]
        tlasts = tlasts if last else [set()]
    faults: list[Framing] = [(tlast, None) for tlast in tlasts]
    if core.code.options.tkeep:
        used = [(beat, byte) for beat, byte in np.argwhere(core.source.kept).tolist()]
        faults[1:1] = [(None, used[-1]), (None, used[rng.integers(len(used))])]
    return faults


def with_traffic(
    core: Core, traffic: str, blocks: list[Block], erased_below: int, rng: np.random.Generator
) -> Burst:
    """Give blocks the stalls and resets of one kind of `TRAFFIC`."""
    timing = core.timing
    to_fill = timing.latency + (timing.slots + 2) * timing.period

    def random(chance: float) -> list[int]:
        return [*(rng.random(4093) < chance).tolist(), 1]

    def runs(going: int, stalled: int, least_stalled: int = 1) -> list[int]:
        lengths = rng.integers([least_stalled, 1], [stalled, going], (16, 2), endpoint=True)
        return np.repeat([0, 1] * 16, lengths.ravel()).tolist()

    valid, ready, resets = [1], [1], set()
    if traffic == "random":
        valid, ready = random(rng.uniform(0.4, 0.95)), random(rng.uniform(0.4, 0.95))
    elif traffic == "bursty":
        valid, ready = runs(2 * timing.period, timing.period), runs(timing.period, timing.period)
    elif traffic == "full exit":
        ready = runs(4 * to_fill, 2 * to_fill, to_fill)
    elif traffic == "slow sink":  # The sink lags just enough to keep the exit nearly full.
        ready = random(0.8 * timing.out_beats / timing.period)
    elif traffic == "resets":
        valid, ready = random(0.9), runs(2 * to_fill, to_fill)
        span = len(blocks) * timing.period
        starts = rng.integers(span, size=1 + span // to_fill).tolist()
        starts.append(timing.in_beats // 2 + 1)
        resets = {start + extra for start in starts for extra in range(rng.choice([1, 1, 1, 3]))}
    return Burst(blocks, valid, ready, resets, erased_below if core.decodes else 0)


def channel_bursts(core: Core, channel: Channel, blocks: int, seed: int) -> Iterator[Burst]:
    """Send random messages through a channel, with no stalls, to show a decoder's rate."""
    code, rng = core.code, np.random.default_rng(seed)
    codec, read = batch_codec(code), channel.reader(code)
    size = max(STEADY_BLOCKS, BURST_CYCLES // core.timing.cycles_per_block)
    for start in range(0, blocks, size):
        bits = random_bits(min(size, blocks - start), code.message_bits, rng)
        yield Burst([Block(charges) for charges in read(codec.encode(bits), rng).tolist()])
