"""After a mismatch, each stage's stream is compared with the golden model's trace of the block."""

import numpy as np

from ...plan.roles import ENCODER
from .core import Core
from .schedule import NONE, Burst, Trace
from .stage_streams import Stream, joined, reading, writing
from .table import number
from .waveform import Stretch

EXIT = "exit"
EXIT_PORTS = {"tvalid": "valid", "tlast": "last", "tuser": "status", "tdata": "data"}


def blame(
    core: Core, burst: Burst, planned: Trace, stretch: Stretch, row: int, signal: str
) -> tuple[int | None, str | None]:
    """Return the place in its burst of the block that a mismatch in `row` is of, and the stage.

    That is the block on offer or the next, unless a reset comes first.
    """
    resets = np.flatnonzero(planned.inputs["aresetn"][:, 0] == 0)
    start = int(max(resets[resets < row], default=-1)) + 1
    stop = int(min(resets[resets >= row], default=len(planned.inputs) - 1)) + 1
    blocks = planned.offered[start:stop] // core.timing.out_beats
    order = list(dict.fromkeys(blocks[blocks != NONE].tolist()))
    if not order:
        return None, None
    block = next((int(block) for block in blocks[row - start :] if block != NONE), order[-1])
    if stretch.stages is not None and (core.decodes or core.role == ENCODER):
        stages, turn = stretch.stages[start:stop], order.index(block)
        streams = reading if core.decodes else writing
        for stream in streams(core, burst.blocks[block], burst.erased_below):
            if _differs(stream, stretch, stages, turn, whole=stop == len(planned.inputs)):
                return block, stream.stage
    return block, EXIT if _exit_differs(core, stretch, row, signal) else None


def _differs(stream: Stream, stretch: Stretch, stages: np.ndarray, turn: int, whole: bool) -> bool:
    """Compare a stage's block number `turn`, which a reset may have cut short unless `whole`."""
    link = f"{stream.stage}.{stream.port.partition('_')[0]}"
    data, valid, last = f"{stream.stage}.{stream.port}", f"{link}_valid", f"{link}_last"
    if not {data, valid, last} <= stretch.probes.keys():
        return False
    beats = stages[stages[valid][:, 0] == 1]
    ends = beats[last][:, 0].astype(np.intp)
    seen = [number(beat) for beat in beats[data][np.cumsum(ends) - ends == turn]]
    expected = stream.beats(stretch.probes[data])
    if whole and len(seen) < len(expected):
        return True
    return any((beat ^ value) & mask for beat, (value, mask) in zip(seen, expected))


def _exit_differs(core: Core, stretch: Stretch, row: int, signal: str) -> bool:
    """The exit's stream is the core's own output, but for the padding of its lanes."""
    probe = f"{EXIT}.output_{EXIT_PORTS.get(signal.removeprefix('m_axis_'))}"
    if stretch.stages is None or probe not in stretch.probes or not stretch.inputs["aresetn"][row]:
        return False
    seen, expected = number(stretch.stages[probe][row]), number(stretch.expected[signal][row])
    if signal == "m_axis_tdata" and core.role == ENCODER:
        lanes = core.code.options.lanes
        bits, padded = stretch.probes[probe] // lanes, core.sink.width // lanes
        seen = joined([(seen >> bits * lane) % (1 << bits) for lane in range(lanes)], padded)
    return seen != expected
