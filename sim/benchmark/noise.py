"""The batch codec and the timing model give the pace of an iterative decoder on noisy cells."""

from collections.abc import Sequence
from typing import TypedDict

import numpy as np

from rmhdl.channel.ber.chains import RankChain
from rmhdl.channel.ber.plain import thresholds
from rmhdl.channel.models.formulas import Gaussian
from rmhdl.model.code import Code
from rmhdl.plan.factory import plan_for
from rmhdl.plan.handshakes import CoreTiming, Pacing

BLOCKS = 1024
NOISES = (0.018, 0.022, 0.026, 0.03, 0.0343, 0.0357, 0.0375, 0.045)
HARD_NOISES = NOISES[:4]
"""With more noise, one hard read loses blocks, and a controller would read again."""


class Pace(TypedDict):
    noise: float
    hard: bool
    """A hard read gives only each cell's level, as NAND's first round does, and not its charge."""
    raw_ber: float
    iterations: float
    cycles: float


def paces(code: Code) -> list[Pace]:
    hard = [pace(code, noise, hard=True) for noise in HARD_NOISES]
    return hard + [pace(code, noise) for noise in NOISES]


def pace(code: Code, noise: float, blocks: int = BLOCKS, hard: bool = False) -> Pace:
    channel = Gaussian(noise)
    chain, rng = RankChain(code, channel), np.random.default_rng(1)
    _, levels = chain.write(blocks, rng)
    charges = chain.read(levels, rng)
    if hard:
        read_levels = thresholds("oracle", channel, code.levels, code.charge_bits, None)
        charges = np.searchsorted(read_levels, charges, side="right").astype(charges.dtype)
    decoded = chain.codec.decode(charges)
    return Pace(
        noise=noise,
        hard=hard,
        raw_ber=float(f"{np.mean(chain.codec.words(levels) != chain.codec.words(charges)):.3g}"),
        iterations=round(float(decoded.iterations.mean()), 2),
        cycles=round(mean_cycles(plan_for(code).decoder, decoded.passes.tolist()), 1),
    )


def mean_cycles(timing: CoreTiming, passes: Sequence[int]) -> float:
    """Return the mean cycles a block of a core whose source and sink never wait."""
    pacing = Pacing(timing)
    done = [pacing.admit(pacing.earliest_end, count) for count in passes]
    return (done[-1] - done[0]) / (len(done) - 1)
