"""`rmhdl info` shows the sizes, strength and timing of a code."""

from collections.abc import Iterator
from typing import Any

import click

from ..display import Table, counted
from ..errors import OptionError
from ..model.code import Code
from ..model.options import flag
from ..plan.manifest import miscorrection_text, summary
from .common import json_option, print_json
from .comparison import Comparison, Row
from .comparison_plot import Point
from .lists import with_lists


@click.command()
@with_lists
@click.option("--paper", is_flag=True, help="List the paper's example codes beside ours.")
@click.option("--markdown", is_flag=True, help="Print the table as Markdown.")
@json_option
def info(comparison: Comparison, paper: bool, markdown: bool, as_json: bool) -> None:
    """Show a code's sizes, strength and timing.

    A list such as --t 2,4,8 compares codes.
    """
    if markdown and as_json:
        raise OptionError("choose one of --markdown and --json")
    if paper:
        if given := [*comparison.settings, *["plot"] * bool(comparison.plot)]:
            raise OptionError(f"{flag(given[0])} does not apply to --paper")
        document, table = _paper()
        comparison.save([Row(row, {}) for row in document])
    elif comparison.listed:
        comparison.run(lambda code: [_row(summary(code))], as_json, markdown)
        return
    else:
        code = comparison.only_code()
        document, table = summary(code), Table(list(summary_rows(code)))
        comparison.save([_row(document)])
    if as_json:
        print_json(document)
    else:
        click.echo(table.markdown() if markdown else table.text())


def _row(facts: dict[str, Any]) -> Row:
    counts = {
        "message bits": "message_bits",
        "cells": "cells_per_block",
        "levels": "levels",
        "bits/cell": "bits_per_cell",
        "radius": "kendall_radius",
        "cycles/block": "cycles_per_block",
        "encoder latency": "encoder_latency",
        "decoder latency": "decoder_latency",
    }
    line = {name: "" if facts[key] is None else f"{facts[key]:,}" for name, key in counts.items()}
    point = {
        "bits a cell": facts["bits_per_cell"],
        "radius, in swaps": facts["kendall_radius"],
        "decoder's latency, in cycles": facts["decoder_latency"],
    }
    return Row(facts, line | {"bits/cell": f"{facts['bits_per_cell']:.3f}"}, [Point(point)])


def summary_rows(code: Code) -> Iterator[tuple[str, str]]:
    facts = summary(code)

    def count(key: str, noun: str) -> str:
        return counted(facts[key], noun)

    yield from code.rows()
    yield "miscorrection", miscorrection_text(facts)
    if facts["reflection_distance"] is not None:
        yield (
            "distance",
            f"at least {count('reflection_distance', 'swap')}, by the reflection bound",
        )
    if (bound := facts["sphere_packing_bits"]) is not None:
        share = facts["message_bits"] / bound
        yield "sphere-packing bound", f"{bound:,.1f} bits; this code has {share:.1%} of that"
    if facts["lanes"] is None:
        yield "cores", "none: this inner code is in the golden model only"
        return
    yield (
        "ports",
        f"{facts['data_width']} message bits or {count('lanes', 'cell')} a beat; "
        f"charges of {count('charge_bits', 'bit')}",
    )
    rate = facts["message_bits"] / facts["cycles_per_block"]
    worst = " at worst" if facts["cycles_per_iteration"] else ""
    yield "rate", f"{count('cycles_per_block', 'cycle')} a block{worst}, {rate:.2f} bits a cycle"
    if stage := facts["slowest_stage"]:
        yield "limited by", f"the {stage}, which takes longer than a block's cells"
    if facts["cycles_per_iteration"]:
        each = count("cycles_per_iteration", "cycle")
        yield "iterations", f"up to {facts['iterations']} in each of two attempts, of {each}"
    yield (
        "latency",
        f"encoder {count('encoder_latency', 'cycle')}, decoder {count('decoder_latency', 'cycle')}",
    )
    if facts["page_map"]:
        yield (
            "NAND cores",
            f"map {facts['page_map']}, {count('page_blocks', 'sector')} in pages of "
            f"{count('page_bytes', 'byte')}, up to {count('rounds', 'round')}",
        )
    if facts["senses"]:
        yield (
            "reader",
            f"up to {count('senses', 'sense')} a cut, {facts['sense_lanes']} cells a clock, "
            f"{count('page_blocks', 'block')} a word line",
        )


def _paper() -> tuple[list[dict[str, Any]], Table]:
    from ..codes.paper import paper_rows

    rows = paper_rows()
    headers = [key.replace("paper_", "paper's\n").replace("_", " ") for key in rows[0]]
    cells = [["" if value is None else str(value) for value in row.values()] for row in rows]
    return rows, Table(cells, headers)
