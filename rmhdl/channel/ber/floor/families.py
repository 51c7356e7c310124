"""The sets of one shape are a family. Its bad readings are planted in blocks, by their sum."""

from typing import NamedTuple

import numpy as np

from .laws import Laws
from .sets import Graph

LEAST_MASS = 1e-250
"""A smaller chance counts as none, so that dividing by it cannot overflow."""
RARE = 0.02
"""Where fewer of the trials than this fail, a sum is tried by its share of the floor."""
REACH = 0.2
"""Trials go past the highest sum that has failed by this share of a bit's range of grades."""


class Plant(NamedTuple):
    """A trial gives these grades to these places, in a random block of this tier."""

    tier: int
    places: np.ndarray
    grades: np.ndarray


class Family:
    """The lower the sum of a set's grades, the likelier the decoder is to fail. A family keeps its
    trials and failures at each sum, and spends further trials where they tell most."""

    def __init__(self, classes: np.ndarray, laws: Laws) -> None:
        self.classes, self.laws = classes, laws
        self.bits, self.span = classes.shape[1], laws.chances.shape[1] - 1
        self.trials, self.failures = np.zeros((2, self.bits * self.span + 1))

    def enlist(self, graph: Graph, most_sets: int) -> None:
        """Take up to `most_sets` sets, spread over all classes, and begin their count anew."""
        from .kernels import sum_chances

        total = len(self.classes) * graph.rotations
        taken = np.arange(total)
        if total > most_sets:
            taken = np.random.default_rng(0).choice(total, most_sets, replace=False)
        classes, turns = np.divmod(taken, graph.rotations)
        sets = graph.turned(self.classes[classes], turns)
        self.scale = total / len(taken)
        """The family has about this many sets for each that is enlisted."""
        # Sets with as many places under each law have the same chances. Each such mix has a row.
        law_of, shares = self.laws.law_of, self.laws.shares
        mixes = ((self.bits + 1) ** law_of[0][sets]).sum(axis=1)
        order = np.argsort(mixes, kind="stable")
        self.sets = sets[order]
        _, self._firsts, self._counts = np.unique(
            mixes[order], return_index=True, return_counts=True
        )
        rows = law_of[:, self.sets[self._firsts]].reshape(-1, self.bits)
        weights = np.outer(shares, self._counts).reshape(-1, 1)
        self._masses = weights * sum_chances(self.laws.chances, np.ascontiguousarray(rows))
        self._masses[self._masses < LEAST_MASS] = 0
        self.mass = self._masses.sum(axis=0)
        """A block has on average this many of the enlisted sets at each sum."""
        self.density = np.zeros(len(self.mass))
        """So many trials have been planted for each unit of `mass`."""

    @property
    def frontier(self) -> int:
        """This is the highest sum at which the decoder has failed, or -1."""
        return int(np.flatnonzero(self.failures).max(initial=-1))

    def failure_shares(self) -> np.ndarray:
        """Estimate the share of trials that fail at each sum, from those at the sums near it."""
        sums, reach = np.arange(len(self.trials)), REACH * self.span
        nearness = np.exp(-abs(np.arange(-sums[-1], len(sums))) / (reach / 2))
        failures, trials = (np.convolve(nearness, n, "valid") for n in (self.failures, self.trials))
        shares = failures / (trials + 1)
        shares[self.frontier + 1 :] = shares[self.frontier] / (1 + self.trials[self.frontier + 1 :])
        return shares * (sums <= self.frontier + np.ceil(reach))

    def rates(self) -> np.ndarray:
        """Guess the whole family's failure rate at each sum, as if no other overlapped it."""
        return self.scale * self.mass * self.failure_shares()

    @property
    def seen(self) -> np.ndarray:
        """Tell which sums are no higher than one that has failed."""
        return np.arange(len(self.mass)) <= self.frontier

    def scouting(self) -> np.ndarray:
        """Spread trials evenly over the sums at which the decoder may begin to fail."""
        sums, possible = np.arange(len(self.mass)), self.mass > 0
        if self.frontier < 0:
            wanted = np.exp(-3 * (sums - possible.argmax()).clip(0) / (sums[-1] / 2))
        else:
            wanted = (sums >= self.frontier) & (sums <= self.frontier + 1.5 * self.span)
        return wanted * possible / max((wanted * possible).sum(), 1e-300)

    def demand(self) -> np.ndarray:
        """Weigh each sum by the variance that it would add to the floor."""
        return self.rates() / np.sqrt(self.failure_shares().clip(RARE))

    def draw(self, sums: np.ndarray, rng: np.random.Generator) -> list[Plant]:
        """Draw a plant for each sum, as the channel does when it gives a set that sum."""
        from .kernels import grades_with_sums

        if not len(sums):
            return []
        reached = self._masses[:, sums].cumsum(axis=0)
        rows = (reached < (1 - rng.random(len(sums))) * reached[-1]).sum(axis=0)
        tiers, mixes = np.divmod(rows, len(self._counts))
        sets = self.sets[self._firsts[mixes] + rng.integers(self._counts[mixes])]
        law_of = self.laws.law_of[tiers[:, None], sets]
        grades = grades_with_sums(self.laws.chances, law_of, sums, rng.random(sets.shape))
        return list(map(Plant, tiers, sets, grades))
