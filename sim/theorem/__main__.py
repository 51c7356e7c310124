"""The theorem as a command."""

import textwrap
from pathlib import Path
from typing import Any

import click

from rmhdl.cli.common import code_of, with_settings
from rmhdl.cli.script import Script
from rmhdl.errors import RmhdlError
from rmhdl.flow.cosimulate import read_bundle
from rmhdl.flow.verilog import core_verilog
from rmhdl.plan.plan import ROLES

from .argument import FAILED, Finding, argue, require_covered

LINE, STEP_COLUMN, VERDICT_COLUMN = 100, 20, 11


@click.command(cls=Script)
@with_settings
@click.option(
    "--verilog", type=click.Path(path_type=Path), metavar="DIR", help="Read the cores in DIR."
)
def theorem(settings: dict[str, Any], verilog: Path | None) -> None:
    """Establish that a gray code's Verilog corrects every read within t swaps."""
    code, files = read_bundle(verilog, settings, ROLES) if verilog else (code_of(settings), None)
    code, failed = require_covered(code), []
    for finding in argue(code, files or core_verilog(code)):
        click.echo(_row(finding))
        if finding.verdict == FAILED:
            failed.append(finding.step)
    if failed:
        raise RmhdlError(f"the radius is not established; these steps fail: {', '.join(failed)}")
    conclusion = (
        f"Under those assumptions, each of the 2^{code.message_bits} messages in "
        f"{code.cells_per_block} cells decodes to itself from every read within "
        f"{code.kendall_radius} swaps. No step is only sampled. The Verilog is as Yosys reads it "
        "for synthesis: in two states, with SYNTHESIS defined and no other macro of a bundle."
    )
    click.echo("\n" + textwrap.fill(conclusion, LINE))


def _row(finding: Finding) -> str:
    margin = STEP_COLUMN + VERDICT_COLUMN
    assumed = [f"Assumes: {finding.assumes}"] if finding.assumes else []
    texts = [*finding.statement.splitlines(), *assumed]
    lines = [line for text in texts for line in textwrap.wrap(text, LINE - margin)]
    head = f"{finding.step:{STEP_COLUMN}}{finding.verdict:{VERDICT_COLUMN}}"
    return head + ("\n" + " " * margin).join(lines)


if __name__ == "__main__":
    theorem()
