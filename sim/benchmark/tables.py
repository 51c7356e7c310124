"""The results are shown as tables, in a terminal and in the docs."""

import re
from collections import defaultdict
from collections.abc import Mapping, Sequence

from tabulate import tabulate

from rmhdl import make_code
from rmhdl.display import counted
from rmhdl.errors import InputError
from rmhdl.flow.synth import TARGETS

from .designs import TARGET
from .headlines import Headline, headlines
from .results import Result, Results
from .rows import BCH_VERILOG, CORE_ROWS, FEC, INNER_ROWS, LANES_ROWS, ROWS, SIDE_ROWS

FIGURES = ["LUT4", "block RAM", "LUT4 as RAM", "MHz", "cycles a block", "Mb/s", "kb/s a LUT4"]
RATES = ["Mb/s, hard reads", "Mb/s, 8-bit charges"]
EXAMPLES = ("polynomial-63", "default", "gray-105", "threshold-t5", "quantized-255")
PAPERS_NUMBERS = {"polynomial": "I", "gray": "II", "threshold": "IIIA", "quantized": "IIIB"}


def sections(results: Results, markdown: bool) -> dict[str, str]:
    """Return the text for each pair of markers in the docs, without the rows not yet run."""
    style = "pipe" if markdown else "simple"
    codes = {row.code_name: row.flags for row in CORE_ROWS if row.name in results}
    cores = [
        [row.code_name, row.role, *_figures(results[row.name])]
        for row in CORE_ROWS
        if row.name in results
    ]
    sides = [[row.role, *_figures(results[row.name])] for row in SIDE_ROWS if row.name in results]
    inner = []
    for row in INNER_ROWS:
        if row.name in results:
            code = f"{row.title}, {row.width} bits a clock"
            inner.append([code, "rmhdl", *_figures(results[row.name])])
            inner.append(["", row.baseline_name, *_figures(row.baseline)])
    leading = list(headlines(results))
    options = [[name, f"`{flags}`" if flags else "none"] for name, flags in codes.items()]
    return {
        "lanes": _by_lanes(results, style),
        "headlines": _headlines(leading, style),
        "method": _method(results),
        "codes": _table(options, ["code", "options"], style),
        "cores": _table(cores, ["code", "core", *FIGURES], style),
        "noise": _by_noise(leading, style),
        "nand": _table(sides, ["core", *FIGURES], style),
        "inner": _table(inner, ["inner code", "decoder", *FIGURES], style),
    }


def _table(rows: Sequence[Sequence[str]], headers: Sequence[str], style: str) -> str:
    if not rows:
        return ""
    align = ["right" if header in FIGURES else "left" for header in headers]
    return tabulate(rows, headers, style, disable_numparse=True, colalign=align)


def _by_lanes(results: Results, style: str) -> str:
    """The peer decodes the same inner code, and nothing else."""
    lines = []
    for lanes, rows in LANES_ROWS.items():
        if all(row.name in results for row in rows):
            encoder, decoder = (results[row.name] for row in rows)
            figures = [decoder.cycles, decoder.mhz, decoder.mbit_per_s, decoder.luts]
            figures += [decoder.block_rams, encoder.mbit_per_s, encoder.luts]
            lines.append([f"rmhdl, {counted(lanes, 'lane')}", *map(_whole, figures)])
    for row in INNER_ROWS if lines else ():
        if row.title == "BCH(253,221)":
            peer = row.baseline
            figures = [peer.cycles, peer.mhz, peer.mbit_per_s, peer.luts, peer.block_rams]
            title = f"{row.baseline_name}, {row.width} bits a clock"
            lines.append([title, *map(_whole, figures), "", ""])
    headers = ["decoder", "cycles a block", "MHz", "Mb/s", "LUT4", "block RAM"]
    return _numbers(lines, [*headers, "encoder's Mb/s", "encoder's LUT4"], style, first="left")


def _headlines(leading: Sequence[Headline], style: str) -> str:
    headers = ["code", "raw BER", *RATES, "LUT4", "block RAM", "MHz", "seeds", "encoder's Mb/s"]
    lines = []
    for line in leading:
        decoder, raw_ber = line.decoder, line.pace(hard=False)["raw_ber"]
        figures = [line.rate(hard=True), line.rate(hard=False), decoder.luts, decoder.block_rams]
        figures += [decoder.mhz, len(decoder.mhz_by_seed), line.encoder and line.encoder.mbit_per_s]
        lines.append([line.title, f"{raw_ber:.1e}", *map(_whole, figures)])
    return _numbers(lines, headers, style, first="left")


