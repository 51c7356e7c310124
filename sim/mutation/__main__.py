"""This is the mutation run as a command."""

from collections import Counter, defaultdict
from collections.abc import Sequence

import click

from rmhdl import Code, OptionError, RmhdlError
from rmhdl.cli.common import print_table, seed_option, with_code
from rmhdl.cli.script import Script
from rmhdl.flow.cosim.kinds import KINDS
from rmhdl.flow.cosim.run import default_blocks
from rmhdl.flow.verilog import core_modules
from rmhdl.plan.plan import ROLES

from .netlist import WHOLE_CORE
from .run import LONGER, Fate, Outcome, mutate, score

GOAL = 0.95


@click.command(cls=Script, context_settings={"show_default": True})
@with_code
@seed_option
@click.option(
    "--core",
    "aims",
    metavar="CORE[:STAGE,...]",
    multiple=True,
    default=ROLES,
    help=f"Plant faults in this core ({', '.join(KINDS)}), or only in these of its submodules.",
)
@click.option(
    "--mutants", type=click.IntRange(1, 1000), default=150, help="For each core, or each stage."
)
@click.option("--blocks", type=click.IntRange(1), help="As for `rmhdl cosim`.")
@click.option(
    "--longer",
    type=click.IntRange(0),
    default=LONGER,
    help="A survivor gets this many times the blocks.",
)
@click.option(
    "--seconds", type=click.IntRange(0), default=6, help="The solver's CPU time for a survivor."
)
def mutation(
    code: Code,
    seed: int,
    aims: Sequence[str],
    mutants: int,
    blocks: int | None,
    longer: int,
    seconds: int,
) -> None:
    """Plant single faults in the cores' netlists, and count those that co-simulation catches.

    Fails unless it catches 95% of all that are not proved to change nothing.
    """
    stages, blocks = _stages_by_role(aims), blocks or default_blocks(code)
    cores = {role: KINDS[role](code).ports for role in stages}
    modules = core_modules(code, [*cores])
    outcomes = [
        (role, outcome)
        for role, core in cores.items()
        for outcome in mutate(
            core, modules[role].text, mutants, blocks, seed, seconds, stages[role], longer
        )
    ]
    _print_outcomes(outcomes)
    caught = score([outcome for _, outcome in outcomes])
    click.echo(f"\nCo-simulation caught at least {caught:.1%} of those that change behaviour.")
    if caught < GOAL:
        raise RmhdlError(f"that is less than {GOAL:.0%}")


def _stages_by_role(aims: Sequence[str]) -> dict[str, list[str]]:
    stages = defaultdict[str, list[str]](list)
    for role, _, names in (aim.partition(":") for aim in aims):
        if role not in KINDS:
            raise OptionError(f"--core must be one of {', '.join(KINDS)}, not {role!r}")
        stages[role] = [*dict.fromkeys(stages[role] + (names or WHOLE_CORE).split(","))]
    return stages


def _print_outcomes(outcomes: Sequence[tuple[str, Outcome]]) -> None:
    counts = defaultdict[tuple[str, str], Counter[Fate]](Counter)
    for role, outcome in outcomes:
        counts[role, outcome.mutant.stage][outcome.fate] += 1
    print_table(
        [[*aim, fates.total(), *(fates[fate] for fate in Fate)] for aim, fates in counts.items()],
        ["core", "stage", "mutants", *Fate],
    )
    survivors = [
        [role, outcome.mutant.description, outcome.fate, outcome.evidence]
        for role, outcome in outcomes
        if outcome.fate != Fate.CAUGHT
    ]
    if survivors:
        click.echo()
        print_table(survivors, ["core", "survivor", "fate", "evidence"])


if __name__ == "__main__":
    mutation()
