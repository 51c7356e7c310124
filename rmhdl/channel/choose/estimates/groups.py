"""The wrong symbols in one group of a permutation code are found by importance sampling.

A group's errors are not independent: one stray cell can spoil many entries. So whole groups go
through the real codec. To reach events far too rare to wait for, runs of cells that are adjacent
in rank get flattened noise, and each group is weighted by how much likelier that made it.
"""

import numpy as np

from ....batch import batch_codec
from ....errors import OptionError
from ....model.code import Code
from ....model.symbols import ceil_div
from ...ber.chains import random_bits
from ...models.interface import ChargeChannel
from ...models.readout import InverseCdfSampler
from .counts import BlockErrors, repeated

MOST_CELLS = 1024
GRID_BITS = 12
SAMPLED_CELLS = 1 << 20
ROUND_CELLS = 1 << 16
# Each group raises its chances to one of these powers: in a few short runs, or in all its cells.
IN_RUNS = (0.5, 0.2, 0.06, 0.015)
THROUGHOUT = (0.75, 0.5)
RUNS_A_GROUP = 1.5
RUN_GOES_ON = 0.6
# A tail counts as measured while its weights are worth this many equal samples.
ENOUGH_SAMPLES = 30


class FlattenedCells:
    def __init__(self, chances: np.ndarray) -> None:
        self.levels, self.charges = chances.shape
        tables = np.array([chances**power for power in (1, *IN_RUNS, *THROUGHOUT)])
        tables /= tables.sum(axis=2, keepdims=True)
        self.sampler = InverseCdfSampler(tables.reshape(-1, self.charges))
        self.gains = (tables[1:] / tables[0].clip(1e-100)).reshape(len(tables) - 1, -1)
        kinds = [len(IN_RUNS), len(THROUGHOUT)]
        self.starts = np.repeat([min(0.5, RUNS_A_GROUP / self.levels), 1], kinds)
        self.goes_on = np.repeat([RUN_GOES_ON, 1], kinds)

    def draw(self, groups: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draw the charges as [level, group], and each group's weight."""
        kind = rng.integers(len(self.gains), size=groups)
        starts, goes_on = self.starts[kind], self.goes_on[kind]
        luck = rng.random((self.levels, groups))
        in_run = luck < starts
        for level in range(1, self.levels):
            in_run[level] = luck[level] < np.where(in_run[level - 1], goes_on, starts)
        row = in_run * (kind + 1) * self.levels + np.arange(self.levels)[:, None]
        charges = self.sampler.draw(row, rng)
        return charges, 1 / self._likelier(charges)

    def _likelier(self, charges: np.ndarray) -> np.ndarray:
        """Find how much likelier these charges are here than on the channel, over all runs."""
        starts, goes_on = self.starts[:, None], self.goes_on[:, None]
        outside, inside = np.ones_like(starts), np.zeros_like(starts)
        for level in range(self.levels):
            gain = self.gains[:, level * self.charges + charges[level]]
            outside, inside = (
                outside * (1 - starts) + inside * (1 - goes_on),
                np.minimum((outside * starts + inside * goes_on) * gain, 1e100),
            )
        return np.mean(outside + inside, axis=0)


class WrongSymbols:
    """Counts each group's errors, up to `most`, in reads of the blocks that have these levels."""

    def __init__(self, code: Code, levels: np.ndarray) -> None:
        self.codec, self.most = batch_codec(code), code.inner.length // code.groups
        self.sent = self.codec.words(levels)

    def count(self, charges: np.ndarray) -> np.ndarray:
        return (self.codec.words(charges) != self.sent).reshape(-1, self.most).sum(axis=1)


def block_errors(
    code: Code, channel: ChargeChannel, seed: int, counter: type[WrongSymbols] = WrongSymbols
) -> BlockErrors:
    if code.cells > MOST_CELLS:
        raise OptionError(
            f"estimates reach groups of {MOST_CELLS:,} cells, not {code.cells:,}; "
            "`rmhdl ber` simulates larger ones"
        )
    group = group_errors(code, channel, seed, counter)
    return lambda code: repeated(group, code.groups)


def group_errors(
    code: Code, channel: ChargeChannel, seed: int, counter: type[WrongSymbols]
) -> np.ndarray:
    """Estimate the chances that a group has 0, 1, 2, ... wrong symbols."""
    rng = np.random.default_rng(seed)
    converter = channel.converter(min(code.charge_bits, GRID_BITS))
    cells = FlattenedCells(channel.cells(code.levels).charge_chances(converter))
    blocks = ceil_div(ROUND_CELLS, code.cells_per_block)
    levels = batch_codec(code).encode(random_bits(blocks, code.message_bits, rng))
    wrong, by_group = counter(code, levels), levels.reshape(-1, code.cells)
    symbols = wrong.most
    weight, squares = np.zeros((2, symbols + 1))
    for _ in range(ceil_div(SAMPLED_CELLS, levels.size)):
        by_level, weights = cells.draw(len(by_group), rng)
        charges = np.take_along_axis(by_level.T.astype(np.uint16), by_group, axis=1)
        errors = wrong.count(charges.reshape(levels.shape))
        weight += np.bincount(errors, weights, symbols + 1)
        squares += np.bincount(errors, weights**2, symbols + 1)
    return _with_tail(weight, squares)


def _with_tail(weight: np.ndarray, squares: np.ndarray) -> np.ndarray:
    """Sampling falls short in the far tail, which would flatter the code. So the tail never falls
    faster than that of independent errors, nor, once samples run out, faster than it last did.
    """
    from scipy.special import gammainc

    counts, total = np.arange(len(weight)), weight.sum()
    at_least, squares = weight[::-1].cumsum()[::-1] / total, squares[::-1].cumsum()[::-1] / total**2
    unmeasured = np.flatnonzero(at_least**2 <= ENOUGH_SAMPLES * squares)
    last = max(1, unmeasured.min(initial=len(weight)) - 1)
    first = max(0, last - 2)  # The ratio spans two steps, as errors may come in pairs.
    ratio = (at_least[last] / at_least[first]) ** (1 / (last - first))
    at_least[last:] = np.maximum(at_least[last:], at_least[last] * ratio ** counts[:-last])

    events = min(at_least[1:].sum(), -np.log1p(-min(at_least[1], 1 - 1e-15)))
    independent = gammainc(counts[1:], events)
    for count, fall in enumerate(independent[1:] / independent[:-1].clip(1e-300), start=2):
        at_least[count] = max(at_least[count], at_least[count - 1] * fall)
    return -np.diff(at_least, append=0)