def _by_noise(leading: Sequence[Headline], style: str) -> str:
    """The decoders meet the same cells, and all the iterative ones run the same iterations."""
    lines = []
    for paces in zip(*(line.paces for line in leading)):
        noise, raw_ber, iterations = (paces[0][key] for key in ("noise", "raw_ber", "iterations"))
        rates = (
            "lost" if raw_ber > line.most_ber else _whole(line.decoder.rate_at(pace))
            for line, pace in zip(leading, paces)
        )
        read = "hard" if paces[0]["hard"] else "charges"
        lines.append([read, f"{noise:g}", f"{raw_ber:.1e}", f"{iterations:.2f}", *rates])
    headers = ["read", "noise", "raw BER", "mean iterations"]
    headers += [f"{line.title}: Mb/s" for line in leading]
    return _numbers(lines, headers, style, first="left")


def readme_sections(results: Results) -> dict[str, str]:
    """Return the text for each pair of markers in the README, without the rows not yet run."""
    options = {row.name: row.options for row in CORE_ROWS}
    examples, lanes = [], []
    for name in (f"{example}/decoder" for example in EXAMPLES):
        if decoder := results.get(name):
            code = make_code(**options[name])
            title = f"{PAPERS_NUMBERS[code.construction]}, `{code.construction}`"
            figures = [code.cells, code.t, code.message_bits, code.kendall_radius]
            examples.append([title, *map(_whole, [*figures, decoder.mbit_per_s, decoder.luts])])
    for count, rows in LANES_ROWS.items():
        if all(row.name in results for row in rows):
            encoder, decoder = (results[row.name] for row in rows)
            figures = [count, decoder.cycles, decoder.mbit_per_s, decoder.luts]
            lanes.append(list(map(_whole, [*figures, encoder.mbit_per_s, encoder.luts])))
    worn = [
        [line.title, *map(_whole, (line.rate(hard=True), line.rate(hard=False), line.decoder.luts))]
        for line in headlines(results)
    ]
    sizes = ["construction", "cells", "t", "bits", "radius", "Mb/s", "LUT4"]
    cores = [f"{core}'s {unit}" for core in ("decoder", "encoder") for unit in ("Mb/s", "LUT4")]
    return {
        "paper": _numbers(examples, sizes, "pipe", first="left"),
        "paper-lanes": _numbers(lanes, ["lanes", "cycles a block", *cores], "pipe", first="right"),
        "worn": _numbers(worn, ["decoder", *RATES, "LUT4"], "pipe", first="left"),
    }


def _numbers(rows: Sequence[Sequence[str]], headers: Sequence[str], style: str, first: str) -> str:
    align = [first, *["right"] * len(headers[1:])]
    return tabulate(rows, headers, style, disable_numparse=True, colalign=align) if rows else ""


def _whole(figure: float | None) -> str:
    return "" if figure is None else f"{figure:,.0f}"


def _figures(result: Result) -> list[str]:
    figures = (result.luts, result.block_rams, result.ram_luts, result.mhz, result.cycles)
    return [_whole(figure) for figure in (*figures, result.mbit_per_s, result.kbit_per_lut)]


def _method(results: Results) -> str:
    tool_sets, clocks = defaultdict(list), defaultdict(list)
    for row in ROWS:
        if result := results.get(row.name):
            tools = " and ".join(" ".join(tool) for tool in result.tools.items())
            seeds = ", ".join(result.mhz_by_seed)
            clock = (
                f"is the median of seeds {seeds}" if "," in seeds else f"is from seed {seeds} alone"
            )
            tool_sets[f"the tools are {tools}"].append(row.name)
            clocks[f"the clock rate {clock}"].append(row.name)
    lines = [f"The device is a {TARGETS[TARGET].device}."]
    for rows in tool_sets, clocks:
        for rank, text in enumerate(sorted(rows, key=lambda text: -len(rows[text]))):
            names = ", ".join(f"`{name}`" for name in rows[text])
            lines.append(f"For {names}, {text}." if rank else f"T{text[1:]}.")
    routed = [name for name, result in results.items() if not result.routed_sha256]
    if len(routed) < len(results):
        names = ", ".join(f"`{row.name}`" for row in ROWS if row.name in routed) or "no row"
        lines.append(
            f"Every area is of today's Verilog, and so is the clock rate of {names}. The other "
            "clock rates are from routing an earlier Verilog of the same core."
        )
    links = " and ".join(f"[{name}](https://github.com/{name})" for name in (BCH_VERILOG, FEC))
    lines.append(
        f"The baselines are {links}. Their figures were recorded from the same flow, with seeds 1, "
        "2, 3. They were given registered ports and a data FIFO. They were not tuned, and had no "
        "output registers in their block RAMs."
    )
    return "\n".join(f"- {line}" for line in lines)


def fill_markers(page: str, texts: Mapping[str, str]) -> str:
    """Replace what stands between `<!-- benchmark:NAME -->` and `<!-- /benchmark:NAME -->`."""
    for name, text in texts.items():
        opening, closing = f"<!-- benchmark:{name} -->", f"<!-- /benchmark:{name} -->"
        found = re.search(f"{opening}(.*?){closing}", page, re.DOTALL)
        if found is None:
            raise InputError(f"the page has no {opening} with a {closing} after it")
        page = f"{page[: found.start(1)]}\n\n{text}\n\n{page[found.end(1) :]}"
    return page
