"""A chain sends random messages through a code and a channel, and tallies what comes back."""

from dataclasses import dataclass, replace
from typing import Protocol

import numpy as np

from ...batch import batch_codec
from ...batch.arrays import join_bits
from ...batch.codec import BatchCrc
from ...batch.inner import batch_inner
from ...model.code import Code
from ...model.crc import Crc
from ..models.interface import Channel, ChargeChannel
from .plain import PlainCode, gray_labels
from .schemes import KNOWING_SCHEMES, USUAL_POLICY, ReadPolicy, Sensor, plain_read


@dataclass(frozen=True)
class Tally:
    blocks: int = 0
    raw_bits: int = 0
    raw_errors: int = 0
    failed: int = 0
    """A block has failed if its message did not come back, whether or not the decoder knew."""
    miscorrected: int = 0
    """A failed block is miscorrected if the decoder passed it as good."""
    iterations: int = 0
    word_lines: int = 0
    """A reader read this many word lines, and took `senses` for them in all."""
    senses: int = 0
    sector_senses: int = 0
    """Had each block been read from NAND alone, all would have taken this many senses."""
    pairs: int = 0
    """So many pairs of blocks shared a word line's shift or its reads. Both blocks failed in
    `failed_pairs` of them."""
    failed_pairs: int = 0
    raw_squares: int = 0
    """This sums the square of each block's raw errors."""

    @property
    def line_blocks(self) -> float:
        """So many blocks share their luck, on average."""
        return 1 + 2 * self.pairs / self.blocks

    def __add__(self, other: "Tally") -> "Tally":
        return Tally(*(a + b for a, b in zip(vars(self).values(), vars(other).values())))

    def in_lines(self, line_blocks: int, failed: np.ndarray) -> "Tally":
        """Count the pairs, if each `line_blocks` blocks in turn share their luck. The blocks with
        the numbers in `failed` failed."""
        pairs, failed_pairs = (
            int(((sizes := np.bincount(blocks // line_blocks)) * (sizes - 1)).sum()) // 2
            for blocks in (np.arange(self.blocks), failed)
        )
        return replace(self, pairs=pairs, failed_pairs=failed_pairs)


class Chain(Protocol):
    def send(self, blocks: int, rng: np.random.Generator) -> dict[str, Tally]:
        """Send so many blocks, and return the tally of each scheme that this chain reads by."""
        ...


def random_bits(blocks: int, bits: int, rng: np.random.Generator) -> np.ndarray:
    packed = np.frombuffer(rng.bytes(blocks * (bits // 8 + 1)), np.uint8).reshape(blocks, -1)
    return np.unpackbits(packed, axis=1, count=bits)


def tally_of(
    sent: np.ndarray,
    seen: np.ndarray,
    bits: int,
    lost: np.ndarray,
    flagged: np.ndarray,
    iterations: np.ndarray,
) -> Tally:
    """Compare inner words of `bits` a symbol. The decoder's results are for the blocks past t."""
    wrong = sent ^ seen if bits == 1 else np.bitwise_count(sent ^ seen)
    raw = wrong.sum(axis=1, dtype=np.uint32).astype(np.int64)
    counts = raw.sum(), (lost | flagged).sum(), (lost & ~flagged).sum(), iterations.sum()
    return Tally(len(sent), sent.size * bits, *map(int, counts), raw_squares=int(raw @ raw))


def _past_t(sent: np.ndarray, seen: np.ndarray, t: int | None) -> np.ndarray:
    """Find the blocks that need the decoder: all but those that it guarantees to correct."""
    if t is None:
        return np.arange(len(sent))
    return np.flatnonzero((sent != seen).sum(axis=1, dtype=np.uint32) > t)


NO_BLOCKS = np.zeros(0, bool)


class RankChain:
    def __init__(self, code: Code, channel: Channel, policy: ReadPolicy = USUAL_POLICY) -> None:
        self.code = code
        self.codec = batch_codec(code)
        self.read = channel.reader(code)
        self.wanted = "rank" in policy.schemes
        self.sensor = None
        if code.options.senses and channel.analog:
            self.sensor = Sensor(code, channel.analog, policy.tracked)
        shared = self.sensor or (channel.analog and channel.analog.line_sigma(code.levels))
        self.line_blocks = (code.options.page_blocks or 1) if shared else 1

    def write(self, blocks: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draw random messages, and return their bits and their levels."""
        bits = random_bits(blocks, self.code.message_bits, rng)
        return bits, self.codec.encode(bits)

    def sense(self, cells: np.ndarray, rng: np.random.Generator) -> tuple[np.ndarray, list[int]]:
        """Return the charges that reach the decoder, and a reader's senses for each word line."""
        return self.sensor(cells, rng.spawn(1)[0]) if self.sensor else (cells, [])

    def send(self, blocks: int, rng: np.random.Generator) -> dict[str, Tally]:
        # The cells are always drawn, so that a plain scheme counts the same with or without them.
        bits, levels = self.write(blocks, rng)
        cells = self.read(levels, rng)
        if not self.wanted:
            return {}
        charges, senses = self.sense(cells, rng)
        tally = self.judge(bits, levels, charges)
        return {"rank": replace(tally, word_lines=len(senses), senses=sum(senses))}

    def judge(self, bits: np.ndarray, levels: np.ndarray, charges: np.ndarray) -> Tally:
        sent, seen = self.codec.words(levels), self.codec.words(charges)
        stuck = np.flatnonzero(self.codec.stuck(charges))
        doubtful = np.union1d(_past_t(sent, seen, self.code.t), stuck)
        lost = flagged = iterations = NO_BLOCKS
        if len(doubtful):
            decoded = self.codec.decode(charges[doubtful], words=seen[doubtful])
            lost = (decoded.bits != bits[doubtful]).any(axis=1)
            flagged, iterations = decoded.uncorrectable, decoded.iterations
        width = (self.code.inner.alphabet - 1).bit_length()
        tally = tally_of(sent, seen, width, lost, flagged, iterations)
        return tally.in_lines(self.line_blocks, doubtful[lost | flagged])


class PlainCodec:
    def __init__(self, code: PlainCode) -> None:
        self.code, self.data_bits = code, code.inner.dimension - code.crc
        self.inner = None if code.t == 0 else batch_inner(code.inner)
        self.crc = BatchCrc(Crc.seeded_by(code.crc, "plain"), self.data_bits) if code.crc else None

    def write(self, blocks: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
        """Draw random data, and return it with its CRC, and then its codewords."""
        data = random_bits(blocks, self.data_bits, rng)
        payloads = self.crc.append(data) if self.crc else data
        return payloads, self.inner.encode(payloads) if self.inner else payloads

    def decode(self, got: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Decode rows of bits, or of their LLRs. Return the payloads, flags and iterations."""
        back, flagged = hard_bits(got), np.zeros(len(got), bool)
        iterations = np.zeros(len(got), int)
        if self.inner:
            read = self.inner.read_ratios if got.dtype.kind == "f" else self.inner.read
            back, _, flagged, passes = read(got)
            iterations = self.code.inner.iterations_in(passes)
        if self.crc:
            flagged |= self.crc.fails(back)
        return back, flagged, iterations


def hard_bits(got: np.ndarray) -> np.ndarray:
    """Return the bits of a reading that holds either bits or their LLRs."""
    return (got < 0).view(np.uint8) if got.dtype.kind == "f" else got


class PlainChain:
    """All plain schemes read the same cells."""

    def __init__(
        self,
        code: PlainCode,
        channel: ChargeChannel,
        charge_bits: int,
        policy: ReadPolicy = USUAL_POLICY,
        line_blocks: int = 1,
    ) -> None:
        self.code, self.codec, self.length = code, PlainCodec(code), code.inner.length
        self.read = channel.readout(code.levels, charge_bits, line_blocks)
        self.line_blocks = line_blocks if self.read.line_sigma else 1
        labels = gray_labels(code.levels)
        self.level_of = np.argsort(labels).astype(labels.dtype)
        self.schemes = {
            scheme: plain_read(scheme, code, channel, charge_bits, policy.fixed_age)
            for scheme in policy.plain
        }

    def send(self, blocks: int, rng: np.random.Generator) -> dict[str, Tally]:
        payload, sent = self.codec.write(blocks, rng)
        spare_bits = -self.length % self.code.level_bits
        filled = np.hstack([sent, random_bits(blocks, spare_bits, rng)])
        levels = self.level_of.take(join_bits(filled, self.code.level_bits))
        shifts = self.read.shifts(blocks, rng)
        charges = self.read.shifted(levels, shifts, rng)
        followed = charges if shifts is None else self.read.converter.moved(charges, -shifts)
        tallies = {}
        for scheme, read in self.schemes.items():
            got = read(followed if scheme in KNOWING_SCHEMES else charges)
            tallies[scheme] = self.judge(payload, sent, got[:, : self.length])
        return tallies

    def judge(self, payload: np.ndarray, sent: np.ndarray, got: np.ndarray) -> Tally:
        """The reading `got` holds bits, or their log-likelihood ratios."""
        seen = hard_bits(got)
        doubtful = _past_t(sent, seen, self.code.t)
        lost = flagged = iterations = NO_BLOCKS
        if len(doubtful):
            back, flagged, iterations = self.codec.decode(got[doubtful])
            lost = (back != payload[doubtful]).any(axis=1)
        tally = tally_of(sent, seen, 1, lost, flagged, iterations)
        return tally.in_lines(self.line_blocks, doubtful[lost | flagged])
