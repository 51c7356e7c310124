"""A report says whether a co-simulation passed, and what went through each core."""

from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...batch.blocks import DecodedBlocks
from ...display import ShownAsTable, Table
from .bench import Mismatch, Result
from .core import Core
from .schedule import Burst

COUNT_LABELS = {
    "blocks": "blocks",
    "clean": "- clean",
    "corrected_below_t": "- with fewer than t errors",
    "corrected_t": "- with t errors",
    "corrected": "- corrected",
    "recovered": "- as they were written",
    "uncorrectable": "- uncorrectable",
    "erased": "- erased",
    "ties": "with tied charges",
    "bad_framing": "with bad framing",
    "pages": "word lines",
    "tracked": "- tracked",
    "stuck": "- stuck",
    "unsettled": "- unsettled",
    "senses": "senses",
    "requests": "requests",
    "reads": "reads",
    "rescued": "- saved by a later round",
    "rounds": "rounds",
    "resets": "resets in mid-block",
    "cycles": "cycles",
}


@dataclass(repr=False)
class CosimReport(ShownAsTable):
    """The report holds what a co-simulation found."""

    simulator: str
    """This is the simulator's name and version."""
    cores: dict[str, Counter[str]] = field(default_factory=dict)
    """Each role counts the blocks of each kind that matched, and the cycles that they took."""
    mismatch: Mismatch | None = None
    """This is the first difference from the models, if there was one."""
    waveform: Path | None = None
    """The waveform is in this file, if one was written."""
    mean_cycles_per_block: float | None = None
    """The decoder took this many cycles a block, on a channel's blocks back to back."""
    levels: NDArray[np.unsignedinteger] | None = field(default=None, compare=False)
    """The encoder gave these levels for the user's own messages, as `encode_blocks` would."""
    decoded: DecodedBlocks | None = field(default=None, compare=False)
    """The decoder gave these blocks for the user's own charges, or else for `levels`. Its ports do
    not tell the `iterations`, so those are 0."""

    @property
    def passed(self) -> bool:
        """This is true if every cycle matched."""
        return self.mismatch is None

    def _table(self) -> Table:
        tallies = self.cores.values()
        rows = [
            [label, *(f"{tally[kind]:,}" if kind in tally else "" for tally in tallies)]
            for kind, label in COUNT_LABELS.items()
            if any(kind in tally for tally in tallies)
        ]
        verdict = f"PASS: data, status and handshakes match on every cycle, in {self.simulator}"
        if self.mean_cycles_per_block is not None:
            mean = f"The decoder's mean: {self.mean_cycles_per_block:,.1f} cycles a block"
            verdict = f"{mean}\n\n{verdict}"
        return Table(rows, ["", *self.cores], verdict if self.passed else f"FAIL: {self.mismatch}")

    def document(self) -> dict[str, Any]:
        """Return the whole report, as a dictionary for JSON."""
        failure = self.mismatch and {
            key: getattr(self.mismatch, key)
            for key in ("module", "block", "stage", "cycle", "signal", "expected", "seen")
        }
        return {
            "passed": self.passed,
            "simulator": self.simulator,
            "cores": self.cores,
            "mean_cycles_per_block": self.mean_cycles_per_block,
            "mismatch": failure,
            "waveform": self.waveform and str(self.waveform),
        }


def tally(core: Core, burst: Burst, result: Result) -> dict[str, int]:
    """Count the kinds of block in a burst, by what they turned out to be."""
    counts = {"blocks": len(burst.blocks)}
    if core.decodes:
        decoded = [answer.decoded() for answer in result.answers]
        groups = np.sort(np.reshape([b.data for b in burst.blocks], (-1, core.code.cells)))
        tied = (np.diff(groups) == 0).reshape(len(burst.blocks), -1).any(axis=1)
        counts |= {
            "clean": sum(not (d.corrected or d.uncorrectable or d.erased) for d in decoded),
            **_corrections([d.corrected for d in decoded], core.code.t),
            "uncorrectable": sum(d.uncorrectable for d in decoded),
            "erased": sum(d.erased for d in decoded),
            "ties": int(tied.sum()),
        }
    return counts | {
        "bad_framing": sum(map(core.misframed, burst.blocks)),
        "resets": result.interruptions,
        "cycles": result.cycles,
    }


def _corrections(counts: list[int], t: int | None) -> dict[str, int]:
    if not t:
        return {"corrected": sum(map(bool, counts))}
    return {
        "corrected_below_t": sum(0 < count < t for count in counts),
        "corrected_t": counts.count(t),
    }
