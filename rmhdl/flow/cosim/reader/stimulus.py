"""The reader's stimulus is random word lines in a simulated memory, and its partners' stalls."""

from collections.abc import Callable, Iterator
from dataclasses import replace
from itertools import cycle, islice

import numpy as np

from ....model.reader import Memory, ReadRequest
from ....model.symbols import ceil_div
from ....plan.reader import ReaderPlan
from ..reads import messages
from ..streams import random_pattern, runs_pattern
from .schedule import LineBurst, WordLine

BURST_CYCLES = 1 << 15
TRAFFIC = ("resets", "back to back", "random", "slow memory", "full exit")
MISFRAMED_EVERY = 5
KINDS = 14


def lines_for(plan: ReaderPlan, blocks: int) -> int:
    """Count the word lines that hold so many blocks. Long ones still come once of each kind."""
    return max(ceil_div(blocks, plan.settings.page_blocks), min(blocks, KINDS))


def line_bursts(plan: ReaderPlan, lines: int, seed: int) -> Iterator[LineBurst]:
    """Yield exactly `lines` word lines. `KINDS` of them cover each kind, and all the traffic."""
    rng = np.random.default_rng([seed, 2])
    made = (
        replace(kind(), misframed=number % MISFRAMED_EVERY == 2)
        for number, kind in enumerate(cycle(WordLines(plan, rng).kinds()))
    )
    size = max(min(ceil_div(lines, len(TRAFFIC)), BURST_CYCLES // plan.cycles_per_page), 3)
    for start, traffic in zip(range(0, lines, size), cycle(TRAFFIC)):
        yield _with_traffic(plan, traffic, list(islice(made, min(size, lines - start))), rng)


def brief_line_bursts(plan: ReaderPlan, seed: int) -> Iterator[LineBurst]:
    """Yield a word line for each status of a report."""
    rng = np.random.default_rng([seed, 2])
    erased, *others = WordLines(plan, rng).brief_lines()
    yield _with_traffic(plan, "resets", [erased], rng)
    yield _with_traffic(plan, "back to back", others, rng)


class WordLines:
    """The levels lie evenly over the middle of the thresholds' range, and drift from there."""

    def __init__(self, plan: ReaderPlan, rng: np.random.Generator) -> None:
        self.settings, self.rng = plan.settings, rng
        self.code, self.top = self.settings.code, self.settings.top
        self.spacing = (self.top + 1) / (self.code.levels + 1)
        self.nominal = [round((cut + 0.5) * self.spacing) for cut in self.settings.cuts]
        self.floor = max(round(self.spacing), 1)
        self._messages = messages(self.code, rng)

    def kinds(self) -> list[Callable[[], WordLine]]:
        """A tracked read follows each kind that must, or must not, move the tracking."""
        return [
            lambda: self._written(drift=0.3, tracked=True),
            lambda: self._written(drift=0.45, noise=0.17),
            self._erased,
            lambda: self._written(drift=0.45, noise=0.17, tracked=True),
            self._stuck,
            lambda: self._on_margins(tracked=True),
            self._at_an_end,
            lambda: self._written(drift=0.1, noise=0.2, close=True, jitter=0.05),
            lambda: self._on_margins(close=True),
            lambda: self._written(drift=0.1, noise=0.3, tracked=True),
            self._nearly_erased,
            lambda: self._erased(checked=False),
            lambda: self._written(drift=0),
            self._on_margins,
        ]

    def brief_lines(self) -> list[WordLine]:
        misframed = replace(self._stuck(), misframed=True)
        return [self._erased(), self._written(drift=0.1), misframed, self._at_an_end()]

    def _request(self, tracked: bool = False, close: bool = False) -> ReadRequest:
        return ReadRequest(self.nominal, tracked, close, self.floor * int(self.rng.integers(2)))

    def _comparator(self, cells: np.ndarray, jitter: float = 0) -> Memory:
        """With `jitter`, a cell that is near a threshold does not always give the same answer."""
        spread = jitter * self.spacing
        return lambda threshold: (self.rng.normal(cells, spread) >= threshold).tolist()

    def _written(
        self, drift: float, noise: float = 0.02, jitter: float = 0, **start: bool
    ) -> WordLine:
        """Make a word line that was written. Drift, noise and jitter are in levels."""
        texts = list(islice(self._messages, self.settings.page_blocks))
        levels = np.concatenate([self.code.encode(text) for text in texts])
        cells = self.rng.normal(levels + 1 - drift, noise) * self.spacing
        return WordLine(self._request(**start), self._comparator(cells, jitter), texts)

    def _erased(self, checked: bool = True) -> WordLine:
        cells = self.rng.normal(0.7, 0.2, self.settings.line_cells) * self.spacing
        request = replace(self._request(), erased_below=self.floor * checked)
        return WordLine(request, self._comparator(cells))

    def _stuck(self) -> WordLine:
        charge = self.rng.choice([-1, self.top + 1, int(self.rng.integers(self.top))])
        memory = self._comparator(np.full(self.settings.line_cells, charge))
        return WordLine(replace(self._request(), erased_below=0), memory)

    def _at_an_end(self) -> WordLine:
        """Make a word line whose counts push thresholds below zero, and others past the top."""
        cells, cuts = self.settings.counted_cells, len(self.nominal)
        starts = self.rng.choice([0, 1, self.top - 1, self.top], cuts).tolist()
        memory = self._counting(lambda threshold: cells - 1 if threshold > self.top // 2 else 1)
        return WordLine(ReadRequest(starts, close=bool(self.rng.integers(2))), memory)

    def _nearly_erased(self) -> WordLine:
        quarter = ceil_div(self.settings.counted_cells, 4)
        memory = self._counting(lambda _: quarter - int(self.rng.integers(2)))
        return WordLine(replace(self._request(), erased_below=self.floor), memory)

    def _on_margins(self, **start: bool) -> WordLine:
        """Make a word line whose counts lie on either side of each margin of the search."""
        settings = self.settings
        misses = [0, *(margin + past for margin in settings.margins for past in (0, 1))]

        def count(threshold: int) -> int:
            cut = 1 + int(np.argmin(np.abs(np.subtract(self.nominal, threshold))))
            miss = int(self.rng.choice(misses) * self.rng.choice([-1, 1]))
            return settings.counted_cells - cut * settings.share + miss

        return WordLine(self._request(**start), self._counting(count))

    def _counting(self, count: Callable[[int], int]) -> Memory:
        """Make a memory of random bits, with `count(threshold)` ones in the blocks' bodies."""
        blocks, layout = self.settings.page_blocks, self.code.layout

        def memory(threshold: int) -> list[int]:
            bits = self.rng.integers(2, size=(blocks, layout.cells))
            ones = self.rng.permutation(self.settings.counted_cells) < count(threshold)
            bits[:, layout.header : layout.header + layout.body] = ones.reshape(blocks, -1)
            return bits.ravel().tolist()

        return memory


def _with_traffic(
    plan: ReaderPlan, traffic: str, lines: list[WordLine], rng: np.random.Generator
) -> LineBurst:
    line, sense = plan.cycles_per_page, plan.sense_beats + plan.turnaround
    if traffic == "random":
        request, asking, cells, link, report, sink = (
            random_pattern(rng, 0.3, 0.9) for _ in range(6)
        )
        return LineBurst(lines, (0, 1, 2, 0, 5), request, asking, cells, link, report, sink)
    if traffic == "slow memory":
        delays = [*rng.integers(sense, size=20).tolist(), 8 * sense]
        return LineBurst(
            lines,
            delays,
            runs_pattern(rng, sense),
            runs_pattern(rng, sense),
            link=runs_pattern(rng, 24),
        )
    if traffic == "full exit":
        stalled = [0] * 2 * line + [1] * line
        return LineBurst(lines, report=runs_pattern(rng, line // 2), sink=stalled)
    if traffic == "resets":
        starts = rng.integers(len(lines) * line, size=len(lines)).tolist()
        return LineBurst(
            lines, (0, 3), cells=random_pattern(rng, 0.8, 1), resets={sense // 2, *starts}
        )
    return LineBurst(lines)
