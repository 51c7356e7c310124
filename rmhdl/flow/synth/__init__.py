"""Synthesis gives the area and speed of a code's cores, from the Verilog of `generate`."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from ...arguments import MAX_SEED, FileName, file_name, one_of, whole_number
from ...display import ShownAsTable, Table
from ...errors import OptionError
from ...files.config import settings_of
from ...model.code import Code, require_code
from ...plan.roles import chosen_roles, clean_cycles_per_block, cycles_per_block
from ...progress import progress, silence
from .asic import AsicFigures, synthesize_cells
from .library import ASIC, Library, read_library
from .results import Figures, Resources
from .routing import DoesNotFit
from .run import synthesize_verilog
from .targets import TARGETS, Target

__all__ = [
    "TARGETS",
    "CoreReport",
    "DoesNotFit",
    "Figures",
    "Resources",
    "SynthesisReport",
    "find_target",
    "synthesize",
    "synthesize_verilog",
]


@dataclass(frozen=True)
class CoreReport:
    """This is one core's area and speed. `document` gives it as `synth --json` does."""

    figures: Figures | AsicFigures
    """The tools gave these. Its attributes are the JSON keys `module`, `total`, `stages`,
    `fmax_mhz` and `critical_path`, and `device_use` for an FPGA or `area` and `rams` for cells."""
    message_bits: int
    """A block carries this many bits of message."""
    cycles_per_block: int
    """A block takes this many cycles in the worst case."""
    clean_cycles_per_block: int | None = None
    """A decoder that iterates takes this many cycles for a block that needs no iteration."""

    @property
    def mbit_per_s(self) -> float | None:
        """The core sustains this rate of message bits at Fmax, whatever the errors."""
        return self._rate(self.cycles_per_block)

    @property
    def clean_mbit_per_s(self) -> float | None:
        """A decoder that iterates sustains this rate on clean blocks."""
        return self._rate(self.clean_cycles_per_block)

    def headline(self) -> list[str]:
        """Return the core's logic, flip-flops, RAM, clock and rate, as text."""
        figures = self.figures
        if isinstance(figures, AsicFigures):
            area = figures.total.nand2_equivalents, figures.total.flip_flops, figures.total.ram_bits
        else:
            area = figures.total.luts, figures.total.flip_flops, figures.total.block_rams
        numbers = *area, figures.fmax_mhz, self.mbit_per_s
        return ["not routed" if number is None else f"{number:,.0f}" for number in numbers]

    def _rate(self, cycles: int | None) -> float | None:
        if self.figures.fmax_mhz is None or cycles is None:
            return None
        return round(self.figures.fmax_mhz * self.message_bits / cycles, 1)

    def document(self) -> dict[str, Any]:
        """Return what `synth --json` prints for this core."""
        keys = ["message_bits", "cycles_per_block", "mbit_per_s"]
        if self.clean_cycles_per_block:
            keys += ["clean_cycles_per_block", "clean_mbit_per_s"]
        return asdict(self.figures) | {key: getattr(self, key) for key in keys}


@dataclass(frozen=True, repr=False)
class SynthesisReport(ShownAsTable):
    """The report holds the area and the speed of a code's cores."""

    target: Target | Library
    """This is the FPGA family or the cell library."""
    seed: int | None
    """The seed is None where there is no place and route."""
    cores: dict[str, CoreReport]
    """Each core's role, such as "decoder", has its `CoreReport`."""

    def _table(self) -> Table:
        area = ["NAND2 equivalents", "flip-flops", "RAM bits"]
        if isinstance(self.target, Target):
            area = [self.target.lut_name, "flip-flops", "block RAM"]
        rows = [[role, *core.headline()] for role, core in self.cores.items()]
        caption = f"These are the tools' estimates for {self.target.device}. Mb/s is at worst."
        return Table(rows, ["core", *area, "MHz", "Mb/s"], caption)

    def document(self) -> dict[str, Any]:
        """Return what `synth --json` prints."""
        return {
            "target": self.target.name,
            "device": self.target.device,
            "tools": self.target.tool_versions(),
            "seed": self.seed,
            "cores": {role: core.document() for role, core in self.cores.items()},
        }


def synthesize(
    code: Code,
    target: str = "ecp5",
    *,
    seed: int = 1,
    route: bool = True,
    cores: str | Sequence[str] | None = None,
    liberty: FileName | Sequence[FileName] | None = None,
    verilog: FileName | None = None,
    progress: bool = False,
) -> SynthesisReport:
    """Measure each core's area and speed, as `rmhdl synth` does.

    `target` is `ecp5`, `ice40`, `xilinx`, or `asic` with a `liberty` file or a list of them.
    Timing needs `route`. `cores` are named by role, and are all of the code's unless given.
    `verilog` is a bundle's directory, whose cores are measured in place of fresh ones.
    """
    require_code(code)
    roles, seed = chosen_roles(code, cores), whole_number("seed", seed, 0, MAX_SEED)
    with silence(unless=progress):
        family = find_target(target, liberty)
        texts = _sources(code, None if cores is None else roles, file_name("verilog", verilog))
        routed = route and isinstance(family, Target) and family.router
        used_seed = seed if routed else None

        def measure(verilog: str, top: str) -> Figures | AsicFigures:
            if isinstance(family, Library):
                return synthesize_cells(verilog, top, family, timed=route)
            return synthesize_verilog(verilog, top, family.name, [used_seed])[0]

        return SynthesisReport(family, used_seed, _side_by_side(code, texts, measure))


def find_target(name: str, liberty: FileName | Sequence[FileName] | None) -> Target | Library:
    """Return an FPGA family, or for `asic` the library, which is checked."""
    given: Sequence[Any] = liberty if isinstance(liberty, list | tuple) else [liberty]
    paths = dict.fromkeys(path for name in given if (path := file_name("liberty", name)))
    name = one_of("target", name, [*TARGETS, ASIC])
    if name != ASIC:
        if paths:
            raise OptionError(f"--liberty applies to --target {ASIC}, not to {name}")
        return TARGETS[name]
    if not paths:
        raise OptionError(f"--target {ASIC} needs a library of standard cells: --liberty FILE")
    return read_library(*paths)


def _sources(code: Code, roles: Sequence[str] | None, directory: Path | None) -> dict[str, str]:
    """Return the Verilog of these roles, or else of all that there are, by role."""
    from ..saved_cores import read_bundle  # These imports bring in Amaranth.
    from ..verilog import core_modules

    if directory is None:
        modules = core_modules(code, chosen_roles(code, roles))
        return {role: module.text for role, module in modules.items()}
    _, files = read_bundle(directory, settings_of(code.options), roles)
    return {
        name.removeprefix(f"{code.options.name}_").removesuffix(".v"): text
        for name, text in files.items()
    }


def _side_by_side(
    code: Code, texts: Mapping[str, str], measure: Callable[[str, str], Figures | AsicFigures]
) -> dict[str, CoreReport]:
    with progress("Cores synthesized", len(texts)) as advance, ThreadPoolExecutor() as pool:
        jobs = {
            role: pool.submit(measure, text, f"{code.options.name}_{role}")
            for role, text in texts.items()
        }
        for _ in as_completed(jobs.values()):
            advance(1)
    return {
        role: CoreReport(
            job.result(),
            code.message_bits,
            cycles_per_block(code, role),
            clean_cycles_per_block(code, role),
        )
        for role, job in jobs.items()
    }
