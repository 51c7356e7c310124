"""`rmhdl build` generates, co-simulates and synthesizes in one go."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import click

from ..files.outputs import check_outputs
from ..flow.synth import find_target, synthesize
from ..model.code import Code
from .common import json_option, print_json, print_table, seed_option, with_code
from .cosim import (
    blocks_option,
    cosim_document,
    print_cosim,
    replay_command,
    require_match,
    vcd_option,
)
from .generate import bundle_document, directory_option, print_bundle
from .info import summary_rows
from .synth import (
    core_option,
    liberty_option,
    markdown_option,
    print_synthesis,
    require_one_form,
    target_option,
)


@click.command()
@directory_option
@with_code
@blocks_option
@seed_option
@vcd_option
@target_option
@liberty_option
@core_option
@markdown_option
@json_option
def build(
    code: Code,
    directory: Path,
    blocks: int | None,
    seed: int,
    vcd: Path | None,
    target: str,
    liberty: Sequence[Path],
    roles: Sequence[str],
    markdown: bool,
    as_json: bool,
) -> None:
    """Generate the cores, co-simulate them, and report their area and speed."""
    require_one_form(markdown, as_json)
    find_target(target, liberty)  # A bad library is refused before any work.
    from ..flow.bundle import bundle_paths, generate  # This import brings in Amaranth.
    from ..flow.cosim.run import default_blocks
    from ..flow.cosimulate import cosimulate

    check_outputs({"vcd": vcd}, bundle_paths(code, directory))
    files = [path.name for path in generate(code, directory, progress=True)]
    document: dict[str, Any] = {"generate": bundle_document(code, directory, files)}
    if not as_json:
        print_table(summary_rows(code))
        click.echo()
        print_bundle(directory, files)
        click.echo()

    blocks = blocks or default_blocks(code)
    report = cosimulate(
        code, blocks, seed, verilog=directory, vcd=vcd, directory=directory, progress=True
    )
    command = replay_command(code, blocks=blocks, seed=seed, verilog=directory)
    document["cosim"] = cosim_document(report, command, seed=seed)
    if not as_json:
        print_cosim(report)
    elif report.mismatch:
        print_json(document | {"synth": None})
    require_match(report, command)

    synthesis = synthesize(code, target, seed=seed, cores=roles, liberty=liberty, progress=True)
    if as_json:
        print_json(document | {"synth": synthesis.document()})
    else:
        click.echo()
        print_synthesis(synthesis, markdown=markdown, steps=False)
