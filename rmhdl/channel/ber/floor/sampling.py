"""The error floor of an LDPC code is estimated from its trapping sets, by importance sampling.

1. Sets with few odd checks are enumerated on the graph, and sorted into families by their shape.
2. A *trial* plants a bad reading of one set in a random block, and runs the real decoder. A few
   trials tell which families trap it. The sets that it is left in join the families.
3. The families that matter share the remaining trials. Each failure counts as the chance of its
   block on the channel, over the chance that any trial of any set would have drawn that block:

       floor = Σ over failed blocks of  1 / Σ over sets of  density(the set's sum in the block)

   So a block that holds several bad sets, or sets within sets, counts once.

A set that the search misses adds only what its parts are seen to add, so this is no bound.
"""

import pickle
from collections import defaultdict
from collections.abc import Callable, Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from ....batch.inner.ldpc import BatchSparse
from ....model.inner.interface import Inner
from ....model.inner.ldpc.sparse import SparseCode
from ....progress import progress
from ...models.readout import InverseCdfSampler
from ...workers import Pool
from ..sweep import CONFIDENCE, Floor
from .families import Family, Plant
from .laws import Laws
from .sets import MOST_BITS, Graph, Shape

SEARCH_ROOM, SEARCH_STEPS = 600_000, 600_000_000
FULL_SEARCH_TRIALS = 10_000
"""With fewer trials than these, the search is cut short too."""
TASK_TRIALS = 512
PLANTS_A_BLOCK = 8
"""Drawing a block takes as long as decoding it, so each serves this many trials."""
TRIALS_A_FAMILY = 50
FAMILY_LIMITS = (40, 600)
SCOUTED_SETS = 1024
"""Until the families that matter are known, each enlists only this many sets."""
SCOUTING_ROUNDS, SCOUTING_TRIALS = 4, 8
SORTING_ROUNDS, COUNTING_ROUNDS = 8, 16
MOST_EXPLORED = 0.2
"""A family's trials past its frontier are at most this share of all trials within frontiers."""
NEGLIGIBLE = 1e-4
"""A family is dropped if its rate seems to be under this share of the greatest."""
MOST_SETS, FEWEST_SETS = 1 << 20, 1 << 13
"""Once the first is used up, a family enlists a sample of the second, which stands for it all."""
ENOUGH_FAILURES = 4000
PRECISE = 2
"""Trials stop once the ends of the interval are within this factor."""
WEIGHED_AT_ONCE = 256


