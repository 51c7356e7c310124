"""A channel and a way to read it are reduced to the chances of what the decoder gets for a bit.

A bit's *grade* runs from 0, for wrong and most reliable, to the top, for right and most reliable.
Min-sum treats all codewords alike, so the grades alone decide whether a block is lost.

Counting would never see the rare grades that make a floor. So the cells that no cut depends on are
replaced by *probes* of every charge. The probes show what each charge is read as in each block, and
the channel gives the exact chance of each charge at each level.

The bits of a block share its cuts, and its word line's shift. Blocks are therefore sorted into
*tiers* by how badly they are read, and bits are taken as independent only within a block.
"""

from typing import NamedTuple

import numpy as np

from ....batch.arrays import split_bits
from ....batch.inner.ldpc import quantize_llrs
from ....model.code import Code
from ....model.constructions.balanced import BalancedCode
from ....model.symbols import ceil_div
from ...models.interface import ChargeChannel
from ...models.readout import Readout
from ..plain import PlainCode, gray_labels
from ..rounds import rank_chain
from ..schemes import ReadPolicy, plain_read, reading_bits

SAMPLED_CELLS = 1 << 20
MOST_BLOCKS = 1 << 12
PROBE_BITS = 8
MOST_TIERS = 8
TIER_STEP = 1.3
"""From one tier to the next, the Bhattacharyya parameter of a bit grows by this factor."""
ENOUGH_COUNTED = 30
"""A grade that was counted this often needs no help from the probes."""

Reading = tuple[np.ndarray, np.ndarray | None]
"""A decoder is given the bits of many blocks, and perhaps their reliabilities."""


