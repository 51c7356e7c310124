"""A bench runs one core in a simulator, and compares it with the models."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any, Generic, Protocol, Self, TypeVar

import numpy as np

from ...errors import RmhdlError
from .blame import blame
from .core import Answer, Core, Ports
from .schedule import NONE, POWER_ON_RESET, Burst, Trace, trace
from .table import as_bytes, number
from .verilator import VerilatorPlayer
from .waveform import Stretch, Waveform, recording

CYCLES_BEFORE, CYCLES_AFTER = 20_000, 16
PortsT = TypeVar("PortsT", bound=Ports)


class Player(Protocol):
    def play(self, inputs: np.ndarray) -> np.ndarray:
        """Return the outputs in each of these cycles, just before its rising edge."""
        ...

    def close(self) -> None: ...


class Mismatch(RmhdlError):
    """An output differs from the models'. `cycle` is the first such cycle, from power-on."""

    block: int | None = None
    """The core was giving this block, or was about to. The run's first is 0."""
    stage: str | None = None
    """This is the first stage whose output for that block differs from the golden model's trace."""

    def __init__(self, stretch: Stretch, cycle: int, signal: str, expected: int, seen: int) -> None:
        super().__init__()
        self.module, self.stretch = stretch.core.module, stretch
        self.cycle, self.signal, self.expected, self.seen = cycle, signal, expected, seen

    def __str__(self) -> str:
        block = "" if self.block is None else f"block {self.block}, "
        stage = f"; the first stage to differ from the trace is {self.stage}" if self.stage else ""
        return (
            f"{self.module} differs from the model in {block}cycle {self.cycle}: "
            f"{self.signal} expected {self.expected:#x}, seen {self.seen:#x}{stage}"
        )

    def write_waveform(self, path: Path) -> None:
        """Write the cycles that led up to the mismatch."""
        with recording(path, {self.stretch.core: self.stretch.probes}) as waveform:
            waveform.add(
                self.stretch.between(self.cycle - CYCLES_BEFORE, self.cycle + CYCLES_AFTER)
            )


@dataclass(frozen=True)
class Result:
    """A result records what the core did in a burst."""

    answers: list[Answer]
    accepted: np.ndarray
    """The inputs were accepted in these cycles, counted from the burst's start."""
    delivered: np.ndarray
    """The outputs were delivered in these cycles, counted from the burst's start."""
    cycles: int
    interruptions: int


class Rig(Generic[PortsT]):
    """A rig plays traces into `design`: a `Player`, or Verilog that holds the core's module."""

    def __init__(
        self, core: PortsT, design: str | Player, waveform: Waveform | None = None
    ) -> None:
        self.core, self.cycle, self._waveform = core, 0, waveform
        self._player = VerilatorPlayer(core, design) if isinstance(design, str) else design

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: Any) -> None:
        self._player.close()

    def play(self, planned: Trace) -> np.ndarray:
        """Return the core's outputs, or raise `Mismatch` if they are not as planned."""
        try:
            seen = self._player.play(planned.inputs)
            expected = _fill_unspecified(planned, seen)
            inside = getattr(self._player, "probes", {}), getattr(self._player, "stages", None)
            stretch = Stretch(self.core, self.cycle, planned.inputs, expected, seen, *inside)
            if self._waveform:
                self._waveform.add(stretch)
            _compare(stretch)
        except BaseException:
            self._player.close()
            raise
        self.cycle += len(seen)
        return seen


class Bench(Rig[Core]):
    """A bench takes an encoder or a decoder from power-on through one burst after another."""

    def __init__(
        self, core: Core, design: str | Player, seed: int = 1, waveform: Waveform | None = None
    ) -> None:
        super().__init__(core, design, waveform)
        self._rng, self._blocks = np.random.default_rng(seed), 0
        self.play(trace(core, Burst([], resets=POWER_ON_RESET), self._rng, awake=False))

    def run(self, burst: Burst) -> Result:
        planned = trace(self.core, burst, self._rng)
        try:
            seen = self.play(planned)
        except Mismatch as wrong:
            row = wrong.cycle - wrong.stretch.start
            block, wrong.stage = blame(self.core, burst, planned, wrong.stretch, row, wrong.signal)
            wrong.block = None if block is None else self._blocks + block
            raise
        self._blocks += len(burst.blocks)
        inputs = planned.inputs
        accepted, delivered = (
            np.flatnonzero(inputs["aresetn"] & inputs[ours] & seen[theirs])
            for ours, theirs in [
                ("s_axis_tvalid", "s_axis_tready"),
                ("m_axis_tready", "m_axis_tvalid"),
            ]
        )
        beats = np.zeros(len(burst.blocks) * self.core.timing.out_beats, seen.dtype)
        beats[planned.offered[delivered]] = seen[delivered]
        answers = answers_in(self.core, beats)
        return Result(answers, accepted, delivered, len(seen), planned.interruptions)


def answers_in(core: Core, beats: np.ndarray) -> list[Answer]:
    """Read the output beats of whole blocks."""
    return [
        Answer(core.sink.unpack(block["m_axis_tdata"]), number(block["m_axis_tuser"][-1]))
        for block in beats.reshape(-1, core.timing.out_beats)
    ]


def _fill_unspecified(planned: Trace, seen: np.ndarray) -> np.ndarray:
    """An unspecified bit may be anything, but one of `m_axis_tdata` holds while its beat waits."""
    offered = planned.offered
    fresh = (offered == NONE) | (offered != np.r_[NONE, offered[:-1]])
    first_seen = seen.copy()
    offered_since = np.maximum.accumulate(np.where(fresh, np.arange(len(seen)), 0))
    first_seen["m_axis_tdata"] = seen["m_axis_tdata"][offered_since]
    expected = planned.expected.copy()
    as_bytes(expected)[:] |= as_bytes(first_seen) & ~as_bytes(planned.care)
    return expected


def _compare(stretch: Stretch) -> None:
    wrong = np.flatnonzero((as_bytes(stretch.expected) != as_bytes(stretch.seen)).any(axis=1))
    for row in wrong[:1].tolist():
        for port in stretch.core.outputs:
            expected, seen = number(stretch.expected[port][row]), number(stretch.seen[port][row])
            if expected != seen:
                raise Mismatch(stretch, stretch.start + row, port, expected, seen)
