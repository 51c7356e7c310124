"""The docs open with the codes that survive a year-old TLC sector, all at one level of noise."""

from collections.abc import Iterator
from dataclasses import dataclass

from rmhdl import make_code

from .noise import Pace
from .results import Result, Results
from .rows import CORE_ROWS

NAMES = ("ldpc-x4", "ldpc-x8", "ldpc-x16", "balanced-t72-x8")
NOISE = 0.03


@dataclass(frozen=True)
class Headline:
    name: str
    title: str
    decoder: Result
    encoder: Result | None
    most_ber: float
    """Above this raw bit error rate, a mean block has more errors than a BCH code's t."""
    paces: list[Pace]
    """A decoder of fixed latency has the same cycles at every noise."""

    def pace(self, hard: bool, noise: float = NOISE) -> Pace:
        return next(pace for pace in self.paces if (pace["hard"], pace["noise"]) == (hard, noise))

    def rate(self, hard: bool, noise: float = NOISE) -> float:
        """Mb/s."""
        return self.decoder.rate_at(self.pace(hard, noise))


def headlines(results: Results) -> Iterator[Headline]:
    """Yield those that have been measured. The cells' raw errors come from an iterative row."""
    measured = next((result.paces for result in results.values() if result.paces), [])
    rows = {row.name: row for row in CORE_ROWS}
    for name in NAMES:
        decoder = results.get(f"{name}/decoder")
        if decoder is None or NOISE not in [pace["noise"] for pace in measured]:
            continue
        code = make_code(**rows[f"{name}/decoder"].options)
        inner = "LDPC" if code.t is None else f"BCH, t = {code.t}"
        yield Headline(
            name,
            f"{inner}, {code.options.lanes} lanes",
            decoder,
            results.get(f"{name}/encoder"),
            most_ber=1 if code.t is None else code.t / code.inner.length,
            paces=decoder.paces or [{**pace, "cycles": decoder.cycles} for pace in measured],
        )
