"""Rates too rare to simulate are estimated from the distribution of a block's wrong symbols."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ....codes.registry import ByModel
from ....model.code import Code
from ....model.constructions.balanced import BalancedCode
from ....model.constructions.dense import DenseCode
from ...ber.plain import PlainCode, cell_errors, thresholds
from ...ber.schemes import USUAL_POLICY, ReadPolicy, reading_bits
from ...ber.shifts import has_reader, is_coarse
from ...models.converter import Converter
from ...models.disturbed import Disturbed
from ...models.interface import ChargeChannel
from . import cuts, dense, groups
from .counts import MOST, BlockErrors, add, capped, poisson, repeated
from .readers import added_errors

LINE_SHIFTS = np.linspace(-11, 11, 177)
"""These shifts, in σ, reach past the lowest target."""
PHASES = np.array([-2, -1, 0, 1, 2]) / 5
"""A shift may leave the levels so far, in steps, from their usual places among the charges."""

ESTIMATES = ByModel[Callable[[Any, ChargeChannel, int], BlockErrors]](
    {BalancedCode: cuts.block_errors, DenseCode: dense.block_errors, Code: groups.block_errors}
)


def rank_errors(
    code: Code, channel: ChargeChannel, seed: int, policy: ReadPolicy = USUAL_POLICY
) -> BlockErrors:
    """Estimate the errors of `code`, and of all codes that differ from it only in t and CRC."""
    bits, lines, weights = reading_bits(code), [channel], np.ones(1)
    if is_coarse(code) and channel.line_sigma(code.levels):
        shifts, weights = _phases(channel, code.levels, bits)
        lines = [_Shifted(channel, shift) for shift in shifts]
    full = [ESTIMATES.of(code)(code, line, seed) for line in lines]

    def errors(code: Code) -> np.ndarray:
        chances = np.average([of_line(code) for of_line in full], 0, weights)
        if has_reader(code):
            chances = add(chances, added_errors(code, channel, policy, seed))
        return add(chances, clipped_errors(code, channel, bits))

    return errors


class _Shifted(Disturbed):
    """These are the cells of a word line with a given shift, as its converter sees them."""

    def __init__(self, channel: ChargeChannel, shift: float) -> None:
        super().__init__(channel)
        self.shift = shift

    def converter(self, bits: int) -> Converter:
        usual = self.channel.converter(bits)
        return Converter(usual.low - self.shift, usual.high - self.shift, bits)


def _phases(channel: ChargeChannel, levels: int, bits: int) -> tuple[np.ndarray, np.ndarray]:
    """List what is left of a word line's shift once its whole steps are followed, with weights."""
    step = channel.converter(bits).step
    spread = min(1, channel.line_sigma(levels) / step)  # From one step up, all are as likely.
    bell = np.exp(-(LINE_SHIFTS**2) / 2)
    nearest = abs((spread * LINE_SHIFTS[:, None] - PHASES + 0.5) % 1 - 0.5).argmin(axis=1)
    return step * PHASES, np.bincount(nearest, bell, len(PHASES))


def clipped_errors(code: Code | PlainCode, channel: ChargeChannel, charge_bits: int) -> np.ndarray:
    """Count the cells that a word line's shift pushes off the converter's end, beside those of
    the outermost level, though they lie on the right side of their cut."""
    if not (sigma := channel.line_sigma(code.levels)):
        return capped(np.ones(1))
    cells, converter = channel.cells(code.levels), channel.converter(charge_bits)
    cuts = converter.edges(thresholds("oracle", channel, code.levels, charge_bits))
    low, high = converter.edges(np.array([[1], [converter.top]])) - sigma * LINE_SHIFTS
    shares = np.zeros(len(LINE_SHIFTS))
    for level in range(1, code.levels):
        below = cells.tails(level, np.r_[cuts[0], low])[0]
        above = cells.tails(level - 1, np.r_[cuts[-1], high])[1]
        shares += (below[1:] - below[0]).clip(0) + (above[1:] - above[0]).clip(0)
    means = shares * code.cells_per_block / code.levels
    chances = poisson(means)
    chances[:, -1] += (1 - chances.sum(axis=1)).clip(0) * (means > MOST / 2)
    return capped(np.exp(-(LINE_SHIFTS**2) / 2) @ chances)


def plain_errors(
    scheme: str,
    channel: ChargeChannel,
    levels: int,
    charge_bits: int,
    fixed_age: float | None = None,
) -> BlockErrors:
    """Estimate the errors of plain codes of so many levels. On one word line, cells err
    independently, so its shifts are summed: whole, or as far as the thresholds cannot follow."""
    sigma, shifts, weights = channel.line_sigma(levels), np.zeros(1), np.ones(1)
    if sigma and scheme == "fixed":
        shifts, weights = sigma * LINE_SHIFTS, np.exp(-(LINE_SHIFTS**2) / 2)
    elif sigma:
        shifts, weights = _phases(channel, levels, charge_bits)
    cells = [cell_errors(scheme, channel, levels, charge_bits, fixed_age, at) for at in shifts]

    def errors(code: PlainCode) -> np.ndarray:
        lines = [repeated(cell, code.cells_per_block) for cell in cells]
        chances = np.average(lines, 0, weights)
        if scheme == "fixed":
            return chances
        return add(chances, clipped_errors(code, channel, charge_bits))

    return errors
