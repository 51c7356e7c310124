"""A run takes random blocks through all of a code's cores."""

from collections.abc import Iterable, Mapping
from pathlib import Path

from ...channel.models.interface import Channel
from ...errors import OptionError
from ...model.code import Code
from ...plan.roles import DECODER, roles_of
from .bench import Result
from .core import Core
from .kinds import KINDS
from .report import CosimReport
from .session import Session
from .stimulus import channel_bursts
from .verilator import missing_tool
from .waveform import Waveform

MOST_BLOCKS, FEWEST_BLOCKS, DEFAULT_CELLS = 1000, 32, 250_000


def default_blocks(code: Code) -> int:
    """Choose enough blocks for every kind of block and of stall, but only seconds' worth."""
    if missing_tool():
        return FEWEST_BLOCKS
    return min(max(DEFAULT_CELLS // code.cells_per_block, FEWEST_BLOCKS), MOST_BLOCKS)


def run_cores(
    code: Code,
    blocks: int,
    seed: int = 1,
    files: Mapping[str, str] | None = None,
    vcd: Path | None = None,
    directory: Path = Path(),
    channel: Channel | None = None,
) -> CosimReport:
    """Run random blocks through the cores in `files`, or else all that `generate` would write.
    With a `channel`, the decoder's blocks come from that.

    A mismatch ends the run. Its waveform is `vcd`, or else a new file in `directory`.
    """
    roles = [
        role for role in roles_of(code) if not files or f"{code.options.name}_{role}.v" in files
    ]
    kinds = {role: KINDS[role](code) for role in roles}
    cores = {core.role: core for kind in kinds.values() for core in (*kind.partners, kind.ports)}
    if channel and DECODER not in roles:
        raise OptionError("a channel's blocks go to the decoder, which this bundle lacks")
    if channel:
        channel.reader(code)  # The channel refuses a point that cannot run, before any work.
    session = Session([*cores.values()], blocks, files)

    def run(waveform: Waveform | None) -> None:
        for role, kind in kinds.items():
            if channel and role == DECODER:
                bursts = channel_bursts(kind.ports, channel, blocks, seed)
                results = session.play(kind.ports, bursts, seed, waveform)
                session.report.mean_cycles_per_block = _mean_spacing(kind.ports, results)
            else:
                kind.play(session, blocks, seed, waveform)

    return session.report_on(run, vcd, directory)


def _mean_spacing(core: Core, results: Iterable[Result]) -> float | None:
    """Return the mean cycles between two blocks of a burst, as the core gave them."""
    cycles = gaps = 0
    for result in results:
        starts = result.delivered[:: core.timing.out_beats]
        cycles, gaps = cycles + int(starts[-1] - starts[0]), gaps + len(starts) - 1
    return cycles / gaps if gaps else None
