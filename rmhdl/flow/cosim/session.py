"""A session builds the cores' simulators, plays stimulus into them, and keeps the report."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, nullcontext
from pathlib import Path
from typing import Any

from ...errors import InputError, RmhdlError
from ...plan.roles import cycles_per_block
from ...progress import note, progress
from ..tools import cache_dir
from ..verilog import core_modules
from .bench import Bench, Mismatch, Player, PortsT, Result, Rig
from .core import Core, Ports
from .fallback import AmaranthPlayer
from .probes import Probes
from .report import CosimReport, tally
from .schedule import Burst
from .verilator import VerilatorPlayer, build, find_verilator, missing_tool
from .waveform import Waveform, recording

AMARANTH = "Amaranth's simulator"
OPTIMIZE_FROM_CYCLES = 300_000


class Session:
    """A session holds the simulators of some cores, and the tally of what went through them.
    A core that is not among `files` runs as `generate` would write it."""

    def __init__(
        self, cores: Sequence[Ports], blocks: int, files: Mapping[str, str] | None
    ) -> None:
        self._blocks = blocks
        self._probes: dict[Ports, Probes] = {core: {} for core in cores}
        code = cores[0].code
        if missing := missing_tool():
            own = _verilog(cores) if files else {}
            if files and any(files.get(name, text) != text for name, text in own.items()):
                raise RmhdlError(
                    "these files differ from what `generate` writes, so only Verilator can run "
                    f"them. {missing}"
                )
            note(f"{missing}. Using {AMARANTH}, which is slow and runs no Verilog.")
            self._player: Callable[[Ports], Player] = AmaranthPlayer
            self.report = CosimReport(AMARANTH)
            return
        verilator, texts = find_verilator(), dict(files or {})
        texts |= _verilog([core for core in cores if f"{core.module}.v" not in texts])

        def arguments(core: Ports) -> tuple[Any, ...]:
            optimize = blocks * cycles_per_block(code, core.role) >= OPTIMIZE_FROM_CYCLES
            return core, texts[f"{core.module}.v"], optimize, verilator

        with ThreadPoolExecutor() as pool:
            builds = pool.map(lambda core: build(*arguments(core)), cores)
            self._probes = {core: probes for core, (_, probes) in zip(cores, builds)}
        self._player = lambda core: VerilatorPlayer(*arguments(core))
        self.report = CosimReport(f"Verilator {verilator.version}")

    def play(
        self,
        core: Core,
        bursts: Iterable[Burst],
        seed: int,
        waveform: Waveform | None,
        blocks: int | None = None,
    ) -> Iterator[Result]:
        with (
            self.counting(core, blocks or self._blocks) as count,
            Bench(core, self._player(core), seed, waveform) as bench,
        ):
            for burst in bursts:
                result = bench.run(burst)
                count(tally(core, burst, result), len(burst.blocks))
                yield result

    def rig(self, core: PortsT, waveform: Waveform | None) -> Rig[PortsT]:
        return Rig(core, self._player(core), waveform)

    @contextmanager
    def counting(
        self, core: Ports, steps: int
    ) -> Iterator[Callable[[Mapping[str, int], int], None]]:
        """Yield a function that takes a burst's counts for the report, and its share of `steps`."""
        counts = self.report.cores[core.role] = Counter[str]()
        with progress(f"Co-simulating {core.module}", steps) as advance:

            def count(more: Mapping[str, int], done: int) -> None:
                counts.update(more)
                advance(done)

            yield count

    def report_on(
        self, run: Callable[[Waveform | None], None], vcd: Path | None, directory: Path
    ) -> CosimReport:
        report = self.report
        with recording(vcd, self._probes) if vcd else nullcontext() as waveform:
            try:
                run(waveform)
            except Mismatch as mismatch:
                report.mismatch = mismatch
        report.waveform = vcd
        if report.mismatch and not vcd:
            report.waveform = _save_waveform(report.mismatch, directory)
        return report


def _verilog(cores: Sequence[Ports]) -> dict[str, str]:
    modules = core_modules(cores[0].code, [core.role for core in cores]) if cores else {}
    return {f"{module.name}.v": module.text for module in modules.values()}


def _save_waveform(mismatch: Mismatch, directory: Path) -> Path:
    path = directory / f"{mismatch.module}_mismatch.vcd"
    try:
        mismatch.write_waveform(path)
    except InputError:  # A directory that cannot be written must not hide the mismatch.
        path = cache_dir() / path.name
        mismatch.write_waveform(path)
    return path
