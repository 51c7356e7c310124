"""Layered min-sum in fixed point. The batch codec and the decoder core follow it bit for bit.

Bit v has a posterior LLR L[v], and check c keeps its last check-to-variable message R[c,v] to it.
Each check in turn updates its bits v, where u runs over its other bits:
    Q[v]   = L[v] - R[c,v]                                  (variable-to-check message)
    R[c,v] = ∏ sign Q[u] · MESSAGE_MAGNITUDES[min ⌊|Q[u]|⌋]   (check-to-variable message)
    L[v]   = Q[v] + R[c,v]
"""

from collections.abc import Sequence

Checks = Sequence[Sequence[int]]
"""Each check lists the places of its bits."""

LLR_STEP = 1.0
"""One step of reliability stands for this natural-log likelihood ratio (LLR)."""
MAX_RELIABILITY = 9
"""A higher reliability counts as this one, which is also the LLR of a shortened bit."""
HARD_RELIABILITY = 4
"""Every bit has this reliability when there are only hard decisions."""
SECOND_LLR_TABLE = (0, 2, 3, 3, 3, 3, 4, 4, 4, 6)
"""Each attempt at a word has a table from a reliability to the magnitude of its channel LLR. The
first is `--llr-table`. The second trusts no bit much, so that the checks can outvote a stray cell,
or a run of wrong bits in the staircase, which have only two checks each."""
MESSAGE_MAGNITUDES = (0, 1, 2, 3, 3, 5, 5, 5, 7, 9, 9, 13, 13, 13, 13, 13)
"""A message is about three quarters of the minimum. The last entry serves higher minima too."""


def channel_llr(bit: int, reliability: int, table: Sequence[int]) -> int:
    """An LLR is stored less a half, so 0 and -1 are the weakest 0 and 1, and `~` negates it."""
    return table[min(reliability, MAX_RELIABILITY)] ^ -bit


def syndrome_is_zero(checks: Checks, posteriors: Sequence[int]) -> bool:
    bits = [llr < 0 for llr in posteriors]
    return not any(sum(map(bits.__getitem__, check)) & 1 for check in checks)


def min_sum(bands: Sequence[Checks], posteriors: list[int], iterations: int) -> tuple[int, bool]:
    """Update the posteriors in place, by a pass over each band of checks in turn, until the
    syndrome is zero. Return the passes run, and whether it is zero."""
    checks = [check for band in bands for check in band]
    messages = [[[0] * len(check) for check in band] for band in bands]
    most_passes = iterations * len(bands)
    for passes in range(most_passes):
        if syndrome_is_zero(checks, posteriors):
            return passes, True
        at = passes % len(bands)
        messages[at] = [_update(*edges, posteriors) for edges in zip(bands[at], messages[at])]
    return most_passes, syndrome_is_zero(checks, posteriors)


def _update(check: Sequence[int], old: Sequence[int], posteriors: list[int]) -> list[int]:
    """Replace one check's `old` messages in the posteriors, and return its new ones."""
    to_check = [posteriors[place] - message for place, message in zip(check, old)]
    ones = [~llr for llr in to_check if llr < 0]
    top = len(MESSAGE_MAGNITUDES) - 1
    min1, min2, *_ = sorted([top, top, *ones, *[llr for llr in to_check if llr >= 0]])
    # The bit at the min index is sent min2, and every other bit min1.
    sign = -1 if len(ones) & 1 else 1
    of_min1, of_min2 = sign * MESSAGE_MAGNITUDES[min1], sign * MESSAGE_MAGNITUDES[min2]
    at_min_index = {min1: of_min2, ~min1: -of_min2}
    to_variable = [at_min_index.get(llr, of_min1 if llr >= 0 else -of_min1) for llr in to_check]
    for place, llr, message in zip(check, to_check, to_variable):
        posteriors[place] = llr + message
    return to_variable
