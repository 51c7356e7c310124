"""A diagnosis tells whether a dump fits other options better than those that were given.

BCH codes are nested, so a dump decodes without complaint under too small a t, to the wrong bytes.
"""

from collections.abc import Iterator
from math import comb, log2

import numpy as np

from ..batch.blocks import decode_blocks
from ..codes.factory import try_code, unused_options
from ..model.code import Code
from .dump import negated

SAMPLE_BLOCKS = 32
SAMPLE_CELLS = 1 << 16
# By chance, other options seem this much better for about one dump in 4,096.
CONVINCING_BITS = 12
MOST_TRIALS = 12


def sample_of(charges: np.ndarray) -> np.ndarray:
    """Return a few blocks from all over a batch."""
    count = min(len(charges), max(2, min(SAMPLE_BLOCKS, SAMPLE_CELLS // charges.shape[1])))
    return charges[np.linspace(0, len(charges) - 1, count).astype(int)]


def better_options(code: Code, sample: np.ndarray, inverted: bool, mostly_lost: bool) -> str | None:
    """Name other options, such as `--t 2`, if the blocks were far likelier written with them."""
    given = _evidence(code, sample)
    rivals = dict(_other_strengths(code, sample, given, 1))
    if mostly_lost:
        rivals |= _other_strengths(code, sample, given, -1)
        rivals["no --invert" if inverted else "--invert"] = _evidence(code, negated(sample))
    best = max(rivals, key=rivals.__getitem__, default=None)
    return best if best and rivals[best] >= given + CONVINCING_BITS else None


def _other_strengths(
    code: Code, sample: np.ndarray, given: float, step: int
) -> Iterator[tuple[str, float]]:
    """Yield the evidence for each other t with the same block size, while it grows no worse."""
    if code.t is None or "t" in unused_options(code.options):
        return
    t, best, spare = code.t, given, MOST_TRIALS
    while spare and (other := try_code(code.options, t=(t := t + step))):
        if other.cells_per_block != code.cells_per_block:
            return
        evidence = _evidence(other, sample)
        if evidence < best and best >= CONVINCING_BITS:
            return
        spare -= evidence < best + CONVINCING_BITS
        best = max(best, evidence)
        yield f"--t {t}", evidence


def _evidence(code: Code, sample: np.ndarray) -> float:
    """Return the bits by which random words would be less likely to lie so near to codewords."""
    decoded = decode_blocks(code, sample)
    read = ~decoded.uncorrectable
    # A block that repeats says nothing more, and all zeros or all ones may be in every code.
    errors = {
        message.tobytes(): int(count)
        for message, count in zip(decoded.messages[read], decoded.corrected[read])
        if 0 < np.unpackbits(message).sum() < code.message_bits
    }
    return sum(parity_evidence(code, count) for count in errors.values())


def parity_evidence(code: Code, errors: int) -> float:
    """Return the bits by which a random word is unlikely to lie so few errors from a codeword."""
    inner = code.inner
    parity = (inner.length - inner.dimension) * log2(inner.alphabet)
    return max(0, parity - log2(comb(inner.length, errors) * (inner.alphabet - 1) ** errors))
