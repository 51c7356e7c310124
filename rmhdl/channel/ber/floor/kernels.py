"""The inner loops of the floor's estimate are compiled by numba. Importing this takes a second."""

import numpy as np

from ....batch.inner.ldpc_kernel import compiled


@compiled
def _first_reaching(rising: np.ndarray, value: float) -> int:
    at = 0
    while rising[at] < value:
        at += 1
    return at


@compiled
def _suffix_sums(laws: np.ndarray, law_of: np.ndarray) -> np.ndarray:
    """Return as [bit, sum] the chance that the grades of that bit and the later ones have that
    sum. Bit i takes its grade from row `law_of[i]` of `laws`."""
    grades = laws.shape[1]
    chances = np.zeros((len(law_of) + 1, len(law_of) * (grades - 1) + 1))
    chances[-1, 0] = 1
    for bit in range(len(law_of) - 1, -1, -1):
        width = (len(law_of) - 1 - bit) * (grades - 1) + 1
        for grade in range(grades):
            chance = laws[law_of[bit], grade]
            for rest in range(width):
                chances[bit, grade + rest] += chance * chances[bit + 1, rest]
    return chances


@compiled
def sum_chances(laws: np.ndarray, law_of: np.ndarray) -> np.ndarray:
    """Return for each row of bits the chance that their grades have each sum."""
    chances = np.empty((len(law_of), law_of.shape[1] * (laws.shape[1] - 1) + 1))
    for row in range(len(law_of)):
        for total, chance in enumerate(_suffix_sums(laws, law_of[row])[0]):
            chances[row, total] = chance
    return chances


@compiled
def grades_with_sums(
    laws: np.ndarray, law_of: np.ndarray, sums: np.ndarray, luck: np.ndarray
) -> np.ndarray:
    """Draw the grades of each row of bits from their laws, given that they have that row's sum."""
    drawn, reached = np.empty(law_of.shape, np.uint8), np.empty(laws.shape[1])
    for row in range(len(law_of)):
        later, left = _suffix_sums(laws, law_of[row]), sums[row]
        for bit in range(law_of.shape[1]):
            total = 0.0
            for grade in range(min(len(reached), left + 1)):
                total += laws[law_of[row, bit], grade] * later[bit + 1, left - grade]
                reached[grade] = total
            drawn[row, bit] = _first_reaching(reached, (1 - luck[row, bit]) * total)
            left -= drawn[row, bit]
    return drawn


@compiled
def add_densities(
    sets: np.ndarray, grades: np.ndarray, density: np.ndarray, totals: np.ndarray
) -> None:
    """For each word of `grades[place, word]`, add to its total the `density` at every set's sum.
    Sums past the end of `density` add nothing, and nearly all sums are."""
    words, limit = grades.shape[1], np.uint16(len(density))
    sums = np.empty(words, np.uint16)
    for places in sets:
        sums[:] = 0
        for place in places:
            for word in range(words):
                sums[word] += grades[place, word]
        least = limit
        for word in range(words):
            least = min(least, sums[word])
        if least < limit:
            for word in range(words):
                if sums[word] < limit:
                    totals[word] += density[sums[word]]