class FloorEstimator:
    """One search of a code's graph serves all channels."""

    def __init__(self, inner: Inner, trials: int, seed: int, pool: Pool) -> None:
        assert isinstance(inner, SparseCode)
        self.inner, self.trials, self.seed, self.pool = inner, trials, seed, pool
        self.graph, self.classes = _searched(inner, min(1, trials / FULL_SEARCH_TRIALS) ** 3)
        self.most_families = int(np.clip(trials // TRIALS_A_FAMILY, *FAMILY_LIMITS))

    def floor(self, laws: Laws, settled: Callable[[Floor], bool] | None = None) -> Floor | None:
        """Estimate the floor under these laws, which is not known if no trial fails. The trials
        stop once the answer is precise, or `settled`."""
        rounds = SORTING_ROUNDS + COUNTING_ROUNDS
        with progress("rounds of trials", rounds) as advance:
            run = _Run(self, laws)
            run.scout(self.classes, self.most_families)
            for done in range(1, SORTING_ROUNDS + 1):
                run.sample(self.trials // rounds // 2)
                if done % 2 == 0:
                    run.harvest(self.most_families // 8)
                advance(1)
            run.narrow()
            for done in range(1, COUNTING_ROUNDS + 1):
                run.sample(self.trials // rounds)
                advance(1)
                if len(run.failed) >= ENOUGH_FAILURES:
                    break
                floor = run.floor() if done % 4 == 0 else None
                if floor and (floor.high < PRECISE * floor.low or (settled and settled(floor))):
                    return floor
            return run.floor()


class _Bench(NamedTuple):
    """A worker needs these for its trials."""

    decoder: BatchSparse
    laws: Laws
    sampler: InverseCdfSampler

    def errors(self, grades: np.ndarray) -> np.ndarray:
        """Return the bits that the decoder leaves wrong in each block."""
        return self.decoder.read(*self.laws.reading(grades)).symbols


class _Run:
    """A run holds the families and the failures of one estimate."""

    def __init__(self, estimator: FloorEstimator, laws: Laws) -> None:
        self.graph, self.pool, self.laws = estimator.graph, estimator.pool, laws
        self.rng = np.random.default_rng(estimator.seed)
        decoder = BatchSparse.of_whole_words(estimator.inner)
        self.bench = pickle.dumps(_Bench(decoder, laws, InverseCdfSampler(laws.chances)))
        self.families: dict[Shape, Family] = {}
        self.failed: list[np.ndarray] = []
        """These are the grades of the blocks that failed."""
        self.trapped: dict[int, list[np.ndarray]] = defaultdict(list)
        """The decoder was left in these sets, which are listed by their size."""

    def scout(self, classes: dict[Shape, np.ndarray], most_new: int) -> None:
        """Add sets to their families, and find roughly where each new family begins to fail."""
        new = []
        for shape in sorted(classes, key=lambda shape: (shape.cost, shape)):
            if known := self.families.get(shape):
                known.classes = self.graph.distinct(np.vstack([classes[shape], known.classes]))
                known.enlist(self.graph, SCOUTED_SETS)
            elif len(new) < most_new:
                new.append(self.families.setdefault(shape, Family(classes[shape], self.laws)))
                new[-1].enlist(self.graph, SCOUTED_SETS)
        for _ in range(SCOUTING_ROUNDS):
            self._try(new, [SCOUTING_TRIALS * family.scouting() for family in new])
            new = [family for family in new if family.frontier >= 0]

    def harvest(self, most_new: int) -> None:
        """Scout the sets that the decoder has been left in since the last harvest."""
        trapped, self.trapped = self.trapped, defaultdict(list)
        self.scout(self.graph.by_shape(map(np.array, trapped.values())), most_new)

    def sample(self, trials: int) -> None:
        """Share trials among the families and their sums, as they demand.

        Past its frontier, a family's mass may be so great that it would take every trial, and
        never fail. So each has a limit there, and all together get at most half of the trials."""
        families = [family for family in self.families.values() if family.frontier >= 0]
        demands = [(family.demand(), family.seen) for family in families]
        if not (known := sum(demand[seen].sum() for demand, seen in demands)):
            return
        for demand, seen in demands:
            demand /= known
            demand[~seen] /= max(1, demand[~seen].sum() / MOST_EXPLORED)
        exploring = sum(demand[~seen].sum() for demand, seen in demands)
        shares = [np.where(seen, demand, demand / max(1, exploring)) for demand, seen in demands]
        self._try(families, [trials * share / (1 + min(1, exploring)) for share in shares])

    def narrow(self) -> None:
        """Enlist all sets of the families that matter, as far as there is room, and count anew."""
        families = {
            shape: family for shape, family in self.families.items() if family.frontier >= 0
        }
        known = {shape: family.rates()[family.seen].sum() for shape, family in families.items()}
        least, room = NEGLIGIBLE * max(known.values(), default=0), MOST_SETS
        self.families, self.failed = {}, []
        for shape in sorted(known, key=lambda shape: -known[shape] / len(families[shape].classes)):
            if families[shape].rates().sum() > least:
                family = self.families[shape] = families[shape]
                family.enlist(self.graph, max(room, FEWEST_SETS))
                room -= len(family.sets)

    def _try(self, families: Sequence[Family], expected: Iterable[np.ndarray]) -> None:
        """Run about so many trials at each sum of each family."""
        plants, owners = [], []
        for family, means in zip(families, expected):
            # Sampling at even steps leaves each count within one of its mean.
            ends = np.floor(means.cumsum() + self.rng.random()).astype(int)
            sums = np.arange(len(means)).repeat(np.diff(ends, prepend=0))
            family.density += np.divide(means, family.mass, np.zeros(len(means)), where=means > 0)
            np.add.at(family.trials, sums, 1)
            plants += family.draw(sums, self.rng)
            owners += [(family, total) for total in sums]
        starts = range(0, len(plants), TASK_TRIALS)
        seeds = self.rng.integers(1 << 62, size=len(starts))
        tasks = (
            (self.bench, plants[at : at + TASK_TRIALS], seed) for at, seed in zip(starts, seeds)
        )
        for start, (failed, grades, trapped) in zip(starts, self.pool(_trials, tasks)):
            for family, total in (owners[start + number] for number in failed):
                family.failures[total] += 1
            self.failed += list(grades)
            for places in trapped:
                self.trapped[len(places)].append(places + self.graph.shortened)

    def floor(self) -> Floor | None:
        from scipy.special import gammaincinv

        from .kernels import add_densities

        if not self.failed:
            return None
        densities = np.zeros(len(self.failed))
        for at in range(0, len(self.failed), WEIGHED_AT_ONCE):
            grades = np.array(self.failed[at : at + WEIGHED_AT_ONCE]).T.copy()
            for family in self.families.values():
                density = np.trim_zeros(family.density, "b") / family.scale
                add_densities(family.sets, grades, density, densities[at:][:WEIGHED_AT_ONCE])
        weights, tail = 1 / densities, (1 - CONFIDENCE) / 2

        def quantile(weights: np.ndarray, share: float) -> float:
            spread = np.average(weights, weights=weights / weights.max())
            return float(spread * gammaincinv(weights.sum() / spread, share))

        # This is Fay and Feuer's interval. Its top allows for one more of the heaviest failure.
        more = np.r_[weights, weights.max()]
        return Floor(float(weights.sum()), quantile(weights, tail), quantile(more, 1 - tail))


_unpickled = lru_cache(maxsize=2)(pickle.loads)


@lru_cache(maxsize=1)
def _searched(inner: SparseCode, effort: float) -> tuple[Graph, dict[Shape, np.ndarray]]:
    """The search depends on neither the seed nor the channel, so the latest is kept."""
    with progress("search for trapping sets", 1):
        graph = Graph(inner)
        return graph, graph.search(int(effort * SEARCH_ROOM), int(effort * SEARCH_STEPS))


def _trials(
    task: tuple[bytes, list[Plant], int],
) -> tuple[np.ndarray, np.ndarray, list[np.ndarray]]:
    """Return the trials that failed, their blocks, and the small sets that they ended in."""
    pickled, plants, seed = task
    bench: _Bench = _unpickled(pickled)
    tiers = np.array([plant.tier for plant in plants])
    turns = np.argsort(np.argsort(tiers, kind="stable")) // PLANTS_A_BLOCK
    (tiers, _), block_of = np.unique([tiers, turns], axis=1, return_inverse=True)
    usual = bench.sampler.draw(bench.laws.law_of[tiers], np.random.default_rng(seed))
    usual = usual.astype(np.uint8)
    grades = usual[block_of]
    for block, plant in zip(grades, plants):
        block[plant.places] = plant.grades
    errors = bench.errors(grades)
    failed = np.flatnonzero(errors.any(axis=1))
    # A block that fails without its set belongs to the waterfall.
    doubted, among = np.unique(block_of[failed], return_inverse=True)
    fails_anyway = np.count_nonzero(bench.errors(usual[doubted]), axis=1) > 0
    failed = failed[~fails_anyway[among]]
    trapped = [np.flatnonzero(errors[block]) for block in failed]
    return failed, grades[failed], [places for places in trapped if len(places) <= MOST_BITS]
