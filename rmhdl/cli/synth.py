"""`rmhdl synth` reports the area and speed of the cores."""

from collections.abc import Iterator, Sequence
from dataclasses import asdict, astuple, replace
from pathlib import Path
from typing import Any

import click
from tabulate import tabulate

from ..errors import OptionError
from ..files.config import settings_of
from ..flow.synth import TARGETS, CoreReport, SynthesisReport, synthesize
from ..flow.synth.asic import AsicFigures
from ..flow.synth.library import ASIC, Library
from ..flow.synth.results import Figures, Resources
from ..flow.synth.targets import Target
from ..model.code import Code
from ..plan.plan import ROLES
from ..plan.roles import ALL_ROLES
from .common import json_option, print_json, seed_option
from .comparison import Comparison, Row
from .comparison_plot import Point
from .lists import with_lists


def _roles(cores: Sequence[str]) -> list[str] | None:
    if "all" in cores:
        return None
    return [role for core in cores for role in (ROLES if core == "both" else [core])]


target_option = click.option(
    "--target",
    type=click.Choice([*TARGETS, ASIC]),
    default="ecp5",
    show_default=True,
    help="An FPGA family, or asic with --liberty. xilinx is synthesized only, and has no timing.",
)
liberty_option = click.option(
    "--liberty",
    type=click.Path(path_type=Path),
    metavar="FILE",
    multiple=True,
    help="asic: the cell library, which may be gzipped. Repeat it for one in several files.",
)
core_option = click.option(
    "--core",
    "roles",
    type=click.Choice([*ALL_ROLES, "both", "all"]),
    multiple=True,
    default=["all"],
    show_default=True,
    callback=lambda _context, _option, cores: _roles(cores),
    help="What to synthesize; both is the encoder and the decoder. Repeat it for several.",
)
markdown_option = click.option(
    "--markdown", is_flag=True, help="Print the synthesis report as Markdown."
)


def require_one_form(markdown: bool, as_json: bool) -> None:
    if markdown and as_json:
        raise OptionError("choose one of --markdown and --json")


@click.command()
@with_lists
@target_option
@liberty_option
@seed_option
@core_option
@click.option(
    "--verilog",
    type=click.Path(path_type=Path),
    metavar="DIR",
    help="Measure the cores generated in DIR, as they are now.",
)
@click.option("--no-route", is_flag=True, help="Stop before place and route: area, and no timing.")
@markdown_option
@json_option
def synth(
    comparison: Comparison,
    target: str,
    liberty: Sequence[Path],
    seed: int,
    verilog: Path | None,
    no_route: bool,
    roles: Sequence[str] | None,
    markdown: bool,
    as_json: bool,
) -> None:
    """Synthesize the cores and report their area and speed.

    A list such as --t 2,4,8 compares codes.
    """
    require_one_form(markdown, as_json)

    def measure(code: Code) -> SynthesisReport:
        return synthesize(
            code,
            target,
            seed=seed,
            route=not no_route,
            cores=roles,
            liberty=liberty,
            verilog=verilog,
            progress=True,
        )

    if verilog and comparison.listed:
        raise OptionError("--verilog has the cores of one code, so it takes no list")
    if comparison.listed:
        comparison.run(lambda code: [_row(measure(code))], as_json, markdown)
        return
    if verilog:
        from ..flow.saved_cores import read_bundle

        saved, _ = read_bundle(verilog, comparison.settings, roles)
        comparison = replace(comparison, settings=settings_of(saved.options))
    report = measure(comparison.only_code())
    comparison.save([_row(report)])
    if as_json:
        print_json(report.document())
    else:
        print_synthesis(report, markdown=markdown)


def _row(report: SynthesisReport) -> Row:
    """A code's cores stand side by side."""
    family = report.target
    logic, ram = (
        (family.lut_name, "block RAM") if isinstance(family, Target) else ("NAND2", "RAM bits")
    )
    line, points = {}, []
    record: dict[str, Any] = {"target": family.name, "seed": report.seed}
    for role, core in report.cores.items():
        total, mhz = core.figures.total, core.figures.fmax_mhz
        names = [logic, "flip-flops", ram, *["MHz", "Mb/s"] * (mhz is not None)]
        line |= {f"{role}\n{name}": text for name, text in zip(names, core.headline())}
        area = total.luts if isinstance(total, Resources) else total.nand2_equivalents
        points.append(Point({logic: area, "MHz": mhz, "Mb/s at worst": core.mbit_per_s}, role))
        record["message_bits"] = core.message_bits
        record[role] = asdict(total) | {"fmax_mhz": mhz, "mbit_per_s": core.mbit_per_s}
    remark = f"These are the tools' estimates for {family.device}."
    return Row(report.document(), line, points, record, [remark])