class Laws(NamedTuple):
    chances: np.ndarray
    """Each law is a row with the chance of each grade."""
    law_of: np.ndarray
    """Entry [tier, place] is the law of a bit, which depends on its plane and part of the block."""
    shares: np.ndarray
    """Each tier has this share of the blocks."""

    @property
    def wrong_bits(self) -> float:
        """A block has this many wrong bits on average."""
        wrong = self.chances[:, : self.chances.shape[1] // 2].sum(axis=1)
        return float(self.shares @ wrong[self.law_of].sum(axis=1))

    def reading(self, grades: np.ndarray) -> Reading:
        """Return what the decoder is given for these grades, if the codeword is all zeros."""
        half = self.chances.shape[1] // 2
        signed = grades.view(np.int8) - np.int8(half)
        reliabilities = (signed ^ signed >> 7).view(np.uint8)
        return (signed < 0).view(np.uint8), reliabilities if half > 1 else None


def rank_laws(code: Code, channel: ChargeChannel, policy: ReadPolicy, seed: int) -> Laws:
    chain, rng = rank_chain(code, channel, policy), np.random.default_rng(seed)
    blocks, codec, readout = _blocks(code), chain.codec, chain.read
    assert isinstance(readout, Readout)
    levels, shifts = chain.write(blocks, rng)[1], readout.shifts(blocks, rng)
    cells = readout.shifted(levels, shifts, rng)
    if not isinstance(code, BalancedCode):
        # A permutation has no cell to spare for a probe, so its errors can only be counted.
        wrong = codec.words(cells) != codec.words(levels)
        share = (wrong.sum() + 1) / (wrong.size + 2)
        return _tiered(np.array([[[[share, 1 - share]]]]), np.zeros(code.inner.length, int))

    outside = np.ones(code.cells, bool)
    outside[code.layout.header :][: code.layout.body] = False
    probes = _Probes(readout, shifts, blocks)
    spare = np.flatnonzero(outside)

    def read(some: np.ndarray) -> np.ndarray:
        """Read the blocks with some probes outside their bodies, and the same cuts each time."""
        cells[:, spare[: some.shape[1]]] = some
        charges = chain.sense(cells, np.random.default_rng(seed))[0]
        return _values((codec.words(charges), codec.reliabilities(charges)), code.level_bits)

    turns = np.array_split(probes.charges, ceil_div(probes.charges.shape[1], len(spare)), axis=1)
    probed = np.hstack([read(some)[:, spare[: some.shape[1]]] for some in turns])
    body = read(turns[0])[:, ~outside]
    half = _half(probed, body)
    sent = _label_bits(code.levels)[levels[:, ~outside]]
    counted = _histograms(body ^ -sent.view(np.int8), half)
    # The parts are the body, then the header and fill, whose levels are not even, then the parity.
    part_of = outside * (1 + (np.arange(code.cells) >= code.inner.dimension // code.level_bits))
    parts = [probes.expected(probed, levels[:, part_of == part], half) for part in range(3)]
    kinds = part_of[:, None] * code.level_bits + np.arange(code.level_bits)
    return _tiered(np.stack(parts, axis=1), kinds.ravel(), counted)


def plain_laws(
    scheme: str, plain: PlainCode, code: Code, channel: ChargeChannel, policy: ReadPolicy, seed: int
) -> Laws:
    """Find the laws of `plain`, which is read through the same converter as `code`, on a word
    line that has not shifted."""
    bits, planes = reading_bits(code), plain.level_bits
    probes = _Probes(channel.readout(plain.levels, bits), None, 1)
    got = plain_read(scheme, plain, channel, bits, policy.fixed_age)(probes.charges)
    probed = _values(quantize_llrs(got) if got.dtype.kind == "f" else (got, None), planes)
    expected = probes.expected(probed, np.arange(plain.levels)[None], _half(probed))
    return _tiered(expected[:, None], np.arange(plain.inner.length) % planes)


class _Probes:
    """Each block has a probe for every charge, or for each short run of them."""

    def __init__(self, readout: Readout, shifts: np.ndarray | None, blocks: int) -> None:
        converter = readout.converter
        starts = np.arange(0, converter.top + 1, max(1, (converter.top + 1) >> PROBE_BITS))
        self.chances = readout.cells.chances(converter.edges(starts[1:]))
        middles = (starts + starts[1] // 2).astype(converter.dtype)
        self.charges = converter.moved(np.tile(middles, (blocks, 1)), shifts)

    def expected(self, values: np.ndarray, levels: np.ndarray, half: int) -> np.ndarray:
        """Return as [block, plane, grade] how many of the cells of a row of `levels` have each
        grade on average, from the `values` that each block's probes were read as."""
        cells = np.bincount(levels.ravel(), minlength=len(self.chances)) / len(levels)
        weights, ones = (cells[:, None] * self.chances).T, _label_bits(len(cells))
        of_zeros = _histograms(values, half, weights @ (1 - ones))
        return of_zeros + _histograms(~values, half, weights @ ones)


def _blocks(code: Code) -> int:
    return min(MOST_BLOCKS, ceil_div(SAMPLED_CELLS, code.cells_per_block))


def _label_bits(levels: int) -> np.ndarray:
    return split_bits(gray_labels(levels)[:, None], (levels - 1).bit_length())


def _values(reading: Reading, planes: int) -> np.ndarray:
    """Return as [block, cell, plane] the reliability of each 0, and the complement for each 1."""
    bits, reliabilities = reading
    values = -bits.astype(np.int8) ^ (0 if reliabilities is None else reliabilities.view(np.int8))
    return values.reshape(len(bits), -1, planes)


def _half(*values: np.ndarray) -> int:
    """Count the reliabilities that these values need, which is half of the grades."""
    return max(max(int(some.max()) + 1, -int(some.min())) for some in values)


def _histograms(values: np.ndarray, half: int, weights: np.ndarray | None = None) -> np.ndarray:
    """Count the grades of zeros that were read as these values, as [block, plane, grade]."""
    blocks, _, planes = values.shape
    bins = values + (half + 2 * half * np.arange(blocks * planes).reshape(blocks, 1, planes))
    flat = None if weights is None else np.broadcast_to(weights, values.shape).ravel()
    return np.bincount(bins.ravel(), flat, blocks * planes * 2 * half).reshape(blocks, planes, -1)


def _tiered(expected: np.ndarray, kinds: np.ndarray, counted: np.ndarray | None = None) -> Laws:
    """Pool the blocks of each tier. `expected` counts bits as [block, part, plane, grade], and
    `counted` has those that were seen in the first part. A place's kind is its part and plane."""
    badness = np.sqrt(expected * expected[..., ::-1]).sum(axis=(1, 2, 3)) + 1e-300
    steps = np.log(badness / np.median(badness)).clip(0)
    steps /= max(np.log(TIER_STEP), steps.max() / (MOST_TIERS - 1))
    _, tier_of, blocks = np.unique(steps.round(), return_inverse=True, return_counts=True)
    tiers = np.array([expected[tier_of == tier].sum(axis=0) for tier in range(len(blocks))])
    if counted is not None:
        seen = np.array([counted[tier_of == tier].sum(axis=0) for tier in range(len(blocks))])
        tiers[:, 0] = np.maximum(seen, tiers[:, 0].clip(0, ENOUGH_COUNTED))
    laws = tiers.reshape(-1, tiers.shape[-1])
    law_of = kinds + len(laws) // len(tiers) * np.arange(len(tiers))[:, None]
    return Laws(laws / laws.sum(axis=1, keepdims=True), law_of, blocks / blocks.sum())
