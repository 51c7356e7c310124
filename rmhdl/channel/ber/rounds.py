"""With `--page-map`, the rank code is read from a simulated chip in the rounds of `NandModel`."""

from dataclasses import replace

import numpy as np

from ...batch.codec import BatchDecoded
from ...batch.nand import BatchNand
from ...model.code import Code
from ...model.nand.scrambler import ADDRESS_BITS
from ...model.nand.steering import guide, steer
from ...model.reader import ERASED_CHARGE, LEAST_CHARGE
from ..models.interface import Channel, ChargeChannel
from .chains import RankChain, Tally, random_bits, tally_of
from .chip import SimulatedChip, WordLineChain, look_up
from .schemes import USUAL_POLICY, ReadPolicy


def rank_chain(code: Code, channel: Channel, policy: ReadPolicy = USUAL_POLICY) -> RankChain:
    """Make the chain that reads a rank code as its options say."""
    if code.options.page_map and channel.analog:
        return RoundsChain(code, channel.analog, policy)
    return RankChain(code, channel, policy)


class RoundsChain(WordLineChain, RankChain):
    """A start is the offsets of a read's first round."""

    scheme, stream = "rank", 1

    def __init__(self, code: Code, channel: ChargeChannel, policy: ReadPolicy) -> None:
        self.nand = BatchNand(code)
        self.code, self.codec, settings = code, self.nand.codec, self.nand.settings
        labels = np.array(settings.page_map.labels, np.uint8)
        self.chip = SimulatedChip(channel, labels, settings.page_blocks, policy.fixed_age)
        self.read = self.chip.readout
        self.level_of = np.array(settings.page_map.levels, np.uint8)
        super().__init__(settings.page_blocks, np.zeros(code.levels - 1, int), policy)

    def read_lines(
        self, starts: np.ndarray, blocks: int, rng: np.random.Generator
    ) -> tuple[Tally, np.ndarray]:
        bits = random_bits(len(starts) * self.line_sectors, self.code.message_bits, rng)
        addresses = rng.integers(1 << ADDRESS_BITS, size=len(starts))
        levels = self.nand.write(bits, addresses).reshape(len(bits), -1)
        cells = self.read(levels, rng).reshape(len(starts), self.line_sectors, -1)
        got = self.nand.read(
            lambda lines, offsets: self._round(cells[lines], offsets),
            addresses,
            self.chip.pitch,
            starts,
        )
        sent, seen = (self.codec.words(rows[:blocks]) for rows in (levels, got.charges))
        back = BatchDecoded(*(rows[:blocks] for rows in got.decoded))
        lost = (back.bits != bits[:blocks]).any(axis=1)
        tally = tally_of(sent, seen, 1, lost, back.uncorrectable, back.iterations)
        tally = tally.in_lines(self.line_sectors, np.flatnonzero(lost | back.uncorrectable))
        senses = got.rounds * (self.code.levels - 1)
        # A sector is charged with all its word line's rounds, though it may have needed fewer.
        of_sectors = int(senses.repeat(self.line_sectors)[:blocks].sum())
        spent = {
            "word_lines": len(starts),
            "senses": int(senses.sum()),
            "sector_senses": of_sectors,
        }
        return replace(tally, **spent), got.offsets

    def sense(self, cells: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, list[int]]:
        """Return the charges after the last round that the code allows, and each word line's
        senses. A sector is lost only if it fails on these too, so they bound the failure rate."""
        settings, pitch, soft = self.nand.settings, self.chip.pitch, self.code.inner.soft
        lacking, share = -len(cells) % self.line_sectors, settings.code.share
        lines = np.pad(cells, ((0, lacking), (0, 0)), "wrap")
        lines = lines.reshape(-1, self.line_sectors, self.code.cells)
        charges = np.full(lines.shape, LEAST_CHARGE, np.uint8)
        tried, misses = [self.first_starts[np.arange(len(lines)) % self.dies]], []
        for _ in range(settings.rounds):
            levels = self._round(lines, tried[-1])
            charges += levels
            misses.append(self.nand.misses(levels))
            guiding = np.stack(misses, 2)[:, guide(len(misses))]
            so_far = zip(np.stack(tried, 1).tolist(), guiding.tolist())
            tried.append(np.array([steer(*line, share, pitch, soft).retry for line in so_far]))
        charges[misses[0][..., 0] + settings.due(1) < settings.fewest_programmed] = ERASED_CHARGE
        senses = settings.rounds * len(settings.read_levels)
        return charges.reshape(-1, self.code.cells)[: len(cells)], [senses] * len(lines)

    def _round(self, cells: np.ndarray, offsets: np.ndarray) -> np.ndarray:
        """Read every page of each word line at its offsets, and return the levels they spell."""
        return look_up(self.level_of[self.chip.page_bits(offsets)], cells)