def print_synthesis(report: SynthesisReport, *, markdown: bool = False, steps: bool = True) -> None:
    """Print the report for people. Without `steps`, a critical path takes one line."""
    tools = ", ".join(" ".join(tool) for tool in report.target.tool_versions().items())
    kind = "Library" if isinstance(report.target, Library) else "Device"
    facts = [f"{kind}: {report.target.device}", f"Tools: {tools}"]
    if report.seed is not None:
        facts.append(f"Seed: {report.seed}")
    style = _Markdown() if markdown else _Plain()
    paragraphs = [style.facts(facts)]
    for core in report.cores.values():
        paragraphs += _core_paragraphs(core, report.target, style, steps)
    click.echo("\n\n".join(paragraphs))


class _Plain:
    table_format = "simple"

    def heading(self, text: str) -> str:
        return f"{text}\n{'=' * len(text)}"

    def name(self, text: str) -> str:
        return text

    def facts(self, lines: Sequence[str]) -> str:
        return "\n".join(lines)

    def table(self, rows: Sequence[Sequence[str]], headers: Sequence[str], texts: int) -> str:
        """The first `texts` columns are words, and the others numbers."""
        align = ["left"] * texts + ["right"] * (len(headers) - texts)
        return tabulate(rows, headers, self.table_format, disable_numparse=True, colalign=align)


class _Markdown(_Plain):
    table_format = "pipe"

    def heading(self, text: str) -> str:
        return f"## {self.name(text)}"

    def name(self, text: str) -> str:
        return f"`{text}`"

    def facts(self, lines: Sequence[str]) -> str:
        return "\n".join(f"- {line}" for line in lines)


def _core_paragraphs(
    core: CoreReport, target: Target | Library, style: _Plain, steps: bool
) -> Iterator[str]:
    figures, path = core.figures, core.figures.critical_path
    yield style.heading(figures.module)
    if isinstance(figures, AsicFigures):
        yield _cell_table(figures, style)
        rams = (
            f"{style.name(name)}, {ram.words:,} x {ram.bits}" for name, ram in figures.rams.items()
        )
        facts = [f"RAMs, not in the area: {'; '.join(rams) or 'none'}"]
        fmax_note = ", with no wires and no RAMs"
        untimed = "none; it needs OpenSTA (`sta`), a library with delays, and no --no-route"
    else:
        assert isinstance(target, Target)
        yield _fpga_table(figures, target, style)
        sites = (figures.device_use or {}).items()
        use = ", ".join(f"{n['used']:,} of {n['available']:,} {site}" for site, n in sites)
        facts = [f"Uses: {use}"] if use else []
        capped = figures.total.block_rams and figures.fmax_mhz == target.block_ram_mhz
        fmax_note = ", the block RAM's limit" if capped else ""
        untimed = "none without place and route"

    rate = f"{core.message_bits:,} bits every {core.cycles_per_block:,} cycles"
    if core.clean_cycles_per_block:
        rate += f" at worst; clean blocks take {core.clean_cycles_per_block:,}"
        rate += f", which is {core.clean_mbit_per_s:,.0f} Mb/s" if core.clean_mbit_per_s else ""
    if path is None:
        yield style.facts([*facts, f"Throughput: {rate}", f"Fmax: {untimed}"])
        return
    yield style.facts(
        [
            *facts,
            f"Fmax: {figures.fmax_mhz:.1f} MHz{fmax_note}",
            f"Throughput: {core.mbit_per_s:,.0f} Mb/s, {rate}",
            f"Critical path: {style.name(path.source)} to {style.name(path.destination)}, "
            f"{path.logic_ns:.2f} ns of logic and {path.routing_ns:.2f} ns of routing",
        ]
    )
    if steps:
        rows = [[step.kind, style.name(step.where), f"{step.ns:.2f}"] for step in path.steps]
        yield style.table(rows, ["step", "where", "ns"], texts=2)


def _fpga_table(figures: Figures, target: Target, style: _Plain) -> str:
    headers = [
        "stage",
        target.lut_name,
        "flip-flops",
        f"block RAM ({target.block_ram_kbits} Kb)",
        f"{target.lut_name} as RAM",
        *(["DSP"] if figures.total.dsps else []),
    ]
    rows = [
        [stage, *(f"{count:,}" for count in astuple(used))][: len(headers)]
        for stage, used in [*figures.stages.items(), ("total", figures.total)]
    ]
    return style.table(rows, headers, texts=1)


def _cell_table(figures: AsicFigures, style: _Plain) -> str:
    rows = [
        [stage, f"{used.area:,.1f}", *(f"{count:,}" for count in astuple(used)[1:])]
        for stage, used in [*figures.stages.items(), ("total", figures.total)]
    ]
    headers = ["stage", "area", "NAND2 equivalents", "flip-flops", "RAM bits"]
    return style.table(rows, headers, texts=1)
